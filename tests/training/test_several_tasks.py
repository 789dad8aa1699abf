"""Training on several tasks, here and on a cluster."""

import contextlib
import os
import signal

import numpy as np
import pytest
from processes import local_cluster
from quick_runs import TINY

from swarmchase.cli import main
from swarmchase.envs import TASKS
from swarmchase.experiments.scoring.entries import entries_for
from swarmchase.experiments.scoring.run import find_tasks
from swarmchase.physics import InputError
from swarmchase.training import load_run, train, train_seeds

TWO = ["herd-hunt-v0", "herd-escape-v0"]
BRIEF = {"recipe": TINY, "max_cycles": 4}


def weights(run):
    return np.hstack([x.ravel() for layer in run.policy.layers for x in layer])


def test_a_set_stands_for_its_tasks():
    assert find_tasks("v0") == find_tasks([" ALL "]) == [x for x in TASKS.values() if not x.needs]
    assert len(find_tasks("all")) == 11 and find_tasks(["v0", "v1"]) == list(TASKS.values())
    with pytest.raises(InputError, match="each task once"):
        find_tasks(["v0", "herd-hunt-v0"])


def test_the_command_gives_each_task_the_folder_that_score_reads_and_resumes(tmp_path, capsys):
    words = ["train", ",".join(TWO), "--workers=1", f"--out={tmp_path}"]
    words += [f"--hyper={key}={value}" for key, value in TINY.items()]
    assert main([*words, "--seed=3"]) == 0
    printed = capsys.readouterr().out
    assert all(name in printed and (tmp_path / name / "curves.png").exists() for name in TWO)
    first = weights(load_run(tmp_path / TWO[1] / "seed-3"))
    assert main([*words, "--seeds=3,4", "--resume"]) == 0
    origins = [[x.player.origin for x in runs] for runs in entries_for(find_tasks(TWO), tmp_path)]
    assert [[(x["task"], x["seed"]) for x in runs] for runs in origins] == [
        [(name, 3), (name, 4)] for name in TWO
    ]
    assert np.array_equal(first, weights(load_run(tmp_path / TWO[1] / "seed-3")))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("v0 --team prey", "name one task"),
        ("herd-hunt-v0,herd", "Unknown task 'herd'"),
        ("herd-hunt-v0,chase-hunt-delay-v0 --hyper frames=2 --hyper encoder=4", "one frame"),
        ("herd-hunt-v0 --scheduler tcp://127.0.0.1:1", "runs of --seeds"),
        ("v0 --workers 1 --scheduler tcp://127.0.0.1:1", "not both"),
    ],
)
def test_a_bad_request_is_refused_before_any_task_trains(tmp_path, capsys, words, message):
    assert main(["train", *words.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_runs_and_resumes(start, tmp_path):
    address, _, workers = local_cluster(start, tmp_path)
    victim = tmp_path / "victim"

    def die_once(*_):
        with contextlib.suppress(FileExistsError):
            victim.symlink_to(str(os.getpid()))  # only one worker can
            os.kill(os.getpid(), signal.SIGKILL)

    options = {"out": tmp_path / "runs", "seeds": [5], "scheduler": address, **BRIEF}
    runs = train_seeds(TWO, callback=die_once, **options)
    assert [x.pid for x in workers if x.poll() is not None] == [int(victim.readlink().name)]
    here = train(TWO[1], out=tmp_path / "seed-5", seed=5, **BRIEF)
    assert runs[1].setup == here.setup and np.array_equal(weights(runs[1]), weights(here))
    assert runs[1].checkpoints.keys() == here.checkpoints.keys()

    longer = train_seeds(TWO, resume=True, steps=1536, **options)
    assert longer[0].curve[: len(runs[0].curve)] == runs[0].curve
    assert longer[0].curve[-1]["steps"] >= 1536
