"""Threads change the speed, and nothing else."""

import multiprocessing
import os
import sys
import threading

import pytest
from driving import SMALL, play, same_state
from numpy.testing import assert_equal

from swarmchase.envs import SCENARIOS, VectorView, make_batch

FLOCKS = {
    "vicsek": {"n_agents": 4200, "size": 33},
    "selective": {"n_agents": 4200, "size": 290, "action_repeat": 3},
}


def assert_threads_change_nothing(name, n_worlds, threads, steps, **options):
    one, many = (make_batch(name, n_worlds, threads=n, seed=0, **options) for n in (1, threads))
    before = set(threading.enumerate())
    assert_equal(many.reset(), one.reset())
    results = play(one, steps)
    assert_equal(play(many, steps), results)
    assert any(step.info["finished"].size for step in results)
    same_state(many.snapshot(), one.snapshot())
    assert set(threading.enumerate()) - before
    many.close()
    assert not set(threading.enumerate()) - before


@pytest.mark.parametrize("threads", [2, 3])
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_batch_gives_identical_results(name, threads):
    assert_threads_change_nothing(name, 7, threads, 14, max_cycles=6, **SMALL[name])


@pytest.mark.parametrize(("learners", "action"), [(0, "rule"), (5, "discrete"), (4200, "rule")])
@pytest.mark.parametrize("name", FLOCKS)
def test_one_large_flock_gives_identical_results(name, learners, action):
    options = {"learners": {"agent": learners}, "action": action, "max_cycles": 3}
    assert_threads_change_nothing(name, 1, 2, 8, **options, **FLOCKS[name])


def test_a_batch_of_many_stretches_gives_identical_results():
    assert_threads_change_nothing("chase", 1203, 2, 4, max_cycles=3)


def test_a_few_large_flocks_give_identical_results():
    assert_threads_change_nothing("vicsek", 3, 2, 5, max_cycles=2, **FLOCKS["vicsek"])


def test_large_flocks_restart_alike_in_the_vector_form():
    def run(threads):
        env = VectorView("vicsek", 3, threads=threads, max_cycles=2, **FLOCKS["vicsek"])
        return env.reset(seed=0), [env.step([[1, 1]] * 3) for _ in range(7)]

    assert_equal(run(2), run(1))


@pytest.mark.parametrize("name", FLOCKS)
def test_a_scripted_flock_stays_identical_across_sorts(name):
    options = {**FLOCKS[name], "scripted": {"agent": name}, "action_repeat": 55, "max_cycles": 3}
    assert_threads_change_nothing(name, 1, 3, 4, **options)


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.parametrize(("name", "n_worlds"), [("chase", 6), ("vicsek", 1)])
def test_a_forked_child_goes_on_with_its_parents_batch(name, n_worlds):
    batch = make_batch(name, n_worlds, threads=2, seed=0, **FLOCKS.get(name, {}))
    batch.reset()
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(play(batch, 3)), daemon=True)
    child.start()
    try:
        assert ours.poll(60)
        assert_equal(ours.recv(), play(batch, 3))
    finally:
        child.kill()
        batch.close()


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="no cores")
def test_the_helper_gives_up_one_core_and_the_caller_none():
    cores, before = os.sched_getaffinity(0), set(threading.enumerate())
    batch = make_batch("chase", 16, threads=2)
    batch.reset()
    [helper] = set(threading.enumerate()) - before
    assert len(os.sched_getaffinity(helper.native_id)) == len(cores) - 1
    assert os.sched_getaffinity(0) == cores
    batch.close()
