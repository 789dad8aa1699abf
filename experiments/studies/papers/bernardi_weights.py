"""The weights at which the study of Bernardi and Scianna 2020 plays its herds."""

import numpy as np

from swarmchase.scripted.stimuli import WEIGHTS

# A typical point of each region: repulsion, alignment, attraction.
REGIONS = {
    ("collapsed", "disordered"): (1 / 3, 1 / 3, 1 / 3),
    ("collapsed", "aligned"): (0.05, 0.8, 0.15),
    ("spaced", "disordered"): (0.96, 0.01, 0.03),
    ("spaced", "aligned"): (0.29, 0.7, 0.01),
}
CORNER = [
    (0.96, 0.03, 0.01),
    (0.96, 0.01, 0.03),
    (0.97, 0.02, 0.01),
    (0.98, 0.01, 0.01),
    (0.99, 0.005, 0.005),
]
UNSTABLE, STABLE = (0.5, 0.0, 0.5), (1 - 1e-5, 0.0, 1e-5)  # on either side of condition 4.5
ESCAPING = ("escape", "alignment", "escape+alignment", "escape+repulsion")
CAUGHT = {"repulsion": 3.0, "attraction": 4.0, "escape+attraction": 20.0}  # when, by figure 7b
LEADS = (2, 5, 20, 100)  # a leading weight over each of the others
TYPICAL_LEAD = 10


def weights(*values: float) -> dict[str, float]:
    """The prey's weights as axes of a sweep; any that are left out are 0."""
    return {f"prey.{name}": x for name, x in zip(WEIGHTS, (*values, 0.0), strict=False)}


def led_by(leaders: str, lead: float = TYPICAL_LEAD) -> dict[str, float]:
    """Weights in which the named stimuli each weigh `lead` times as much as each other one."""
    shares = np.array([lead if name in leaders.split("+") else 1 for name in WEIGHTS])
    return weights(*(shares / shares.sum()).tolist())


def simplex(steps: int) -> list[dict[str, float]]:
    """An even grid of repulsion, alignment and attraction, and points near pure repulsion."""
    grid = [
        (i / steps, j / steps, (steps - i - j) / steps)
        for i in range(steps + 1)
        for j in range(steps + 1 - i)
    ]
    return [weights(*point) for point in grid + CORNER]


def region_of(repulsion: float, alignment: float, attraction: float) -> tuple[str, str] | None:
    """The state that the text of section 3 gives these weights, if it gives one."""
    if repulsion <= 0.1 and not 0.2 <= alignment <= 0.6:
        return "collapsed", "aligned" if alignment > 0.6 else "disordered"
    if repulsion > 0.95:
        return "spaced", "disordered"
    if alignment > 0.6 and repulsion > 10 * attraction:
        return "spaced", "aligned"
    return None


def random_triplets() -> list[dict[str, float]]:
    """Ten weights drawn evenly from each region, as for figure 7a. They are always the same."""
    drawn = np.random.RandomState(0).dirichlet(np.ones(3), 10_000).tolist()
    inside = ([point for point in drawn if region_of(*point) == state] for state in REGIONS)
    return [weights(*point) for points in inside for point in points[:10]]
