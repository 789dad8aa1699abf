"""What breaks the protocol is marked, what has no record is unchecked, and all else is clean."""

import json
import shutil

import numpy as np
import pytest
from released_behaviour import FOLDER as RELEASED

from swarmchase.envs import Task, make_scenario
from swarmchase.experiments import score, tune
from swarmchase.policies import PerAgent, make_player, save_policy
from swarmchase.policies.shipped_players import FOLDER

TASK = Task(
    "small-hunt-v0",
    "chase",
    team="predator",
    steps=1000,
    episodes=6,
    settings={"spawn": "random", "arena_radius": 60, "max_time": 10, "capture_radius": 3},
    train_opponents=["direct"],
    test_opponents=["zigzag", "learned_v0", "tuned_v0"],
)
CLEAN = {"opponents": ["direct"], "steps": 1000, "seed": 0}
TOO_MANY = "trained for {:,} steps, and the budget is 1,000".format
MET = "trained on the test opponent {}".format


def network(**origin):
    player = make_player("learned_v0", make_scenario(TASK), "predator")
    player.origin = CLEAN | origin
    return player


def runs(player, **options):
    return score(TASK, player, references=False, **options).runs


def ahead(rows):
    return np.tile([1.0, 0.0], (len(rows), 1))


def source(name, file):
    digest = dict(json.loads((RELEASED / "shipped-0.2.0.json").read_text())["files"])[file]
    return {"opponents": [name], "sources": [{"name": name, "file": file, "sha256": digest}]}


@pytest.mark.parametrize(
    ("origin", "marks"),
    [
        ({}, []),
        ({"opponents": ["direct", "zigzag:commits=false", "missing.py:Rule", "a.py"]}, []),
        ({"opponents": ["Zigzag:commits=true"]}, [MET("zigzag")]),
        ({"opponents": ["tuned"]}, [MET("tuned_v0")]),
        ({"opponents": ["learned_v1"]}, []),
        ({"opponents": ["learned"]}, [MET("learned_v0")]),
        ({"opponents": ["learned"], "shipped": 0}, [MET("learned_v0")]),
        ({"opponents": ["learned"], "shipped": 1}, []),
        (source("learned", "v1/chase-prey.npz"), []),
        (source("copy.npz", "chase-prey.npz"), [MET("learned_v0")]),
        ({"recipe": {"steps": 2000}, "steps": 5}, [TOO_MANY(2000)]),
        ({"recipe": {"steps": 2000}, "steps_made": 900}, []),
        ({"steps": 1001}, [TOO_MANY(1001)]),
        ({"steps": 1199, "rollout": 200}, []),
        ({"steps": 1200, "rollout": 200}, [TOO_MANY(1200)]),
        ({"teacher": "pack"}, ["imitated pack"]),
        (
            {"earlier": {"command": "train --opponent zigzag"}},
            ["began from an earlier run, whose steps are not counted", MET("zigzag")],
        ),
    ],
)
def test_a_record_gives_exactly_these_marks(origin, marks):
    [run] = runs(network(**origin))
    assert (run.marks, run.unchecked) == (marks, [])


@pytest.mark.parametrize(
    ("planned", "curve", "marks"),
    [
        (1000, [0, 576, 1152], []),
        (800, [0, 384], ["is unfinished: it made 384 of 800 steps"]),
        (2000, [0, 960, 2112], [TOO_MANY(2112)]),
        (500, [0, 1152, 1536], [TOO_MANY(1536)]),
    ],
)
def test_a_run_counts_the_steps_that_it_made_after_its_best_checkpoint(
    planned, curve, marks, tmp_path
):
    save_policy(network(steps=0, recipe={"steps": 100}), tmp_path / "policy.npz")
    record = {"setup": {"recipe": {"steps": planned}}, "curve": [{"steps": x} for x in curve]}
    (tmp_path / "run.json").write_text(json.dumps(record))
    [run] = runs(tmp_path)
    assert (run.marks, run.steps) == (marks, curve[-1])


@pytest.mark.parametrize(
    ("folder", "marks"),
    [
        ("run-ppo-0.1.0", ["imitated pack"]),
        ("run-scratch-0.1.0", [MET("learned_v0")]),
        ("run-ppo-0.2.0", ["imitated pack"]),
        ("run-scratch-0.2.0", []),
    ],
)
def test_the_runs_of_both_releases_are_checked(folder, marks):
    [run] = runs(RELEASED / folder)
    assert (run.marks, run.unchecked, run.steps) == (marks, [], 768)


def test_a_rule_that_steers_is_marked_however_it_comes():
    steered = "is steered by the rule pack, which reads the world"
    policy = network()
    policy.layout = policy.layout.model_copy(
        update={
            "action": "rule:pack",
            "rule_parameters": {"interaction": (0, 1), "prediction": (0, 1)},
        }
    )
    assert [runs(x)[0].marks for x in ("pack", policy)] == [[steered], [steered]]
    assert runs("tuned_v0")[0].marks == [MET("zigzag"), steered]
    assert "a rule, which steers" in runs(ahead, action="rule")[0].marks[0]


def test_a_tuning_records_its_steps_its_opponents_and_its_start(tmp_path):
    shutil.copy(FOLDER / "chase-prey.npz", copy := tmp_path / "prey.npz")
    effort = {"generations": 1, "population": 4, "episodes": 1, "max_cycles": 2}
    tune("chase", rule="tuned_v0", opponent=copy, out=tmp_path / "x.json", **effort)
    [run] = runs(tmp_path / "x.json")
    assert run.steps == 10 * 4 * 2 * 3  # rounds, candidates, steps and predators
    assert run.marks[1:3] == [MET("learned_v0"), MET("zigzag")]


def test_a_player_without_a_record_is_unchecked_and_its_steps_can_be_stated():
    plain, said = (score(TASK, ahead, references=False, steps=x) for x in (None, 1000))
    gap = "On small-hunt-v0, ahead is unchecked: there is no record of its steps or opponents"
    assert (plain.marks, plain.unchecked) == ([], [f"{gap}."])
    assert (said.marks, said.unchecked) == (
        [],
        [f"{gap}, and it is said to have made 1,000 steps."],
    )
    assert said.finding().endswith("The score is unchecked.")
    assert runs(ahead, steps=1001)[0].marks == [TOO_MANY(1001)]
    assert runs(network(steps=5000), steps=10)[0].marks == [TOO_MANY(5000)]


def test_each_agents_own_policy_is_checked():
    [run] = runs(PerAgent([network(), network(opponents=["zigzag"]), network()]))
    assert (run.marks, run.unchecked) == ([MET("zigzag")], ["steps"])


def test_runs_must_be_new_seeds_of_one_experiment():
    other = "is no seed of the same experiment as the runs before it: its gamma is 0.5, not 0.9"
    seeds = [(0, 0.9), (1, 0.9), (0, 0.9), (2, 0.5)]
    found = runs([network(seed=seed, recipe={"gamma": gamma}) for seed, gamma in seeds])
    assert [run.marks for run in found] == [[], [], ["repeats seed 0"], [other]]


def test_one_player_without_a_record_does_not_pass_for_several():
    found = runs([ahead, lambda rows: -ahead(rows), ahead])
    again = "repeats ahead, with the same outcome in every episode"
    assert [run.marks for run in found] == [[], [], [again]]
