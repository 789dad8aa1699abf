"""What a policy that sets a rule's parameters has learned, as a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.envs import Batch
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies import Match
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike

from . import figures
from .episodes import Episodes, play_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Columns = dict[str, np.ndarray]
_BINS, _WORLDS_AGENTS, _MAX_DECISIONS = 16, 500, 10**7


def plot_rule_parameters(
    scenario: ScenarioLike,
    out: PathLike | None = None,
    *,
    decisions: int = 100_000,
    seed: int = 0,
    overwrite: bool = False,
    **options: Any,
) -> "Figure":
    """Draw each parameter that a policy with `action="rule"` sets against its situation.

    A panel shows the median and the middle half of the choices in held-out episodes, and as a
    dashed line the rule's own value. It shows what goes with a situation, not what causes a choice.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        out: A `.png`, `.pdf` or `.svg` file to write, if any.
        decisions: About how many decisions to look at.
        seed: Chooses the episodes.
        overwrite: Replace `out` if it exists.
        **options: The players and the scenario's parameters, as for `evaluate`. If both teams set
            parameters, the predators' are drawn.
    """
    decisions = whole_number("decisions", decisions, 1, _MAX_DECISIONS)
    figures.require_writable(out, overwrite)
    held_out = Episodes.asked(scenario, seed, options)
    sample = held_out.sample
    teams = [team for team in sample.policies if sample.batch.team_controls[team].action == "rule"]
    if not teams:
        raise InputError("No player sets a rule's parameters. Train one with action=rule.")
    team, worlds = teams[0], max(_WORLDS_AGENTS // sample.batch.learners[teams[0]], 1)
    made, control = _Decisions(team), sample.batch.team_controls[team].of_learners(team)
    with held_out.opened(worlds, restart=True, outlast_learners=False) as match:
        play_out(match, made, until=lambda: made.count >= decisions)
    situations = _situations(match.batch, np.concatenate(made.seen))
    figure = _figure(situations, control.rule_parameters(np.concatenate(made.chosen)), control.rule)
    figure.suptitle(
        f"{match.batch.scenario.name}: what the {team} team's policy sets\n"
        "median and middle half; dashed, the rule's own value"
    )
    figures.save(figure, out, dpi=90)
    return figure


class _Decisions:
    """A watcher that keeps what a team's living agents saw, and what they chose."""

    def __init__(self, team: str) -> None:
        self.team, self.count = team, 0
        self.seen: list[np.ndarray] = []
        self.chosen: list[np.ndarray] = []
        self._before: tuple[np.ndarray, np.ndarray] | None = None

    def __call__(self, match: Match) -> None:
        if self._before is not None:
            observations, living = self._before
            self.seen.append(observations[living])
            self.chosen.append(match.actions[self.team][living])
            self.count += len(self.seen[-1])
        self._before = match.observations[self.team], match.batch.living()[self.team]


def _situations(batch: Batch, observations: np.ndarray) -> Columns:
    """How far the nearest opponent and mate are, and how fast they near; NaN if out of sight."""
    layout, scenario = batch.observation_layout, batch.scenario
    pieces = np.split(observations, np.cumsum(list(layout.values()))[:-1], axis=1)
    parts = dict(zip(layout, pieces, strict=True))
    top_speed, situations = max(kind.speed for kind in scenario.species().values()), {}
    for other in ("opponent", "mate"):
        if (present := parts.get(f"{other}_0.present")) is None or not present.any():
            continue
        known = np.where(present[:, 0], 1, np.nan)
        distance = parts[f"{other}_0.distance"][:, 0] * 2 * scenario.stage().scale
        closing = (parts["velocity"] - parts[f"{other}_0.velocity"]) * parts[f"{other}_0.direction"]
        situations[f"distance of nearest {other}"] = distance * known
        situations[f"closing speed of nearest {other}"] = closing.sum(axis=1) * top_speed * known
    if not situations:
        raise InputError("The policy never saw another agent, so there is no situation to draw.")
    return situations


def _figure(situations: Columns, parameters: Columns, rule: Any) -> "Figure":
    size = (2.7 * len(situations) + 0.6, 1.7 * len(parameters) + 0.9)
    figure = figures.new_figure(size)
    grid = figure.subplots(
        len(parameters), len(situations), sharex="col", sharey="row", squeeze=False
    )
    for row, (name, values) in zip(grid, parameters.items(), strict=True):
        for axes, (label, situation) in zip(row, situations.items(), strict=True):
            order = np.argsort(situation)[: np.count_nonzero(~np.isnan(situation))]
            bins = np.array_split(order, min(_BINS, len(order)))
            places = [np.median(situation[rows]) for rows in bins]
            low, middle, high = np.transpose([np.percentile(values[x], (25, 50, 75)) for x in bins])
            axes.fill_between(places, low, high, alpha=0.25, linewidth=0)
            axes.plot(places, middle)
            axes.axhline(getattr(rule, name), color="grey", linestyle="--", linewidth=1)
            axes.set(xlabel=label, ylabel=name)
            axes.label_outer()
    return figure
