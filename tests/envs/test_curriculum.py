import json

import numpy as np
import pytest

from swarmchase.envs import SCENARIOS, chase_v0, make_batch, make_scenario
from swarmchase.envs.curriculum import Curriculum
from swarmchase.envs.scenario import Scenario
from swarmchase.envs.scenarios import Chase
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError

TEAMS = [(name, team) for name in SCENARIOS for team in make_scenario(name).teams]


def escape(scenario="chase", predator="still", **options):
    """Prey that win every short episode, unless the predators or their reach say otherwise."""
    options = {"n_worlds": 40, "max_cycles": 1, "seed": 0, **options}
    batch = make_batch(scenario, scripted={"predator": predator}, curriculum=True, **options)
    batch.reset()
    return batch


def wait(batch, steps=1):
    for _ in range(steps):
        batch.step({x: np.zeros((batch.n_worlds, n, 2)) for x, n in batch.learners.items()})


def test_a_level_moves_once_a_window_is_full_and_can_fall():
    curriculum = Curriculum("predator", ["direct", "zigzag"])
    curriculum.level = 0.5
    curriculum.record(np.repeat([0, 1], 39), [1.0] * 39 + [0.0] * 39)
    assert curriculum.levels.tolist() == [0.5, 0.5]
    assert np.isnan(curriculum.success).all()
    curriculum.record(np.array([0, 1]), [1.0, 0.0])
    assert curriculum.levels == pytest.approx([0.52, 0.48])
    assert curriculum.success.tolist() == [1, 0]


def test_no_level_falls_below_the_floor():
    curriculum = Curriculum("predator", ["direct", "zigzag"])
    curriculum.levels[:], curriculum.floor = [0.1, 0.8], 0.5
    curriculum.record(np.repeat([0, 1], 40), [0.0] * 80)
    assert curriculum.levels == pytest.approx([0.5, 0.78])
    with pytest.raises(InputError, match="floor must be from 0 to 1"):
        curriculum.floor = 2


@pytest.mark.parametrize(("adaptive", "speed"), [(True, 5), (False, 8)])
def test_a_curriculum_of_ones_own_eases_more_parameters(adaptive, speed):
    curriculum = Curriculum("predator", ["direct"], adaptive=adaptive, easy={"time_penalty": 0.4})
    curriculum.level = 0.5
    batch = make_batch("chase", scripted={"prey": "direct"}, curriculum=curriculum)
    batch.reset()
    assert [batch.parameters()[x] for x in ("time_penalty", "prey_speed")] == [0.1, speed]
    with pytest.raises(InputError, match="has 1 opponents, but here predator meets 2"):
        make_batch("chase", scripted={"prey": ["direct", "still"]}, curriculum=curriculum)


@pytest.mark.parametrize("end", [0.0, 1.0])
def test_a_level_stays_from_zero_to_one(end):
    curriculum = Curriculum("prey", ["pack"])
    curriculum.level = end
    curriculum.record(np.zeros(40, int), [end] * 40)
    assert curriculum.level == end


@pytest.mark.parametrize("level", [-0.1, 1.1, float("nan"), "high"])
def test_a_level_outside_that_is_refused(level):
    with pytest.raises(InputError, match="from 0 to 1"):
        Curriculum("prey", ["pack"]).level = level


def test_its_state_passes_through_json_and_follows_the_opponents_names():
    first, second = Curriculum("prey", ["a", "b"]), Curriculum("prey", ["b", "c"])
    first.levels[:] = 0.2, 0.6
    first.record(np.ones(39, int), [1.0] * 39)
    second.load_state_dict(json.loads(json.dumps(first.state_dict())))
    second.record(np.zeros(1, int), [1.0])
    assert second.levels == pytest.approx([0.62, 0])


def test_success_raises_the_level_and_the_next_episodes_are_harder():
    batch = escape()
    assert batch.parameters()["predator_speed"] == pytest.approx(1.5)
    wait(batch, 5)
    assert batch.curriculum.level == pytest.approx(0.1)
    assert batch.parameters()["predator_speed"] == pytest.approx(6 * (0.25 + 0.75 * 0.1))


