"""Opening the batches that release 0.1.0 pickled into saved models. They name this module."""

from typing import Any

from .batch.team_control import TeamControl as Part

__all__ = ["Part"]


def arguments_of_first_release(state: dict[str, Any]) -> dict[str, Any]:
    """The arguments that make a batch like a pickled one. It needs a reset before it steps."""
    parts = state["parts"]
    return {
        **{name: state[name] for name in ("scenario", "n_worlds", "restart")},
        "scripted": {team: part.rule for team, part in parts.items() if part.rule is not None},
        "learners": {team: part.learners for team, part in parts.items()},
        "action": {team: part.action for team, part in parts.items()},
        "frame": {team: part.frame for team, part in parts.items()},
    }
