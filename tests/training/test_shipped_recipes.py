import shlex
from itertools import pairwise

import pytest

from swarmchase.cli.training_options import given_changes
from swarmchase.policies import load_policy
from swarmchase.policies.shipped_players import catalogue
from swarmchase.training.plan import plan_training


@pytest.mark.parametrize("file", catalogue("learned"), ids=lambda file: file.path.stem)
def test_the_recorded_command_still_asks_for_the_recorded_run(file):
    """If this fails, a recipe or a default has changed: run the command, and ship its policy."""
    origin = load_policy(file.path).origin
    words = shlex.split(origin["command"])
    settings = dict(word.split("=") for flag, word in pairwise(words) if flag == "--set")
    hypers = [word for flag, word in pairwise(words) if flag == "--hyper"]
    changes = given_changes(None, hypers, warm_start=False if "--from-scratch" in words else None)
    plan = plan_training(
        file.scenario, file.team, origin["opponents"] or None, origin["seed"], changes, settings
    )
    assert sorted(shlex.split(plan.command(*words[-2:]))) == sorted(words)
    for part in ("settings", "recipe"):
        assert {name: plan.setup()[part][name] for name in origin[part]} == origin[part]
    assert origin.get("teacher") == (None if file.version else plan.teacher_name())
    assert origin["steps"] > 0, "the kept checkpoint is only the imitation"
