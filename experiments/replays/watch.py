"""Seeing an episode that `evaluate` plays: in a window, or as a video or a picture."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies import Match
from swarmchase.policies.players import name_of
from swarmchase.scripted import Rule
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, brief, choose, whole_number
from swarmchase.utils.files import PathLike, replacing, require_free

from ..evaluation import MAX_EPISODES, ONE_EPISODE, play_out, split_players
from ..seeds import seed_for

if TYPE_CHECKING:
    from .recorder import EpisodeRecorder

FORMATS = ("gif", "mp4", "png")
MAX_SECONDS = 3600
MAX_GIF_PIXELS = 600 * 10**6  # in all frames together, since a GIF is assembled in memory
_FPS = {"gif": 20, "mp4": 30, "window": 30}
_PAUSE_AT_END = 1.5


@dataclass(frozen=True)
class Episode:
    """What `watch` showed. `metrics` holds this episode's values, as in `Evaluation.values`."""

    scenario: Scenario
    players: dict[str, str]
    metrics: dict[str, float]
    pace: float
    path: Path | None

    def to_dict(self) -> dict[str, Any]:
        """The same, for JSON."""
        path = None if self.path is None else str(self.path)
        return {**vars(self), "scenario": self.scenario.name, "path": path}


def watch(
    scenario: ScenarioLike,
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
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        out: A `.gif` or `.mp4` file for a video, or a `.png` for the last moment with long trails.
            Without it, a window opens: Space pauses, and Escape closes it.
        seed: Chooses the episodes, as in `evaluate`.
        episode: Which of them to show, from 0.
        pace: The simulated time shown in a second. By default it is easy to follow, and a long
            episode is sped up to last 20 seconds, or as little as 5 in the GIF of a crowd.
        pixels: The side of the square picture.
        overwrite: Whether `out` may replace a file.
        progress: Called with the steps played and their limit, then with the frames drawn and
            their total.
        **options: The players, the scenario's parameters and batch options, as in `evaluate`.
    """
    from swarmchase.envs.rendering.painter import MAX_SIZE, MIN_SIZE

    from .recorder import EpisodeRecorder

    pixels = whole_number("pixels", pixels, MIN_SIZE, MAX_SIZE)
    episode = whole_number("episode", episode, 0, MAX_EPISODES - 1)
    if pace is not None and not (isinstance(pace, Real) and 0 < pace < math.inf):
        raise InputError(f"pace must be a positive number, not {brief(pace)}.")
    named, options = split_players(options)
    options.update(ONE_EPISODE, seed=seed_for("evaluation", seed), first_world=episode)
    match = Match(scenario, named, **options)
    path = None if out is None else Path(out)
    kind = _destination(path, overwrite)

    players = {team: name_of(player) for team, player in match.players.items()}
    labels = {team: _label(named.get(team), player) for team, player in match.players.items()}
    recorder = EpisodeRecorder(match.batch.scenario, labels, pixels, progress)
    try:
        metrics = {name: float(x[0]) for name, x in play_out(match, recorder).metrics.items()}
    finally:
        match.batch.close()
    pace = (
        recorder.natural_pace(_usual_length(recorder.scenario, kind))
        if pace is None
        else float(pace)
    )
    if path is None:
        _show(_frames(recorder, kind, pace, progress), pixels)
    else:
        _write(recorder, path, kind, pace, progress)
    return Episode(recorder.scenario, players, metrics, pace, path)


def replay(
    scenario: ScenarioLike, *, format: str = "gif", pixels: int = 480, **options: Any
) -> bytes:
    """The contents of the `gif`, `mp4` or `png` file that `watch` writes with these options."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"replay.{choose('format', format, FORMATS)}")
        watch(scenario, out=path, pixels=pixels, **options)
        return path.read_bytes()


def _destination(path: Path | None, overwrite: bool) -> str:
    """The format of a file that may be written, or `"window"` if one can be seen."""
    from swarmchase.envs.rendering.window import has_display

    if path is None:
        if not has_display():
            raise InputError(
                "There is no display for a window. Write a file instead, "
                "with --out hunt.gif (in Python, out='hunt.gif'); .mp4 and .png work too."
            )
        return "window"
    if (kind := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"{str(path)!r} must end in .gif, .mp4 or .png, which sets the format.")
    require_free(path, f".{kind}", overwrite)
    return kind


def _label(given: Any, player: Any) -> str:
    """A player as the caller named it, without the parameters that the arena filled in."""
    if isinstance(given, str):
        return given
    return player.name if isinstance(player, Rule) else name_of(player)


def _usual_length(scenario: Scenario, kind: str) -> float:
    """The most seconds that a video lasts by default. In a GIF, each agent adds to a frame."""
    crowding = math.sqrt(sum(scenario.teams.values()) / 50) if kind == "gif" else 1.0
    return 20.0 / min(max(crowding, 1.0), 4.0)


def _frames(
    recorder: "EpisodeRecorder", kind: str, pace: float, progress: Progress | None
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


def _write(
    recorder: "EpisodeRecorder", path: Path, kind: str, pace: float, progress: Progress | None
) -> None:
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


def _show(pictures: Iterator[np.ndarray], pixels: int) -> None:
    from swarmchase.envs.rendering.window import Window

    window, is_paused = Window(pixels, _FPS["window"]), False
    try:
        for picture in pictures:
            while (is_paused := is_paused ^ ("space" in window.show(picture))) and window.is_open:
                pass
            if not window.is_open:
                break
    finally:
        window.close()
