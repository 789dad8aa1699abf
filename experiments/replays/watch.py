"""Seeing a played or recorded episode: in a window, or as a video or a picture."""

import itertools
import math
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.batch.mixture import Source
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, brief, choose, whole_number
from swarmchase.utils.files import PathLike, replacing, require_free

from .. import displays, figures
from ..recordings.files import names_a_recording
from ..recordings.opening import READING, opened
from ..recordings.results import Recording
from ..recordings.track_table import TrackTable
from .track_figure import track_figure

if TYPE_CHECKING:
    from .recorder import Film

FORMATS = ("gif", "mp4", "png", "pdf", "svg")
MAX_SECONDS = 3600
MAX_GIF_PIXELS = 600 * 10**6  # in all frames together, since a GIF is assembled in memory
_FPS = {"gif": 20, "mp4": 30}
_PAUSE_AT_END = 1.5
_BEGINNINGS = {b"GIF8": "gif", b"\x89PNG": "png", b"%PDF": "pdf", b"<?xm": "svg"}

Watchable = ScenarioLike | Recording | TrackTable | PathLike


@dataclass(frozen=True)
class Episode:
    """What `watch` showed last. `metrics`, `draws` and `sources` are as in an `Evaluation`.

    A table of tracks has no `scenario`.
    """

    scenario: Scenario | None
    players: dict[str, str]
    metrics: dict[str, float]
    pace: float
    path: Path | None
    episode: int = 0
    draws: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, list[Source]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The same, for JSON."""
        path = None if self.path is None else str(self.path)
        return {**vars(self), "scenario": self.scenario and self.scenario.name, "path": path}


def watch(
    scenario: Watchable,
    *,
    out: PathLike | None = None,
    seed: int = 0,
    episode: int = 0,
    pace: float | None = None,
    pixels: int = 600,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Episode:
    """Show one of the episodes that `evaluate` plays with the same arguments.

    Args:
        scenario: The name of a scenario or a task, `"file.py:Name"`, or a `Scenario`. It may also
            be a `Recording`, what `read_tracks` gave, or the file of either.
        out: A `.gif` or `.mp4` file for a video, or a `.png` for the last moment with long trails.
            A `.pdf` or `.svg` gets a figure of the tracks, on white. Without it, a window opens,
            which lists its keys.
        seed: Chooses the episodes, as in `evaluate`.
        episode: Which of them to show, from 0.
        pace: The simulated time shown in a second. By default it is easy to follow, and a long
            episode is sped up to last 20 seconds, or as little as 5 in the GIF of a crowd.
        pixels: The side of the square picture.
        overwrite: Whether `out` may replace a file.
        progress: Called with the steps played and their limit, then with the frames drawn and
            their total.
        **options: The players, the scenario's parameters and batch options, as in `evaluate`.
            The file of a table takes `fps`, `columns` and `torus`, as in `read_tracks`.
    """
    from swarmchase.envs.rendering.painter import MAX_SIZE, MIN_SIZE

    from .sources import Played, Recorded, Tabled
    from .viewer import Viewer

    pixels = whole_number("pixels", pixels, MIN_SIZE, MAX_SIZE)
    if pace is not None and not (isinstance(pace, Real) and 0 < pace < math.inf):
        raise InputError(f"pace must be a positive number, not {brief(pace)}.")
    source: Played | Recorded | Tabled
    if isinstance(scenario, Recording | TrackTable | os.PathLike) or names_a_recording(scenario):
        [kept] = opened([scenario], {name: options.pop(name, None) for name in READING})
        if isinstance(kept, Recording):
            source = Recorded(kept, seed, options)
        else:
            source = Tabled(kept, seed, options)
    else:
        source = Played(scenario, seed, options)
    episode = whole_number("episode", episode, 0, source.episodes - 1)
    path = None if out is None else Path(out)
    kind = _destination(path, overwrite)

    shown = source.footage(episode, pixels, progress)
    usual = _usual_length(shown.recorder.crowd, kind)
    pace = shown.recorder.natural_pace(usual) if pace is None else float(pace)
    if path is None:
        viewer = Viewer(
            shown, pace, lambda n, tell: source.footage(n, pixels, tell), source.episodes
        )
        shown = viewer.run()
    elif kind in ("pdf", "svg"):
        figures.save(track_figure(shown.recorder.drawing()), path)
    else:
        _write(shown.recorder, path, kind, pace, progress)
    about = source.scenario, source.players, shown.metrics, pace, path
    return Episode(*about, shown.episode, shown.draws, source.sources)


class Replay(bytes):
    """The bytes of a video, a picture or a figure. A notebook shows all but a PDF."""

    @property
    def format(self) -> str:
        """`"gif"`, `"mp4"`, `"png"`, `"pdf"` or `"svg"`."""
        return _BEGINNINGS.get(bytes(self[:4]), "mp4")

    def _repr_html_(self) -> str | None:
        return None if self.format == "pdf" else displays.of_replay(self, self.format)

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(f"<Replay: {self.format.upper()}, {len(self):,} bytes>")


def replay(
    scenario: Watchable, *, format: str = "gif", pixels: int = 480, **options: Any
) -> Replay:
    """The bytes of the file that `watch` would write. In a notebook they show themselves.

    Args:
        scenario: As for `watch`.
        format: `"gif"`, `"mp4"`, `"png"`, `"pdf"` or `"svg"`.
        pixels: The side of the square picture.
        **options: The other arguments of `watch`, but for `out`.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"replay.{choose('format', format, FORMATS)}")
        watch(scenario, out=path, pixels=pixels, **options)
        return Replay(path.read_bytes())


