"""What a batch's step returns."""

from typing import Any, NamedTuple

import numpy as np

Arrays = dict[str, np.ndarray]


class Step(NamedTuple):
    """What a step returns. Each of the first four maps a team to an array `[world, agent, ...]`.

    `info["active"]` marks, by team, the agents that were alive before the step; the others have
    zeros everywhere. `info["finished"]` lists the worlds whose episode ended. In that order,
    `info["final_observations"]` has their last observations, `info["final_state"]` their last
    `state()`, and `info["metrics"]` their metrics. Where they vary, `info["parameters"]` and
    `info["players"]` say what those episodes drew.
    """

    observations: Arrays
    rewards: Arrays
    terminations: Arrays
    truncations: Arrays
    info: dict[str, Any]
