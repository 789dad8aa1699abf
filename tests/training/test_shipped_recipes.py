import pytest

from swarmchase.envs import TASKS
from swarmchase.policies import load_policy
from swarmchase.policies.shipped_players import LATEST, ROWS, catalogue
from swarmchase.training import Recipe, resolve_recipe
from swarmchase.training.recipes import expert_changes

NEWEST = [x for x in ROWS if (x.name, x.since) == ("learned", LATEST) and x.scenario in TASKS]
EXPERTS = [x for x in ROWS if x.name == "expert"]


@pytest.mark.parametrize("row", NEWEST, ids=lambda row: row.scenario)
def test_a_tasks_network_comes_from_the_present_recipe(row):
    """If this fails, a recipe or a default has changed: train the task anew, and ship that."""
    origin = load_policy(row.path).origin
    assert Recipe(**origin["recipe"]) == resolve_recipe(row.scenario)
    assert (origin["start"], "--hyper" in origin["command"]) == ("from scratch", False)


@pytest.mark.parametrize("row", EXPERTS, ids=lambda row: row.scenario)
def test_an_expert_comes_from_the_recipe_that_admit_follows(row):
    changes = expert_changes(TASKS[row.scenario])
    stored = Recipe(**load_policy(row.path).origin["recipe"])
    assert stored == resolve_recipe(row.scenario, recipe=changes)


@pytest.mark.parametrize("row", catalogue("learned"), ids=lambda row: row.file)
def test_a_scenarios_network_keeps_a_recipe_that_can_still_be_followed(row):
    origin = load_policy(row.path).origin
    recipe = Recipe(**origin["recipe"])
    assert recipe.warm_start == ("teacher" in origin) == (row.version == 0)
    assert origin["steps"] > 0, "the kept checkpoint is only the imitation"
