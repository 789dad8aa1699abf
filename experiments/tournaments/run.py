"""Every predator against every prey, on common seeds."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swarmchase.envs import Scenario
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import whole_number
from swarmchase.utils.files import PathLike, require_free

from ..intervals import Estimate, difference_of, mean_of, summarise
from ..objectives import Values, has_outcome, outcome, outcome_range
from ..ranges import range_of, upper_limits
from ..sweeps.run import sweep
from .behaviour import BehaviourMetrics, behaviour_metrics_of
from .players import Lineup, resolve_players
from .report import featured, videos_of, write_report
from .results import Pairing, Tournament

RESULTS, REPORT = "tournament.json", "report.html"
MAX_REPLAYS = 24


def tournament(
    scenario: ScenarioLike,
    *,
    standard: bool = True,
    episodes: int = 200,
    seed: int = 0,
    out: PathLike | None = None,
    overwrite: bool = False,
    replays: int = 6,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tournament:
    """Play every predator against every prey, or every flock alone, on the episodes of `evaluate`.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        standard: Whether the paper's rules, `tuned` and `learned` take part. A team's first player
            is its baseline: the paper's rule, or without `standard`, the first of your own.
        episodes: How many each pairing plays.
        seed: Chooses the episodes.
        out: A folder for `tournament.json` and `report.html`.
        overwrite: Whether those two files may exist.
        replays: How many pairings the report shows as videos.
        workers: How many local processes play; by default one a core. With 1, this process does.
        scheduler: The address of a running Dask scheduler, whose workers then play instead.
        progress: Called with the episodes finished so far and their total.
        **options: Your own players as `predator=`, `prey=` or `agent=`, each a player, a list, or a
            dict by name; the scenario's parameters; `frame`, `action`, `threads` and `debug`.
    """
    replays = whole_number("replays", replays, 0, MAX_REPLAYS)
    if out is not None:
        require_free(Path(out, RESULTS), ".json", overwrite)
        require_free(Path(out, REPORT), ".html", overwrite)
    lineup = resolve_players(scenario, standard, options)
    result, values = compete(
        lineup,
        episodes=episodes,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    if out is not None:
        result.save(Path(out, RESULTS))
        shown = videos_of(lineup, result, values, featured(result, replays))
        write_report(Path(out, REPORT), lineup.scenario, result, shown)
    return result


def compete(lineup: Lineup, **how: Any) -> tuple[Tournament, list[Values]]:
    """The results, and the measures of each pairing's episodes. `how` is passed on to `sweep`."""
    scenario = lineup.scenario
    grid = {team: [one.player for one in side.values()] for team, side in lineup.players.items()}
    played = sweep(scenario, grid, watcher=BehaviourMetrics, **how, **lineup.options)
    values = dict(zip(itertools.product(*lineup.players.values()), played.values, strict=True))
    result = Tournament(
        scenario=scenario.name,
        settings=scenario.model_dump(mode="json"),
        episodes=how["episodes"],
        seed=how["seed"],
        players={
            team: {name: one.description for name, one in side.items()}
            for team, side in lineup.players.items()
        },
        left_out=lineup.left_out,
        meanings={name: metric.meaning for name, metric in scenario.metrics.items()}
        | behaviour_metrics_of(scenario),
        pairings=[_pairing(lineup, names, values) for names in values],
    )
    return result, list(values.values())


def _pairing(lineup: Lineup, names: tuple[str, ...], values: Mapping[Any, Values]) -> Pairing:
    scenario, own, differences = lineup.scenario, values[names], {}
    players = dict(zip(lineup.players, names, strict=True))
    for team, entered in lineup.players.items():
        baseline = {**players, team: next(iter(entered))}
        if baseline != players:
            differences[team] = _differences(scenario, team, own, values[tuple(baseline.values())])
    return Pairing(
        players=players,
        metrics=summarise(scenario.metrics, own, upper_limits(scenario)),
        tactics={x: mean_of(own[x], range_of(x, {})) for x in behaviour_metrics_of(scenario)},
        differences=differences,
    )


def _differences(
    scenario: Scenario, team: str, own: Values, baseline: Values
) -> dict[str, Estimate]:
    limits = upper_limits(scenario)
    found = {
        x: difference_of(own[x], baseline[x], scenario.metrics[x].is_rate, range_of(x, limits))
        for x in scenario.measured()
    }
    if has_outcome(scenario):
        scores = outcome(scenario, team, own), outcome(scenario, team, baseline)
        found["outcome"] = difference_of(*scores, possible=outcome_range(scenario, team))
    return found
