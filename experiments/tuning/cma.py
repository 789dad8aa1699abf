"""CMA-ES over a rule's parameters, on seeds that evaluation never uses."""

import contextlib
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.batch.mixture import Source
from swarmchase.envs.batch.options import MAX_WORLDS, scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies.names import kind_of
from swarmchase.policies.players import PlayerLike, find_player, name_of
from swarmchase.policies.shipped_players import LATEST
from swarmchase.policies.simple import Formula, SimplePolicy
from swarmchase.policies.tuned_file import read_tuned, require_built_in, save_tuned
from swarmchase.scripted import Rule
from swarmchase.utils.common import Progress, listed
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike, require_free
from swarmchase.utils.plugins import split_name

from ..episodes import split_players
from ..intervals import Estimate, mean_of
from ..objectives import Objective, score_range, scorer
from ..seeds import MAX_SEED, seed_for
from .search_space import Bounds, Space, Trials, Tunable

MAX_GENERATIONS, MAX_POPULATION, MAX_EPISODES = 100_000, 10_000, 100_000
# Rounds of uniform draws before CMA-ES, and rounds that each of the last two steps plays.
_SCANS, _FINALS = 3, 3
_FIRST_SPREAD = 0.2  # of each parameter's range


@dataclass(frozen=True)
class Tuning:
    """The outcome of `tune`. `rule` is the player, and `name` names it in a command.

    `before` and `after` are the objective of the starting and the tuned rule, on common episodes
    that played no part in choosing it. `history` has each generation's mean objective. By team,
    `sources` lists the files that the names of the start and of the opponents stood for.
    """

    scenario: Scenario
    team: str
    rule: Tunable
    name: str
    before: Estimate
    after: Estimate
    history: list[float]
    origin: dict[str, Any]
    sources: dict[str, list[Source]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The result for JSON."""
        found = {"scenario": self.scenario.name, "team": self.team, "player": self.name}
        more = {"parameters": self.rule.model_dump(), "history": self.history, "version": 1}
        return {**found, **self.origin, **more, "sources": self.sources}

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write the rule to the `.json` file at `path`, which then names it as a player.

        A file that exists is replaced only with `overwrite`.
        """
        require_free(path, ".json", overwrite)
        save_tuned(self.rule, path, self.scenario.name, self.team, self.origin)


def tune(
    scenario: ScenarioLike,
    *,
    team: str | None = None,
    rule: PlayerLike = None,
    opponent: PlayerLike | Sequence[PlayerLike] = None,
    objective: Objective = None,
    bounds: Bounds | None = None,
    hold: str | Sequence[str] = (),
    generations: int = 20,
    population: int = 12,
    episodes: int = 32,
    seed: int = 0,
    threads: int = 1,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Tuning:
    """Search for the parameters with which a rule, or `simple`, does best.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        team: The team that the rule plays; by default the predators, or the only team.
        rule: The rule to start from, or `simple`; by default the paper's rule.
        opponent: Any player of the other team, or a list of them that count equally.
        objective: `"max:METRIC"`, `"min:METRIC"`, or a function from the episodes' metrics to
            their scores. By default the team's usual objective, or a task's outcome.
        bounds: Ranges to search, by parameter, beside or in place of the rule's own.
        hold: Parameters that keep the starting rule's value.
        generations: Steps of CMA-ES, each on new episodes.
        population: Candidates in a generation.
        episodes: What each candidate plays against each opponent; the same for all candidates.
        seed: Chooses the episodes and the search's draws.
        threads: How many threads share the work. Results do not depend on it.
        out: A `.json` file for the result.
        overwrite: Whether `out` may exist.
        progress: Called with the rounds played so far and their total.
        **settings: The scenario's parameters, `debug`, and an opponent's `frame` and `action`.
    """
    effort = {
        "generations": whole_number("generations", generations, 1, MAX_GENERATIONS),
        "population": whole_number("population", population, 4, MAX_POPULATION),
        "episodes": whole_number("episodes", episodes, 1, MAX_EPISODES),
        "seed": whole_number("seed", seed, 0, MAX_SEED),
    }
    whole_number("population times episodes", population * episodes, 1, MAX_WORLDS)
    named, settings = split_players(settings)
    if named:
        raise InputError(f"Name the {min(named)} team's player with rule= or opponent=.")
    typed = scenario if isinstance(scenario, str) else None
    scenario, options = scenario_of(scenario, settings)
    team = scenario.team_or_first(team)
    first = find_player(rule, scenario, team)
    start = first.player.formula if isinstance(first.player, SimplePolicy) else first.player
    if not isinstance(start, Rule | Formula):
        raise InputError(f"Only a rule or simple has parameters to tune, and {first} is a policy.")
    space = Space(scenario, start, bounds or {}, listed(hold))
    rivals = _rivals(scenario, team, listed(opponent))
    if out is not None:
        require_built_in(start)
        require_free(out, ".json", overwrite)
    score = scorer(objective, scenario, team)
    trials = Trials(
        scenario, team, space, rivals, score, population, episodes, threads=threads, **options
    )
    with contextlib.closing(trials):
        seeds = _rounds(seed, _SCANS + generations + 2 * _FINALS, progress)
        finalists, history = _search(trials, generations, seeds, seed)
        best = finalists[_play_off(trials, finalists, seeds).mean(axis=1).argmax()]
        possible = score_range(objective, scenario, team)
        before, after = (mean_of(x, possible) for x in _play_off(trials, [start, best], seeds))
        next(seeds, None)

    changed = scenario.model_dump(exclude_defaults=True)
    given = {name: scenario.setting(name) for name in changed} | options
    if scenario.task:  # whose name stands for its settings
        own = make_scenario(scenario.task)
        given = {k: x for k, x in given.items() if k in options or x != own.setting(k)}
    met = [x for match in trials.matches for other, x in match.named.items() if other != team]
    opponents, files = [x.label for x in met], [source for x in met for source in x.sources]
    flags = {
        "team": team,
        "rule": rule and name_of(rule),
        "opponent": opponents,
        "objective": objective and name_of(objective),
        "bounds": [f"{name}={low}:{high}" for name, (low, high) in space.given.items()],
        "hold": space.held,
        **effort,
        "set": [f"{name}={value}" for name, value in given.items() if name != "debug"],
    }
    origin = {
        "command": _command(typed or str(scenario.task or scenario.name), flags),
        **effort,
        "settings": changed,
        "opponents": opponents,
        "sources": files,
        "shipped": LATEST,
        "steps": trials.steps,
        "objective": {"before": before.to_dict(), "after": after.to_dict()},
    }
    if first.file:
        origin["earlier"] = read_tuned(first.file).origin
    name = str(best)
    if kind_of(rule) == "code" and isinstance(best, Rule):
        name = split_name(str(rule))[0] + name.removeprefix(best.name)
    sources = {team: list(first.sources), **dict.fromkeys(rivals[0], files)}
    tuning = Tuning(scenario, team, best, name, before, after, history, origin, sources)
    if out is not None:
        tuning.save(out, overwrite)
    return tuning


def _rivals(scenario: Scenario, team: str, opponents: list[Any]) -> list[dict[str, Any]]:
    """The other team's player in each match."""
    others = [name for name in scenario.teams if name != team]
    if not others and opponents:
        raise InputError(f"{scenario.name} has only the {team} team here, so it takes no opponent.")
    if not others:
        return [{}]
    return [{others[0]: player} for player in opponents or scenario.default_players(others[0])]


def _rounds(seed: int, total: int, progress: Progress | None) -> Iterator[int]:
    """A new batch seed for each round."""
    for done in range(total + 1):
        if progress is not None:
            progress(done, total)
        yield seed_for("tuning", seed, done)


def _search(
    trials: Trials, generations: int, seeds: Iterator[int], seed: int
) -> tuple[list[Tunable], list[float]]:
    """The finalists, and each generation's mean score.

    Most of a pack's parameters never catch anything, which gives CMA-ES no slope. So it sets out
    from the best of the starting rule and some uniform draws, and the starting rule is a finalist.
    """
    from cmaes import CMA

    space, size = trials.space, trials.size
    draws = np.random.default_rng(seed_for("tuning", seed))

    def means(points: Any, batch_seed: int) -> np.ndarray:
        return trials.scores([space.rule_at(point) for point in points], batch_seed).mean(axis=1)

    leader = space.first_point()
    for _ in range(_SCANS):
        points = np.vstack([leader, draws.random((size - 1, len(leader)))])
        leader = points[means(points, next(seeds)).argmax()]

    # CMA-ES needs two dimensions; a single parameter gets an idle one beside it.
    centre = np.resize(leader, max(len(leader), 2)).clip(0.01, 0.99)
    box = np.tile([0.0, 1.0], (len(centre), 1))
    search = CMA(centre, _FIRST_SPREAD, box, seed=int(draws.integers(2**32)), population_size=size)
    centres, winners, history = [], [], []
    for _ in range(generations):
        points = np.array([search.ask() for _ in range(size)])
        scores = means(points[:, : len(leader)], next(seeds))
        search.tell(list(zip(points, -scores, strict=True)))
        centres.append(search.mean[: len(leader)].clip(0, 1))
        winners.append(points[scores.argmax(), : len(leader)])
        history.append(float(scores.mean()))
        if search.should_stop():
            break
    late = np.mean(centres[-max(len(centres) // 4, 1) :], axis=0)
    finalists = [space.rule_at(x) for x in (centres[-1], late, leader, *reversed(winners))]
    return [space.start, *finalists[: size - 1]], history


def _play_off(trials: Trials, rules: list[Tunable], seeds: Iterator[int]) -> np.ndarray:
    """The scores `[rule, episode]` of a few rules over several rounds."""
    padded = (rules * trials.size)[: trials.size]
    return np.hstack([trials.scores(padded, next(seeds))[: len(rules)] for _ in range(_FINALS)])


def _command(scenario: str, flags: Mapping[str, Any]) -> str:
    words = ["swarmchase", "tune", scenario]
    for flag, values in flags.items():
        words += [word for value in listed(values) for word in (f"--{flag}", str(value))]
    return shlex.join(words)
