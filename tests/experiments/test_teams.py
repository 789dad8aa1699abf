"""Messages and kinds in evaluations, sweeps, config files, recordings and pictures."""

import json
from pathlib import Path

import numpy as np
import pytest

from swarmchase.cli import main
from swarmchase.envs import check_scenario, each, make_batch, make_scenario
from swarmchase.envs.rendering import Renderer, colours
from swarmchase.experiments import evaluate, load_recording, load_sweep, read_config, record, sweep
from swarmchase.experiments.replays.sources import Played, Recorded
from swarmchase.physics import InputError

SAMPLES = Path(__file__).parents[1] / "samples"
GAME = {"predator_speed": each((3, 4), 8, 8), "message_size": 2, "max_time": 3}


def report(rows):
    """Pursues, and says its speed ahead."""
    return np.column_stack([np.ones(len(rows)), np.zeros((len(rows), 2)), rows[:, 0]])


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("chase", {"message_size": 2, "message_noise": 0.1}),
        ("chase", {"message_size": 1, "action": "discrete"}),
        ("chase", {"predator_speed": each((3, 4), 8, 8), "predator_fov": each(90, 360, 360)}),
        ("chase", {"reward_sharing": 0, "capture_radius": 70}),
        ("vicsek", {"n_agents": 3, "speed": each(0.1, 0.2, 0.1), "message_size": 2}),
    ],
)
def test_the_conformance_checks_pass(scenario, options):
    assert [x for x in check_scenario(scenario, cycles=20, **options) if not x.passed] == []


@pytest.mark.parametrize(
    ("scenario", "player"), [("chase", "learned"), ("chase-hunt-v0", "simple")]
)
def test_a_policy_made_without_messages_and_kinds_plays_on_as_it_did(scenario, player):
    game = {"predator": player, "prey": "learned", "episodes": 2, "n_predators": 3, "max_time": 10}
    speed = make_scenario(scenario).predator_speed
    more = {"message_size": 3, "predator_speed": each(speed, speed, speed)}
    plain, talking = record(scenario, **game)[1], record(scenario, **game, **more)[1]
    np.testing.assert_allclose(talking.positions, plain.positions, atol=1e-3)
    assert not talking.messages.any()


def test_a_function_that_leaves_out_the_message_is_told_so():
    with pytest.raises(InputError, match="followed by a message of 2"):
        evaluate("chase", predator=lambda rows: rows[:, :2], episodes=1, **GAME)


def test_each_is_read_from_the_command_line_and_from_a_config_file(tmp_path, capsys):
    (config := tmp_path / "kinds.toml").write_text("predator_speed = { each = [[3, 4], 8, 8] }")
    assert read_config(config, "chase") == {"predator_speed": each((3, 4), 8, 8)}
    for words in (["--config", str(config)], ["--set", "predator_speed=each(3..4,8,8)"]):
        assert (
            main(["evaluate", "chase", "--set=max_time=1", "--episodes=2", "--json", *words]) == 0
        )
        settings = json.loads(capsys.readouterr().out)["settings"]
        assert settings["predator_speed"] == {"each": [[3, 4], 8, 8]}
    config.write_text("delay = 1\npredator_speed = { each = [4, 8] }")
    with pytest.raises(InputError, match=r"line 2: predator_speed takes a value for each agent"):
        read_config(config, "chase")


def test_a_sweep_varies_each_and_resumes(tmp_path):
    values = [each(1, 1, 1), each((3, 4), 9, 9), 6]
    options = {"episodes": 3, "max_time": 60, "workers": 1, "out": tmp_path / "sweep"}
    result = sweep("chase", {"predator_speed": values}, **options)
    assert [x["predator_speed"] for x in result.points] == ["each(1,1,1)", "each(3..4,9,9)", 6]
    alone = evaluate("chase", episodes=3, max_time=60, predator_speed=values[1])
    stored = load_sweep(tmp_path / "sweep").estimate("duration", predator_speed=values[1])
    assert stored.mean == alone.metrics["duration"].mean < 60
    words = ["--episodes=3", "--set=max_time=60", "--workers=1", "--out", str(tmp_path / "sweep")]
    axis = "predator_speed=each(1,1,1),each(3..4,9,9),6"
    assert main(["sweep", "chase", "--vary", axis, *words]) == 0


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_recording_keeps_messages_and_kinds_and_replays_as_it_was_played(suffix, tmp_path):
    pytest.importorskip("pyarrow")
    game, path = {"predator": report, "prey": "random", **GAME}, tmp_path / f"talk.{suffix}"
    record("chase", episodes=2, actions=True, observations=True, out=path, **game)
    stored = load_recording(path)
    assert stored.scenario.setting("predator_speed") == GAME["predator_speed"]
    tracks = stored[1]
    assert (tracks.actions[:-1, :3, 3] == tracks.observations[:-1, :3, 0]).all()
    assert (tracks.messages[1:] == tracks.actions[:-1, :, 2:]).all()
    assert tracks.messages[-1].any(axis=1).tolist() == [True, True, True, False]
    fastest = np.linalg.norm(tracks.velocities[-1, 0])
    assert fastest == pytest.approx(stored.draws["predator_speed[0]"][1], rel=1e-3)
    live, replayed = (
        next(source.footage(1, 200, None).recorder.pictures(np.array([2.2])))
        for source in (Played("chase", 0, game), Recorded(stored, 0, {}))
    )
    assert (live == replayed).all()


def test_the_stored_recording_with_messages_and_kinds_opens():
    stored = load_recording(SAMPLES / "recording-v2.csv")
    assert stored.scenario.setting("predator_speed") == GAME["predator_speed"]
    assert stored[0].messages[-1].any(axis=1).tolist() == [True, True, True, False]


def test_a_picture_tells_kinds_apart_and_marks_who_speaks():
    batch = make_batch("chase", **GAME)
    batch.reset(0, {"positions": [[-80, 0], [0, 0], [80, 0], [0, 100]]})
    said = np.zeros((1, 3, 4))
    said[0, 2, 3] = -1
    batch.step({"predator": said, "prey": np.zeros((1, 1, 4))})
    band = Renderer(batch.scenario).draw(batch.snapshot(0))[275:325, 100:500].astype(int)

    def thirds_with(colour):
        is_it = np.abs(band - colour).max(axis=-1) < 40
        return [bool(third.any()) for third in np.array_split(is_it, 3, axis=1)]

    assert thirds_with(colours.KINDS["predator"][0]) == [True, False, False]
    assert thirds_with(colours.KINDS["predator"][1]) == [False, True, True]
    assert thirds_with(colours.SPEECH) == [False, False, True]
