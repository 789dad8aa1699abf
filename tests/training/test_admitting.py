"""An admission can take finished runs, and keep the figures of all other players."""

import shutil

import pytest
from released_behaviour import FOLDER as RELEASED

from swarmchase.envs import TASKS
from swarmchase.experiments.scoring.admission import shipped_admission
from swarmchase.physics import InputError
from swarmchase.policies import load_policy, save_policy
from swarmchase.training import admit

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
