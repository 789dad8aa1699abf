"""`simple` is a formula of the observations, with a few constants that `tune` can fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from swarmchase.envs import TASKS, make_scenario
from swarmchase.experiments import evaluate, tune
from swarmchase.experiments.objectives import scorer
from swarmchase.experiments.tuning.search_space import Space, Trials
from swarmchase.physics import InputError
from swarmchase.policies import make_player
from swarmchase.policies.formulas import FORMULAS, v0, v1
from swarmchase.policies.formulas.v0 import Gather, Hunt

HUNT = "chase-hunt-v0"


def observation(policy, **parts):
    given = {name.replace("__", "."): value for name, value in parts.items()}
    widths = policy.layout.observation
    return np.concatenate([np.broadcast_to(given.get(x, 0.0), n) for x, n in widths.items()])


def test_no_formula_takes_the_name_of_another():
    kinds = [x for module in (v0, v1) for x in vars(module).values() if isinstance(x, type)]
    named = [x for x in kinds if "name" in vars(x) and x.__module__ in (v0.__name__, v1.__name__)]
    assert [FORMULAS[kind.name] for kind in named] == named


@pytest.mark.parametrize("task", TASKS.values(), ids=str)
def test_every_task_has_one_with_at_most_eight_constants_and_no_memory(task):
    policy = make_player("simple", make_scenario(task), task.team)
    rows = np.random.default_rng(0).random((5, sum(policy.layout.observation.values())))
    actions, state = policy.predict(rows)
    assert sum(about.search is not None for about in policy.formula.about().values()) <= 8
    assert state is None
    assert (np.linalg.norm(actions, axis=1) <= 1.0001).all()
    assert_allclose(policy.predict(rows[3])[0], actions[3], atol=1e-6)


def test_a_hunter_leads_the_prey_and_a_name_sets_its_constants():
    policy = make_player("simple:lead=2,centre=0,follow=0", make_scenario(HUNT), "predator")
    seen = observation(policy, opponent_0__direction=(1, 0), opponent_0__velocity=(0.3, 0.5))
    assert_allclose(policy.predict(seen)[0], [0.5**0.5, 0.5**0.5], atol=1e-6)


def test_a_forager_goes_to_the_food_until_it_is_full():
    policy = make_player(Gather(), make_scenario("forage"), "prey")
    places = {"food__present": 1, "food__direction": (1, 0), "nest__direction": (0, -1)}
    actions = policy.predict([observation(policy, load=x, **places) for x in (0.75, 1)])[0]
    assert_allclose(actions, [[1, 0], [0, -1]], atol=1e-6)


def test_a_formula_for_other_observations_is_refused():
    with pytest.raises(InputError, match="simple_hunt reads other observations"):
        make_player(Hunt(), make_scenario("herd"), "predator")


def test_variants_in_one_batch_score_as_each_does_alone():
    scenario, variants = make_scenario(HUNT), [Hunt(), Hunt(lead=0, centre=0, fan=0)]
    space, outcome = Space(scenario, Hunt(), {}, []), scorer(None, scenario, "predator")

    def scores(formulas):
        trials = Trials(
            scenario, "predator", space, [{"prey": "direct"}], outcome, len(formulas), 8
        )
        return trials.scores(formulas, 0)

    together = scores(variants)
    assert_allclose(together, np.vstack([scores([one]) for one in variants]))
    assert together[0].mean() > 0.7 > 0.3 > together[1].mean()


def test_tune_improves_poor_constants_and_its_file_and_name_play_alike(tmp_path):
    effort = {"generations": 2, "population": 4, "episodes": 6, "opponent": "direct"}
    tuning = tune(HUNT, rule="simple:lead=0,centre=0,fan=0", out=tmp_path / "x.json", **effort)
    assert tuning.after.low > tuning.before.high
    by_file, by_name = (
        evaluate(HUNT, predator=x, episodes=4).values["duration"]
        for x in (tmp_path / "x.json", tuning.name)
    )
    assert by_file.tolist() == by_name.tolist()