def test_failure_lowers_it():
    batch = make_batch("chase", n_worlds=40, max_cycles=1, curriculum="predator")
    batch.curriculum.level = 0.5
    batch.reset(0)
    wait(batch, 2)
    assert batch.curriculum.level == pytest.approx(0.46)


def test_each_opponent_has_its_own_level():
    batch = escape(predator=["still", "pursuit"])
    batch.curriculum.levels[:] = 0, 1
    batch.reset(0)
    speeds = batch.parameters()["predator_speed"].copy()
    step = batch.step({"prey": np.zeros((40, 1, 2))})
    assert set(speeds) == {1.5, 6}
    assert (speeds == np.where(step.info["players"]["predator"] == "still", 1.5, 6)).all()


def test_it_eases_what_a_range_drew():
    easy, full = (escape(predator_speed=(4, 8)) for _ in range(2))
    full.curriculum.level = 1
    for batch in (easy, full):
        batch.reset(3)
    speeds = full.parameters()["predator_speed"]
    assert np.ptp(speeds) > 2
    assert easy.parameters()["predator_speed"] == pytest.approx(speeds / 4)


@pytest.mark.parametrize(("name", "team"), TEAMS)
def test_every_team_starts_easier_and_ends_at_the_true_task(name, team):
    scenario = make_scenario(name, **{"heading_noise": 1.0} if name == "vicsek" else {})
    easiest, hardest = scenario.eased(team, 0.0), scenario.eased(team, 1.0)
    assert hardest == pytest.approx({x: getattr(scenario, x) for x in hardest})
    assert easiest != hardest
    scenario.but(**easiest)


def test_at_level_one_the_episodes_are_those_without_a_curriculum():
    options = {"n_worlds": 4, "delay": 0.5, "scripted": {"prey": "zigzag"}}
    eased, plain = make_batch("chase", curriculum=True, **options), make_batch("chase", **options)
    eased.curriculum.level = 1
    for batch in (eased, plain):
        batch.reset(1)
    for _ in range(20):
        ours, theirs = (x.step({"predator": np.full((4, 3, 2), 0.5)}) for x in (eased, plain))
    np.testing.assert_array_equal(ours.observations["predator"], theirs.observations["predator"])


def test_foragers_are_paid_for_errands_only_below_level_one():
    forage = make_scenario("forage")
    assert [forage.eased("prey", x)["errand_bonus"] for x in (0, 0.5, 1)] == [0.02, 0.01, 0]
    assert "errand_bonus" not in forage.eased("predator", 0)


def test_a_view_has_one():
    env = chase_v0.parallel_env(curriculum=True, scripted={"prey": "direct"})
    env.curriculum.level = 0.5
    env.reset(seed=0)
    assert env.parameters()["capture_radius"] == pytest.approx(5)
    assert chase_v0.parallel_env().curriculum is None


@pytest.mark.slow
def test_a_users_scenario_declares_its_own():
    class Foggy(Chase):
        def eased(self, team, level):
            return {"prey_sight": self.prey_sight * (2 - level)}

    parameters = escape(Foggy()).parameters()
    assert (parameters["prey_sight"][0], parameters["predator_speed"][0]) == (160, 6)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"eased": Scenario.eased}, "needs a method Mine.eased"),
        ({"eased": lambda *_: {"prey_speed": 1.0}}, "must leave prey_speed as it is"),
        ({"eased": lambda *_: {"spawn": "random"}}, "spawn cannot vary"),
    ],
)
def test_a_wrong_declaration_is_refused(methods, message):
    kind = type("Mine", (Chase,), {"__module__": __name__, **methods})
    with pytest.raises(InputError, match=message):
        Curriculum("prey", ["pack"]).check(kind(), [kind()])


def test_an_outcome_beyond_one_is_refused():
    with pytest.raises(InputError, match="outcome must be from 0 to 1"):
        Curriculum("prey", ["pack"]).record(np.zeros(1, int), [2.0])


def test_evaluation_refuses_it():
    with pytest.raises(InputError, match="never measured with one"):
        evaluate("chase", curriculum=True)
