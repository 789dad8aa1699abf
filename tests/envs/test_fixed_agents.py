"""PettingZoo environments in which nobody leaves before the episode ends."""

import numpy as np
import pytest
from driving import SMALL
from numpy.testing import assert_equal
from pettingzoo.test import parallel_api_test

from swarmchase.envs import AECView, ParallelView
from swarmchase.physics import InputError

# Prey are caught all the time, in the last step too, and some agents are absent.
HUNT = {**SMALL["chase"], "n_predators": (2, 4), "n_prey": (2, 3), "max_cycles": 5}


def test_it_plays_the_usual_episodes_with_zeros_for_the_missing_and_one_end_for_all():
    fixed, usual = (ParallelView("chase", fixed_agents=x, **HUNT) for x in (True, False))
    everybody, rng, ends = fixed.possible_agents, np.random.default_rng(0), set()
    zeros = dict.fromkeys(everybody, np.zeros(fixed.batch.observation_space.shape))
    for seed in range(40):
        observations, infos = fixed.reset(seed=seed)
        assert_equal(observations, zeros | usual.reset(seed=seed)[0])
        assert infos == {x: {"alive": x in usual.agents} for x in everybody}
        while usual.agents:
            assert fixed.agents == everybody
            actions = {agent: rng.uniform(-1, 1, 2) for agent in everybody}
            seen, paid, terminations, truncations, infos = fixed.step(actions)
            expected = usual.step(actions)
            assert_equal(seen, zeros | expected[0])
            assert paid == dict.fromkeys(everybody, 0) | expected[1]
            assert [x["alive"] for x in infos.values()] == usual.snapshot().alive.tolist()
            is_cut_off = any(expected[3].values())
            assert truncations == dict.fromkeys(everybody, is_cut_off)
            assert terminations == dict.fromkeys(everybody, not (usual.agents or is_cut_off))
        assert not fixed.agents
        assert all(x["metrics"] == expected[4]["predator_0"]["metrics"] for x in infos.values())
        ends.add((any(expected[2].values()), is_cut_off))
    assert ends == {(True, False), (False, True), (True, True)}


def test_the_infos_follow_the_learners_among_scripted_agents():
    options = {**HUNT, "n_predators": 4, "n_prey": 3, "learners": {"predator": 1, "prey": 2}}
    env, survivors = ParallelView("chase", fixed_agents=True, **options), set()
    for seed in range(8):
        env.reset(seed=seed)
        while env.agents:
            infos = env.step(dict.fromkeys(env.agents, (0, 0)))[4]
        alive = [info["alive"] for info in infos.values()]
        assert alive == env.snapshot().alive[[0, 4, 5]].tolist()
        survivors.add(tuple(alive))
    assert len(survivors) > 1


def test_only_the_living_need_an_action():
    env = ParallelView("chase", fixed_agents=True, **HUNT)
    living = [agent for agent, info in env.reset(seed=1)[1].items() if info["alive"]]
    assert len(living) < len(env.agents)
    start, actions = env.snapshot(), dict.fromkeys(living, (1, 0))
    expected = env.step(actions)
    env.restore(start)
    with pytest.raises(InputError, match="predator_0 is missing"):
        env.step(dict.fromkeys(env.agents[1:], (1, 0)))
    assert_equal(env.step(dict.fromkeys(env.agents) | actions), expected)


def test_in_turns_everybody_chooses_until_all_end_together():
    turns, parallel = (x("chase", fixed_agents=True, **HUNT) for x in (AECView, ParallelView))
    for seed in range(5):
        turns.reset(seed=seed)
        observations, infos = parallel.reset(seed=seed)
        results = observations, *[dict.fromkeys(infos, 0)] * 3, infos
        while turns.agents:
            for agent in turns.possible_agents:
                assert turns.agent_selection == agent
                assert_equal(turns.last(), [part[agent] for part in results])
                turns.step((1, 0) if parallel.agents else None)
            if parallel.agents:
                results = parallel.step(dict.fromkeys(parallel.agents, (1, 0)))
        assert not parallel.agents


@pytest.mark.filterwarnings("error")
def test_it_passes_pettingzoos_test():
    parallel_api_test(ParallelView("chase", fixed_agents=True, **HUNT), 20)


def test_another_value_is_refused():
    with pytest.raises(InputError, match="fixed_agents must be True or False"):
        AECView("chase", fixed_agents="no")


def test_every_info_names_the_opponent_that_was_drawn():
    opponents = {"scripted": {"predator": ["pack", "pursuit"]}}
    env, met = ParallelView("chase", fixed_agents=True, **opponents, **HUNT), set()
    for seed in range(6):
        steps = [env.reset(seed=seed)[1]]
        [name] = env.batch.players()["predator"]
        while env.agents:
            steps.append(env.step(dict.fromkeys(env.agents, (0, 0)))[4])
        assert all(x["players"] == {"predator": name} for infos in steps for x in infos.values())
        met.add(name)
    assert met == {"pack", "pursuit"}
