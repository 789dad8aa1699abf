"""Scores, their intervals, their marks and their files."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from swarmchase.envs import Task, make_scenario
from swarmchase.experiments import evaluate, load_score, score
from swarmchase.experiments.scoring.bootstrap import across_runs
from swarmchase.experiments.scoring.references import constant_actions
from swarmchase.physics import InputError
from swarmchase.policies import make_player, save_policy
from swarmchase.policies.shipped_players import FOLDER

SMALL = {"team": "predator", "steps": 1000, "episodes": 20, "train_opponents": ["direct"]}
SMALL["settings"] = {"spawn": "random", "arena_radius": 60, "max_time": 20, "capture_radius": 2}
HUNT = Task("small-hunt-v0", "chase", test_opponents=["still", "zigzag", "learned_v0"], **SMALL)
OTHER = Task("other-hunt-v0", "chase", test_opponents=["zigzag"], **SMALL)


def stored(folder, **origin):
    network = make_player("learned_v0", make_scenario(HUNT), "predator")
    network.origin = origin
    save_policy(network, folder / "policy.npz")
    return folder


def test_a_score_is_the_mean_outcome_of_the_episodes_that_evaluate_has_from_seed_1000():
    result = score(HUNT, "pack", references=False)
    for n, opponent in enumerate(HUNT.test_opponents):
        played = evaluate(HUNT, predator="pack", prey=opponent, episodes=20, seed=1000 + n)
        assert result.by_opponent[opponent] == played.metrics["capture_rate"]
    assert result.mean == pytest.approx(np.mean([x.mean for x in result.by_opponent.values()]))
    assert 0 < result.low < result.mean < result.high < 1


def test_the_references_play_the_same_episodes():
    result = score(HUNT, "pack")
    assert list(result.references) == ["random", "constant", "rule", "tuned", "learned"]
    assert result.references["rule"].by_opponent == result.by_opponent
    assert result.finding().startswith(f"pack scores {result.mean:.2f} (")
    assert "above random" in result.finding()

    def pursuit(rows):
        return np.tile([1.0, 0.0], (len(rows), 1))

    assert result.references["constant"].mean >= score(HUNT, pursuit).mean > 0.2


def test_the_best_constant_is_sought_in_the_world_frame_too():
    task = Task("open-v0", "vicsek", team="agent", steps=1, episodes=4, settings={"max_time": 4})
    constant = score(task, "random").references["constant"]
    assert constant.mean == pytest.approx(1)
    assert constant.player.endswith("in the world frame")
    assert [len(np.unique(constant_actions(dim), axis=0)) for dim in (2, 3)] == [21, 33]


def test_runs_and_tasks_get_the_interquartile_mean():
    runs = ["still", "pursuit", "pack", "tuned_v0"]
    result = score([HUNT, OTHER], runs, references=False, name="rules")
    means = [run.mean for task in result.tasks.values() for run in task.runs]
    assert result.mean == pytest.approx(stats.trim_mean(means, 0.25))
    assert (result.statistic, result.low < result.mean < result.high) == (
        "interquartile mean",
        True,
    )
    with pytest.raises(InputError, match="several tasks"):
        _ = result.by_opponent


def test_the_bootstrap_resamples_runs_within_each_task():
    alike = across_runs([np.full((4, 3), 0.2), np.full((4, 3), 0.8)])
    assert alike == pytest.approx((0.5, 0.5, 0.5))
    unlike = across_runs([np.repeat([[0.2], [0.2], [0.8], [0.8]], 3, axis=1)] * 2)
    assert unlike.high - unlike.low > 0.4
    _, low, high = across_runs([np.tile([0.0, 1.0], (1, 200))])
    assert (low, high) == pytest.approx((0.451, 0.549), abs=0.006)


def test_folders_give_the_runs_of_each_task(tmp_path):
    for task in (HUNT, OTHER):
        for seed in (2, 10):
            stored(tmp_path / task.name / f"seed-{seed}")
    result = score([HUNT, OTHER], tmp_path, references=False)
    names = [run.player for run in result.tasks[OTHER.name].runs]
    assert names == [str(tmp_path / OTHER.name / f"seed-{seed}") for seed in (2, 10)]
    with pytest.raises(InputError, match="same number of runs"):
        score([HUNT, OTHER], {HUNT: tmp_path, OTHER: "pack"})


@pytest.mark.parametrize(
    ("task", "player", "message"),
    [
        ("chase-escape-v0", None, "team=predator"),
        ("chase-hunt-3d-v0", None, "dim=2"),
        ("herd-hunt-v0", None, "seen_mates"),
        ("chase-hunt-v0", "zigzag", "cannot play predator"),
        ("chase-hunt-v0", FOLDER / "selective-agent.json", "was tuned for agent"),
        ("chase", "pack", "Unknown task"),
        ([], "pack", "at least one task"),
        ("chase-hunt-v0", [], "at least one"),
    ],
)
def test_a_player_for_another_team_or_layout_is_refused(task, player, message, tmp_path):
    with pytest.raises(InputError, match=message):
        score(task, stored(tmp_path) if player is None else player)


def test_a_run_folder_called_simple_is_still_that_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored(tmp_path / "simple")
    [source] = score(HUNT, "simple", references=False).sources["predator"]
    assert Path(source["file"]) == Path("simple", "policy.npz")


def test_a_player_that_decides_at_another_pace_is_refused(tmp_path):
    quick = {**SMALL, "settings": {"action_repeat": 2}}
    with pytest.raises(InputError, match=r"decide every 0\.5 s"):
        score(Task("quick-v0", "chase", test_opponents=["still"], **quick), stored(tmp_path))


def test_an_outcome_beyond_1_is_refused():
    task = Task("long-v0", "chase", test_opponents=["still"], **SMALL, outcome=lambda *_: 2)
    with pytest.raises(InputError, match="from 0 to 1"):
        score(task, "pack")


def test_the_files_hold_the_score_and_names_stay_text(tmp_path):
    name = "<script>alert(1,2)</script>"
    result = score(HUNT, ["pack", "pursuit"], name=name, out=tmp_path)
    assert load_score(tmp_path / "score.json") == result
    [export] = (tmp_path / "marl-eval").iterdir()  # marl-eval merges all that the folder holds
    assert export.read_text() == (tmp_path / "marl-eval.json").read_text()
    runs = json.loads(export.read_text())["swarmchase"][HUNT.name][name.replace(",", ";")]
    assert runs["run_1"]["absolute_metrics"] == {"outcome": [result.runs[1].mean]}
    assert np.mean(runs["run_0"]["step_1"]["outcome"]) == pytest.approx(result.runs[0].mean)
    for text in ((tmp_path / "score.html").read_text("utf-8"), result._repr_html_()):
        assert "<script" not in text
        assert f"<h1>&lt;script&gt;alert(1,2)&lt;/script&gt; scores {result.mean:.2f}" in text
    with pytest.raises(InputError, match="exists"):
        score(HUNT, "pack", out=tmp_path)


def test_scoring_needs_no_torch():
    program = (
        "import sys; from swarmchase.experiments import score;"
        "score('chase-hunt-v0', 'learned', references=False); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_the_stored_score_opens_and_gives_the_stored_file_for_marl_eval():
    samples = Path(__file__).parents[2] / "samples"
    result = load_score(samples / "score-v1.json")
    assert result.to_marl_eval() == json.loads((samples / "marl-eval.json").read_text())
    assert [run.player for run in result.runs] == ["direct", "zigzag"]
