"""Bernardi and Scianna 2020: the simplex of weights, H-stability, and herds under attack."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.envs.scenarios.herd import classify
from swarmchase.scripted.stimuli import WEIGHTS

from ...sweeps.results import Sweep
from ..callbacks import FinalState, surrounds
from ..claims import MOSTLY, NEVER, NONE, Band, Check, Claim, Results, about, below
from ..drawing import draw_agents, panels
from ..measures import Mean, Region, count, exceeds
from ..study import Experiment, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A typical point of each region: repulsion, alignment, attraction.
REGIONS = {
    ("collapsed", "disordered"): (1 / 3, 1 / 3, 1 / 3),
    ("collapsed", "aligned"): (0.05, 0.8, 0.15),
    ("spaced", "disordered"): (0.96, 0.01, 0.03),
    ("spaced", "aligned"): (0.29, 0.7, 0.01),
}
_CORNER = [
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
SPACED = Band(0.95, 1.05)  # Definition 3.1


def weights(*values: float) -> dict[str, float]:
    """The prey's weights as axes of a sweep; any that are left out are 0."""
    return {f"prey.{name}": x for name, x in zip(WEIGHTS, (*values, 0.0), strict=False)}


def led_by(leaders: str, lead: float = TYPICAL_LEAD) -> dict[str, float]:
    """Weights in which the named stimuli each weigh `lead` times as much as each other one."""
    shares = np.array([lead if name in leaders.split("+") else 1 for name in WEIGHTS])
    return weights(*(shares / shares.sum()).tolist())


def experiments(full: bool) -> dict[str, Experiment]:
    """Sections 3 to 5. The paper's size is 10 runs, and up to time 2000 in sections 4 and 5."""
    steps = 20 if full else 10
    simplex = [
        (i / steps, j / steps, (steps - i - j) / steps)
        for i in range(steps + 1)
        for j in range(steps + 1 - i)
    ]
    alone = {"preset": "no_predator", "constant_speed": False}

    def until(time: float, **options: Any) -> dict[str, Any]:
        return {"preset": "paper", "max_time": 2000.0 if full else time, **options}

    hierarchies = [led_by(leaders) for leaders in (*ESCAPING, *CAUGHT)]
    return {
        "simplex": Experiment([weights(*w) for w in simplex + _CORNER], 10 if full else 3, alone),
        "regions": Experiment([weights(*w) for w in REGIONS.values()], 60, alone, FinalState),
        "stability": Experiment(
            [weights(*UNSTABLE), weights(*STABLE)],
            60,
            until(200, **alone),
            FinalState,
        ),
        "nearest": Experiment(hierarchies, 10, until(2000), FinalState),
        "confused": Experiment(hierarchies, 20, until(2000, predator="confused"), FinalState),
        "times": Experiment(
            [led_by(leaders, lead) for leaders in CAUGHT for lead in LEADS], 10, until(500)
        ),
    }


def states(part: Sweep) -> list[tuple[str, str]]:
    """The state in which each run ended, by Definition 3.1."""
    ends = zip(part.column("min_spacing"), part.column("heading_spread"), strict=True)
    return [classify(spacing, spread, SPACED.low) for spacing, spread in ends]


def _ends(part: Sweep, state: tuple[str, ...]) -> np.ndarray:
    return np.array([set(state) <= set(end) for end in states(part)])


def _exceptions(name: str, paper: str, wrong: str, region: Region) -> Claim:
    runs = count(Mean("simplex", partial(_ends, state=(wrong,)), region))
    return Claim(name, "figure 3a", paper, [Check(f"runs there that end {wrong}", runs, NONE)])


def _is_ring(part: Sweep) -> np.ndarray:
    """Whether the prey end on all sides of the predator, and at much the same distance."""
    positions = part.column("positions")
    offsets = positions[:, 1:] - positions[:, :1]
    distances = np.linalg.norm(offsets, axis=-1)
    return (2 * distances.min(axis=1) > distances.max(axis=1)) & [surrounds(x) for x in offsets]


def _capture_rate(sweep: str, leaders: str) -> Mean:
    return Mean(sweep, "capture_rate", **led_by(leaders))


def _time(leaders: str, lead: float) -> Mean:
    return Mean("times", "duration", **led_by(leaders, lead))


def _name(leaders: str) -> str:
    return leaders.replace("+", "_")


def _words(leaders: str) -> str:
    return leaders.replace("+", " and ")


_ALONE = [
    Claim(
        "four_regions",
        "figure 3",
        "the weights give four kinds of herd; equal ones give the first",
        [
            Check(
                f"share {' and '.join(state)} at ({', '.join(f'{x:.2g}' for x in point)})"
                + " (fitted)" * (len(set(point)) > 1),
                Mean("regions", partial(_ends, state=state), **weights(*point)),
                MOSTLY,
            )
            for state, point in REGIONS.items()
        ],
    ),
    _exceptions(
        "weak_alignment",
        "alignment under 0.2 never aligns",
        "aligned",
        lambda at: at["prey.alignment"] < 0.2,
    ),
    _exceptions(
        "strong_alignment",
        "alignment over 0.6 always aligns",
        "disordered",
        lambda at: at["prey.alignment"] > 0.6,
    ),
    _exceptions(
        "weak_repulsion",
        "repulsion up to 0.1 always collapses",
        "spaced",
        lambda at: at["prey.repulsion"] <= 0.1,
    ),
    _exceptions(
        "strong_repulsion",
        "repulsion over 0.95 never collapses",
        "collapsed",
        lambda at: at["prey.repulsion"] > 0.95,
    ),
    Claim(
        "h_unstable",
        "figure 4",
        "outside H-stability the least spacing falls to 5e-4",
        [
            Check(
                "least spacing",
                Mean("stability", "min_spacing", **weights(*UNSTABLE)),
                about(5e-4, 10),
            )
        ],
    ),
    Claim(
        "h_stable",
        "figure 4",
        "inside H-stability it is 0.96, within 0.05 of the repulsion range",
        [Check("least spacing", Mean("stability", "min_spacing", **weights(*STABLE)), SPACED)],
    ),
]