def _destination(path: Path | None, overwrite: bool) -> str:
    """The format of a file that may be written, or `"window"` if one can be seen."""
    from swarmchase.envs.rendering.window import has_display

    if path is None:
        if not has_display():
            raise InputError(
                "There is no display for a window. Write a file instead, "
                "with --out hunt.gif (in Python, out='hunt.gif'); .mp4, .png and .pdf work too."
            )
        return "window"
    if (kind := path.suffix.lower().removeprefix(".")) not in FORMATS:
        endings = ".gif, .mp4, .png, .pdf or .svg"
        raise InputError(f"{str(path)!r} must end in {endings}, which sets the format.")
    require_free(path, f".{kind}", overwrite)
    return kind


def _usual_length(crowd: int, kind: str) -> float:
    """The most seconds that a video lasts by default. In a GIF, each agent adds to a frame."""
    crowding = math.sqrt(crowd / 50) if kind == "gif" else 1.0
    return 20.0 / min(max(crowding, 1.0), 4.0)


def _frames(
    recorder: "Film", kind: str, pace: float, progress: Progress | None
) -> Iterator[np.ndarray]:
    """The frames of a video, which rests on its last."""
    fps, seconds = _FPS[kind], recorder.duration / pace
    longest = MAX_GIF_PIXELS / recorder.pixels**2 / fps if kind == "gif" else MAX_SECONDS
    longest = min(longest, MAX_SECONDS)
    if seconds > longest:
        raise InputError(
            f"The video would last {seconds:,.0f} s, over the limit of {longest:,.0f} s. "
            f"Raise pace above {recorder.duration / longest:.3g}"
            + (", lower pixels, or write an .mp4." if kind == "gif" else ".")
        )
    count = max(math.ceil(seconds * fps), 1)
    times = np.append(np.arange(count) * pace / fps, recorder.duration)

    def frames() -> Iterator[np.ndarray]:
        for done, picture in enumerate(recorder.pictures(times), 1):
            yield picture
            if progress is not None:
                progress(done, len(times))
        yield from itertools.repeat(picture, round(_PAUSE_AT_END * fps))

    return frames()


def _write(recorder: "Film", path: Path, kind: str, pace: float, progress: Progress | None) -> None:
    from swarmchase.envs.rendering.video import write_gif, write_mp4, write_png

    frames = iter(()) if kind == "png" else _frames(recorder, kind, pace, progress)
    with replacing(path) as scratch:
        if kind == "png":
            write_png(scratch, *recorder.pictures(np.array([recorder.duration]), trail=3.0))
        elif kind == "gif":
            samples = recorder.pictures(np.linspace(0, recorder.duration, 3))
            write_gif(scratch, frames, _FPS[kind], samples)
        else:
            write_mp4(scratch, frames, _FPS[kind], recorder.pixels)
