import io
import sys

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

from swarmchase.experiments import evaluate, replay, watch
from swarmchase.experiments.episodes import play_out
from swarmchase.experiments.replays import recorder as recorder
from swarmchase.physics import InputError
from swarmchase.policies import Match

SHORT = {"pixels": 96, "max_time": 10, "pace": 10}


def seconds_of(gif):
    with Image.open(gif) as film:
        return sum(film.seek(n) or film.info["duration"] for n in range(film.n_frames)) / 1000


def test_it_shows_the_episodes_that_evaluate_plays(tmp_path):
    durations = evaluate("chase", prey="zigzag", episodes=3, seed=4).values["duration"]
    assert len(set(durations)) == 3
    for episode, duration in enumerate(durations):
        path = tmp_path / f"{episode}.png"
        shown = watch("chase", prey="zigzag", seed=4, episode=episode, out=path, pixels=96)
        assert shown.metrics["duration"] == pytest.approx(duration)
        assert shown.players == {"predator": "pack", "prey": "zigzag"}


def test_a_gif_keeps_the_pace_and_rests_at_the_end(tmp_path):
    calls = []
    path = tmp_path / "new" / "hunt.GIF"
    watch("chase", out=path, progress=lambda *counts: calls.append(counts), **SHORT)
    assert seconds_of(path) == pytest.approx(1 + 1.5, abs=0.1)
    assert calls[-1] == (21, 21)


def test_an_mp4_of_an_odd_size_plays(tmp_path):
    watch("chase", out=tmp_path / "-hunt: 1.mp4", **{**SHORT, "pixels": 97})
    about, *frames = imageio_ffmpeg.read_frames(tmp_path / "-hunt: 1.mp4")
    assert about["size"] == (98, 98)
    assert about["duration"] == pytest.approx(2.5, abs=0.1)
    assert frames[0] != frames[-1]


def test_a_replay_is_the_file_as_bytes(tmp_path):
    watch("chase", out=tmp_path / "hunt.gif", **SHORT)
    assert replay("chase", **SHORT) == (tmp_path / "hunt.gif").read_bytes()
    assert Image.open(io.BytesIO(replay("chase", format="png", **SHORT))).size == (96, 96)


def test_a_long_episode_is_sped_up(tmp_path):
    shown = watch("chase", n_predators=1, max_time=2000, out=tmp_path / "long.gif", pixels=64)
    assert shown.pace == 100
    assert seconds_of(shown.path) == pytest.approx(21.5, abs=0.1)


@pytest.mark.parametrize("steps", [15, 16, 17, 64, 333])
def test_footage_stays_small_and_even_and_keeps_both_ends(monkeypatch, steps):
    monkeypatch.setattr(recorder, "MOST_SCENES", 16)
    match = Match("vicsek", max_cycles=steps, restart=False, seed=0)
    kept = recorder.EpisodeRecorder(match.batch.scenario, {}, 96, None)
    play_out(match, kept)
    times = [scene.time for scene in kept.scenes]
    assert 8 <= len(times) <= 16
    assert (times[0], times[-1]) == (0, steps)
    assert len(set(np.diff(times[:-1]))) == 1


def test_a_file_is_replaced_only_on_request_and_only_when_complete(tmp_path):
    def interrupt(done, total):
        if (done, total) == (5, 31):
            raise KeyboardInterrupt

    path = tmp_path / "hunt.mp4"
    path.write_bytes(b"precious")
    with pytest.raises(InputError, match="exists"):
        watch("chase", out=path, **SHORT)
    with pytest.raises(KeyboardInterrupt):
        watch("chase", out=path, overwrite=True, progress=interrupt, **SHORT)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"precious"]
    watch("chase", out=path, overwrite=True, **SHORT)
    assert b"ftyp" in path.read_bytes()[:12]


def test_a_failure_of_ffmpeg_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(imageio_ffmpeg, "get_ffmpeg_exe", lambda: sys.executable)
    with pytest.raises(OSError, match="ffmpeg could not write"):
        watch("chase", out=tmp_path / "hunt.mp4", **SHORT)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"out": "hunt.jpg"}, r"\.gif, \.mp4, \.png, \.pdf or \.svg"),
        ({"pace": 0}, "pace must be"),
        ({"pace": float("nan")}, "pace must be"),
        ({"pace": 1e-9}, "Raise pace"),
        ({"pixels": 10**5}, "pixels"),
        ({"episode": -1}, "episode"),
        ({"prey": "zigzog"}, "zigzag"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        watch("chase", **{"out": "hunt.gif", **SHORT, **options})
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_it_suggests_a_file(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match=r"no display.*hunt\.gif"):
        watch("chase")


def test_a_replay_of_a_list_of_players_names_the_one_who_played(tmp_path):
    options = {"prey": ["still", "zigzag"], "n_predators": (2, 5), **SHORT}
    played = evaluate("chase", prey=options["prey"], n_predators=(2, 5), max_time=10, episodes=3)
    for episode, (prey, size) in enumerate(
        zip(played.draws["prey"], played.draws["n_predators"], strict=True)
    ):
        path = tmp_path / f"{episode}.png"
        shown = watch("chase", episode=episode, out=path, **options)
        assert shown.draws == {"prey": prey, "n_predators": size}
        plain = {**options, "prey": str(prey), "n_predators": size}
        assert path.read_bytes() == replay("chase", episode=episode, format="png", **plain)