_HUNTED = [
    Claim(
        "confused",
        "section 5",
        "a confused predator never captures",
        [Check("capture rate over the seven hierarchies", Mean("confused", "capture_rate"), NEVER)],
    ),
    Claim(
        "ring",
        "figure 5",
        "prey led by attraction form a ring around the confused predator",
        [
            Check(
                "share of runs with prey all round it, their distances within a factor of 2",
                Mean("confused", _is_ring, **led_by("attraction")),
                MOSTLY,
            )
        ],
    ),
    *(
        Claim(
            f"{_name(leaders)}_safe",
            "figures 5, 6",
            f"prey led by {_words(leaders)} get away from both predators",
            [
                Check(
                    f"capture rate of `{rule}`" + " (fitted)" * (leaders == "alignment"),
                    _capture_rate(rule, leaders),
                    below(0.5),
                )
                for rule in ("nearest", "confused")
            ],
        )
        for leaders in ESCAPING
    ),
    *(
        Claim(
            f"{_name(leaders)}_caught",
            "figures 5, 6",
            f"the nearest-target predator captures prey led by {_words(leaders)}",
            [Check("capture rate", _capture_rate("nearest", leaders), MOSTLY)],
        )
        for leaders in CAUGHT
    ),
    *(
        Claim(
            f"{_name(leaders)}_sooner",
            "figure 7b",
            f"the stronger the lead of {_words(leaders)}, the sooner the capture",
            [exceeds("time at a lead of 2 less at 100", _time(leaders, 2), _time(leaders, 100))],
        )
        for leaders in CAUGHT
    ),
    *(
        Claim(
            f"{_name(leaders)}_time",
            "figure 7b",
            f"under {_words(leaders)} the time tends to about {time:g}",
            [Check("time at a lead of 100", _time(leaders, 100), about(time))],
        )
        for leaders, time in CAUGHT.items()
    ),
]


def _simplex(figure: "Figure", results: Results) -> None:
    [axes] = panels(figure, "Figure 3a: how herds end, by their weights", 1, 1, (5.2, 4.2))
    sweep = results["simplex"]
    places = np.array([(at["prey.repulsion"], at["prey.alignment"]) for at in sweep.points])
    ends = [states(part) for part in sweep.split(sweep.axes).values()]
    commonest = [max(sorted(set(some)), key=some.count) for some in ends]
    for state, marker in zip(REGIONS, "xo+s", strict=True):
        found = places[[end == state for end in commonest]]
        axes.plot(*found.T, marker, label=", ".join(state))
    axes.set(xlabel="repulsion", ylabel="alignment", title="attraction is the rest of 1")
    axes.legend()


def _herds(figure: "Figure", results: Results) -> None:
    grid = panels(figure, "Figures 3b and 4: herds without a predator", 2, 3, (2.8, 2.6))
    shown = [("regions", ", ".join(state), point) for state, point in REGIONS.items()]
    shown += [("stability", "not H-stable", UNSTABLE), ("stability", "H-stable", STABLE)]
    for axes, (sweep, title, point) in zip(grid, shown, strict=True):
        draw_agents(axes, results[sweep].where(**weights(*point)), title)


def _hunts(figure: "Figure", results: Results) -> None:
    title = "Figures 5 and 6: the end of a hunt; the predator is black"
    grid = panels(figure, title, 4, 4, (2.3, 2.1))
    hunts = [
        (leaders, rule) for leaders in (*ESCAPING, *CAUGHT) for rule in ("confused", "nearest")
    ]
    for axes, (leaders, rule) in zip(grid, hunts, strict=False):
        part = results[rule].where(**led_by(leaders))
        end = "capture" if part.column("capture_rate")[0] else "no capture"
        caption = f"{_words(leaders)}\n{rule}: {end}, t = {part.column('duration')[0]:.3g}"
        draw_agents(axes, part, caption, predators=1)
    for spare in grid[len(hunts) :]:
        spare.remove()


def _times(figure: "Figure", results: Results) -> None:
    title = "Figure 7b: time to the first capture; the paper's limit is dashed"
    for axes, (leaders, time) in zip(
        panels(figure, title, 1, 3, (3, 2.5)), CAUGHT.items(), strict=True
    ):
        mean, low, high = np.transpose([_time(leaders, lead)(results) for lead in LEADS])
        axes.errorbar(LEADS, mean, [mean - low, high - mean], marker="o", capsize=3)
        axes.axhline(time, color="grey", linestyle="--")
        axes.set(
            title=_words(leaders),
            xlabel="lead over the other weights",
            xscale="log",
            ylim=(0, None),
        )


HERD = Study(
    paper="Bernardi and Scianna 2020",
    scenario="herd",
    experiments=experiments,
    claims=[*_ALONE, *_HUNTED],
    figures={"simplex": _simplex, "herds": _herds, "hunts": _hunts, "times": _times},
    scaled_down="the simplex has steps of 0.1 and 3 runs a point, in place of 0.05 and 10; "
    "runs that the paper takes to time 2000 end at 200 without a predator, and at 500 in "
    "figure 7b.",
    seconds_an_agent_tick=2e-7,
)
