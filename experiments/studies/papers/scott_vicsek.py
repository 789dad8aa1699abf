"""Scott 2024, section 2: order in the Vicsek model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...sweeps.plots import draw_lines
from ...sweeps.results import Sweep
from ..callbacks import OrderInTime
from ..claims import POSITIVE, Check, Claim, Measure, Results, Variant, above, below
from ..drawing import panels
from ..measures import Mean, least, paired
from ..study import Experiment, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


CASES = {"base": (1.0, 0.5), "small radius": (0.3, 0.5), "noisy": (1.0, 4.0)}  # radius, noise


def _flock(n_agents: int) -> dict[str, Any]:
    return {"n_agents": n_agents, "size": (n_agents / 4) ** 0.5}


def _case(name: str) -> dict[str, float]:
    return dict(zip(("agent.radius", "agent.noise"), CASES[name], strict=True))


def experiments(full: bool) -> dict[str, Experiment]:
    """Figures 3 and 4, at density 4. The full size adds the largest of Vicsek et al. 1995."""
    sizes = (40, 100, 400, 1000, 4000, 10_000) if full else (40, 100, 400, 1000)
    noises = {"agent.noise": np.linspace(0, 5, 11).tolist()}
    return {
        "time": Experiment(
            [_case(name) for name in CASES], 6, {**_flock(500), "max_time": 10_000}, OrderInTime
        ),
        "time-control": Experiment({"agent.radius": 0.01}, 4, {**_flock(500), "max_time": 10_000}),
        "noise": Experiment(
            [{**_flock(n), **noises} for n in sizes], 8, {"max_time": 3000 if full else 600}
        ),
    }


def _time_to_order(part: Sweep) -> np.ndarray:
    """The steps before the order first passes 0.9; all of them if it never does."""
    return np.cumprod(part.column("orders") <= 0.9, axis=1).sum(axis=1)


def _unsteadiness(part: Sweep) -> np.ndarray:
    return np.array_split(part.column("orders"), 2, axis=1)[1].std(axis=1)


def _orders(sweep: str, **at: float) -> Check:
    return Check(
        "order in the second half of 10,000 steps", Mean(sweep, "order", **at), above(0.95)
    )


def _over_base(name: str, quantity: Any) -> Measure:
    return paired(Mean("time", quantity, **_case(name)), Mean("time", quantity, **_case("base")))


def _fall(n_agents: int, low: float, high: float) -> Measure:
    return paired(*(Mean("noise", "order", n_agents=n_agents, noise=x) for x in (low, high)))


def _figure(figure: "Figure", results: Results) -> None:
    in_time, by_noise = panels(figure, "Figures 3 and 4: order", 1, 2, (4.2, 3))
    for name, (radius, noise) in CASES.items():
        orders = results["time"].column("orders", **_case(name))[0]
        in_time.plot(orders, linewidth=1, label=f"radius {radius:g}, noise {noise:g}")
    in_time.set(
        xlabel="time",
        xscale="symlog",
        xlim=(0, None),
        ylabel="order",
        title="500 agents, one run each",
    )
    in_time.legend(loc="upper left")
    for (n_agents,), part in results["noise"].split(["n_agents"]).items():
        draw_lines(by_noise, part, "order", "noise", label=f"{n_agents} agents")
    by_noise.legend()


VICSEK = Study(
    paper="Scott 2024, section 2",
    scenario="vicsek",
    experiments=experiments,
    claims=[
        Claim(
            "orders",
            "figure 3a",
            "order tends to 1 at low noise",
            [_orders("time", **_case("base"))],
            control=Variant("no alignment: a radius of 0.01", [_orders("time-control")]),
        ),
        Claim(
            "small_radius",
            "figure 3b",
            "it does so more slowly with a radius of 0.3",
            [
                _orders("time", **_case("small radius")),
                Check(
                    "further steps to an order of 0.9",
                    _over_base("small radius", _time_to_order),
                    POSITIVE,
                ),
            ],
        ),
        Claim(
            "unsteady",
            "figure 3c",
            "at noise 4 the order is lower, and jumps up and down",
            [
                Check("change in order", _over_base("noisy", "order"), below(0)),
                Check(
                    "rise in its standard deviation over time",
                    _over_base("noisy", _unsteadiness),
                    POSITIVE,
                ),
            ],
        ),
        Claim(
            "falls",
            "figure 4",
            "order falls with noise",
            [
                Check(
                    "least fall from one whole noise to the next, 400 agents",
                    least(_fall(400, x, x + 1) for x in range(5)),
                    POSITIVE,
                )
            ],
        ),
    ],
    figures={"order": _figure},
    scaled_down="flocks of up to 1,000 for 600 steps, in place of up to 10,000 for 3,000.",
    seconds_an_agent_tick=3.4e-7,
)
