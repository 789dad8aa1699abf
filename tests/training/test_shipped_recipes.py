import shlex
from itertools import pairwise

import pytest

from swarmchase.policies import load_policy
from swarmchase.policies.shipped_players import catalogue
from swarmchase.training.plan import plan_training


@pytest.mark.parametrize("file", catalogue("learned"), ids=lambda file: file.path.stem)
def test_the_recorded_command_still_asks_for_the_recorded_run(file):
    """If this fails, a recipe or a default has changed: run the command, and ship its policy."""
    origin = load_policy(file.path).origin
    words = shlex.split(origin["command"])
    settings = dict(word.split("=") for flag, word in pairwise(words) if flag == "--set")
    plan = plan_training(
        file.scenario, file.team, origin["opponents"] or None, origin["seed"], {}, settings
    )
    assert plan.command(*words[-2:]) == origin["command"]
    for part in ("settings", "recipe"):
        assert {name: plan.setup()[part][name] for name in origin[part]} == origin[part]
    assert plan.teacher_name() == origin["teacher"]
    assert origin["steps"] > 0, "the kept checkpoint is only the imitation"
