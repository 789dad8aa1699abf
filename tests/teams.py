"""Reading the parts of observations, for the tests of messages and kinds."""

import numpy as np


def part(batch, rows, name):
    """The columns of one part of some observations."""
    layout = batch.observation_layout
    start = sum(list(layout.values())[: list(layout).index(name)])
    return rows[..., start : start + layout[name]]


def slots(batch, rows, name):
    """One part of every mate's slot, as `[..., slot, value]`."""
    ranks = range(batch.scenario.seen_mates)
    return np.stack([part(batch, rows, f"mate_{n}.{name}") for n in ranks], axis=-2)


def resting(batch, **messages):
    """Actions with which all learners rest, and each named team says its `[agent, number]`."""
    actions = {
        team: np.zeros((batch.n_worlds, batch.learners[team], *space.shape))
        for team, space in batch.action_spaces.items()
    }
    for team, said in messages.items():
        actions[team][..., batch.dim :] = said
    return actions
