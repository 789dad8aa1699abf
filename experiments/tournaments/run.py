"""Every predator against every prey, on common seeds."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from swarmchase.envs import Scenario
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import whole_number
from swarmchase.utils.files import PathLike, require_free
from swarmchase.utils.formats import write_csv

from ..intervals import Estimate, difference_of, mean_of, summarise
from ..objectives import Values, has_usual_objective, is_posed, score_range, scorer
from ..ranges import range_of, upper_limits
from ..sweeps.run import sweep
from ..sweeps.workers import DRAWN
from .behaviour import BehaviourMetrics, behaviour_metrics_of
from .players import Lineup, description_of, resolve_players
from .report import featured, videos_of, write_report
from .results import Pairing, Tournament

RESULTS, EPISODES, REPORT = "tournament.json", "tournament.csv", "report.html"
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
        out: A folder for `tournament.json`, `report.html` and `tournament.csv`, which has a row
            for each episode of each pairing.
        overwrite: Whether those files may exist.
        replays: How many pairings the report shows as videos.
        workers: How many local processes play; by default one a core. With 1, this process does.
        scheduler: The address of a running Dask scheduler, whose workers then play instead.
        progress: Called with the episodes finished so far and their total.
        **options: Your own players as `predator=`, `prey=` or `agent=`, each a player, a list, or a
            dict by name; the scenario's parameters; `frame`, `action`, `threads` and `debug`. A
            list within the list or the dict is one player, drawn from it for each episode.
    """
    replays = whole_number("replays", replays, 0, MAX_REPLAYS)
    if out is not None:
        for path in (Path(out, name) for name in (RESULTS, EPISODES, REPORT)):
            require_free(path, path.suffix, overwrite)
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
        write_csv(
            Path(out, EPISODES), ["episode", *result.players, *values[0]], _rows(result, values)
        )
        shown = videos_of(lineup, result, values, featured(result, replays))
        write_report(Path(out, REPORT), lineup.scenario, result, shown)
    return result


def compete(lineup: Lineup, **how: Any) -> tuple[Tournament, list[Values]]:
    """The results, and the measures of each pairing's episodes. `how` is passed on to `sweep`."""
    scenario = lineup.scenario
    grid = {team: list(side.values()) for team, side in lineup.players.items()}
    played = sweep(scenario, grid, watcher=BehaviourMetrics, **how, **lineup.options)
    values = dict(zip(itertools.product(*lineup.players.values()), played.values, strict=True))
    result = Tournament(
        scenario=scenario.name,
        settings=scenario.model_dump(mode="json"),
        episodes=how["episodes"],
        seed=how["seed"],
        players={
            team: {name: description_of(one.player) for name, one in side.items()}
            for team, side in lineup.players.items()
        },
        left_out=lineup.left_out,
        meanings={name: metric.meaning for name, metric in scenario.metrics.items()}
        | behaviour_metrics_of(scenario),
        pairings=[_pairing(lineup, names, values) for names in values],
        sources=dict(played.sources),
    )
    return result, list(values.values())


def _rows(result: Tournament, values: Sequence[Values]) -> Iterator[tuple[Any, ...]]:
    for pairing, columns in zip(result.pairings, values, strict=True):
        for episode, row in enumerate(zip(*(x.tolist() for x in columns.values()), strict=True)):
            yield episode, *pairing.players.values(), *row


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
    if has_usual_objective(scenario) or is_posed(scenario, team):
        score, possible = scorer(None, scenario, team), score_range(None, scenario, team)
        gained, base = (score({k.removeprefix(DRAWN): x[k] for k in x}) for x in (own, baseline))
        found["outcome"] = difference_of(gained, base, possible=possible)
    return found
