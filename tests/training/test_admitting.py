"""An admission can take finished runs, and keep the figures of all other players."""

import shutil

import pytest
from released_behaviour import FOLDER as RELEASED

from swarmchase.envs import TASKS, Task
from swarmchase.experiments.scoring.admission import shipped_admission
from swarmchase.experiments.scoring.references import KINDS
from swarmchase.physics import InputError
from swarmchase.policies import load_policy, save_policy
from swarmchase.training import admit, load_run, resolve_recipe
from swarmchase.training.benchmark.admitting import ABLATIONS

HUNT, RUN = "chase-hunt-v0", RELEASED / "run-task-0.2.0"


def test_the_run_that_did_best_in_validation_becomes_learned(tmp_path):
    for seed, validation in ((3, 0.1), (7, 0.2)):
        network = load_policy(RUN)
        network.origin |= {"seed": seed, "validation": {"score": validation}}
        save_policy(network, shutil.copytree(RUN, tmp_path / f"runs/seed-{seed}") / "policy.npz")
    admission = admit(HUNT, tmp_path / "out", trained=tmp_path / "runs", reuse=True)
    shipped = shipped_admission(TASKS[HUNT])
    assert [run.player for run in admission.runs] == ["seed 3", "seed 7"]
    assert load_policy(tmp_path / "out" / HUNT / "learned.npz").origin["seed"] == 7
    assert admission.references["learned"].mean == admission.runs[1].mean < 0.1
    assert admission.references["simple"] == shipped.references["simple"]
    assert admission.stock_ppo == shipped.stock_ppo
    assert "leads the best constant by only" in admission.failures[0]


def test_a_run_that_broke_the_protocol_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"must keep the protocol.* imitated pack"):
        admit(HUNT, tmp_path, trained=[RELEASED / "run-ppo-0.2.0"], reuse=True)


def tiny_task(**changes):
    settings = {"max_time": 2, "arena_radius": 30, "spawn": "random", "limited_rules": "predator"}
    own = {"team": "predator", "steps": 100, "episodes": 4, "needs": "mates", "settings": settings}
    opponents = {"train_opponents": ["direct"], "test_opponents": ["still"]}
    return Task("tiny-hunt-v0", "chase", **own | opponents | changes)


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"needs": "messages"}, {}, "no messages to hide"),
        ({}, {"expert_recipe": {"steps": 1001}}, "at most 10 times the budget"),
        ({}, {"simple": "direct"}, "direct cannot play predator"),
        ({}, {"trained": RUN}, "with and without mates"),
        ({"needs": None}, {"simple": "pack"}, "for a task with needs"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_before_any_work(tmp_path, changes, options, cause):
    with pytest.raises(InputError, match=cause):
        admit(tiny_task(**changes), tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_a_task_that_needs_memory_gets_it_and_can_lose_it():
    task = tiny_task(needs="memory")
    assert resolve_recipe(task).memory > 0 == resolve_recipe(tiny_task()).memory
    assert resolve_recipe(task, recipe=ABLATIONS["memory"]).memory == 0


@pytest.mark.slow
def test_a_users_task_takes_the_whole_admission_and_a_second_call_trains_nothing(tmp_path):
    admission = admit(tiny_task(), tmp_path, seeds=1)
    folder = tmp_path / "tiny-hunt-v0"
    assert set(admission.references) == set(KINDS)
    assert any("Doing without mates" in failure for failure in admission.failures)
    recipes = {x: load_run(folder / x).setup["recipe"] for x in ("expert", "ablated-expert")}
    assert recipes["ablated-expert"] == recipes["expert"] | {"hide": "mates"}
    assert load_run(folder / "ablated/seed-0").setup["recipe"]["hide"] == "mates"
    files = [*folder.rglob("checkpoint.zip"), folder / "tuned.json", folder / "simple.json"]
    times = [file.stat().st_mtime_ns for file in files]
    assert admit(tiny_task(), tmp_path, seeds=1).references == admission.references
    assert len(files) == 6 and [file.stat().st_mtime_ns for file in files] == times
