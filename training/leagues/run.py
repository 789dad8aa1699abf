"""Running a league: in each round the main players train, and then fresh players respond."""

import contextlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.cluster import cores_for
from swarmchase.experiments.episodes import Episodes, play_out
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import load_policy, save_policy
from swarmchase.policies.players import MOST_PLAYERS, Named, find_player, mixture_of
from swarmchase.policies.policy_file import FILE_NAME
from swarmchase.policies.shipped_players import digest_of
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike

from .. import runs
from ..matches import Opponents
from ..plan import NOT_RECORDED, plan_training
from ..recipes import RecipeLike, changes_by_team, recipe_changes
from ..self_play import MAX_ROUNDS, clear_turns, hunt_of, part_of
from ..several_seeds import train_all
from ..trainer import train
from .report import REPORT, write_report
from .seeding import first_players
from .standings import RECORD, RIVALS, League, Member, load_league

MAX_RESPONSES, MAX_EPISODES = 64, 10_000
# The curriculum has no deadline: a player that is forced to meet rivals that it never beats gets no
# reward, and forgets what it knew. The league sets the weights, so there is no `focus` either.
_EVERY_RUN = {"steps": 3_000_000, "warm_start": False, "checkpoints": 1}
_CURRICULUM = {"deadline": 0.0, "level_rate": 0.4, "focus": 0.0}
# Many rivals make the gradient noisy, and the strong ones take long to corner.
_MAIN_PPO = {"gamma": 0.99, "gae_lambda": 0.95, "batch_size": 4096, "epochs": 3}
_Recipes = dict[str, dict[str, dict[str, Any]]]  # the changes, by team and kind of member


def league(
    scenario: ScenarioLike,
    *,
    out: PathLike,
    rounds: int = 8,
    steps: int | None = None,
    responses: int = 2,
    episodes: int = 24,
    predator: Opponents = None,
    prey: Opponents = None,
    seed: int = 0,
    recipe: RecipeLike = None,
    main_recipe: RecipeLike = None,
    start_from: PathLike | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> League:
    """Train a main player for each team against a growing population of the other, with no teacher.

    `out/predator.npz` and `out/prey.npz` are the best main players, and `out/report.html` shows
    who beats whom. Each member that the league trains is a run of `train`, in a folder of its own.

    Args:
        scenario: A scenario or a task with predators and prey.
        out: The folder for the league.
        rounds: How many rounds. A resumed league may be given more.
        steps: Decisions to learn from in each run; 3,000,000 unless a recipe says otherwise.
        responses: How many fresh players join each team in a round. The first trains against the
            rival's main player, the second against the rival's equilibrium, and each further one
            against a rival drawn at random.
        episodes: How many episodes each pair plays for the table.
        predator: More players for the first population, beside the papers' rules, `tuned_v0` and
            `simple`. On a task, the other team begins with its training opponents instead.
        prey: Likewise for the prey.
        seed: Chooses the seeds of the runs and the table's episodes.
        recipe: Changes to every run's recipe, as a mapping or a TOML file. Those in a table
            `predator` or `prey` count for that team alone.
        main_recipe: Further changes for the main players, such as `{"predator": {"memory": 16}}`.
        start_from: Another league's folder, from whose best main players the first ones go on.
        workers: How many runs train at once; by default one a core. Results do not depend on it.
        resume: Go on after the last checkpoint. This loads a pickle, as in `train`.
        overwrite: Replace the league that is in `out`.
        progress: Called with the work done and its total.
        **options: The scenario's parameters, `action` and `frame`.
    """
    rounds, folder = whole_number("rounds", rounds, 1, MAX_ROUNDS), Path(out)
    cores = cores_for(workers)
    recipes = _recipes(recipe, main_recipe, steps)
    runs.check_destination(folder, resume, overwrite)
    hunt, options = hunt_of(scenario, options)
    seeds = first_players(hunt, {"predator": predator, "prey": prey}, _for_games(options))
    starts = {} if start_from is None else _best_runs(Path(start_from), folder)
    for team, rival in RIVALS.items():
        for changed in recipes[team].values():
            plan = plan_training(hunt, team, [*seeds[rival].values()], seed, changed, options)
        if starts:
            with contextlib.closing(plan.match(plan.scenario, 1).batch) as batch:
                load_policy(starts[team]).layout.check_whole(batch, team)
    setup = {
        **{k: x for k, x in plan.setup().items() if k not in ("team", "opponents", "recipe")},
        "responses": whole_number("responses", responses, 1, MAX_RESPONSES),
        "episodes": whole_number("episodes", episodes, 1, MAX_EPISODES),
        "recipes": recipes,
        **(
            {"start": {x: digest_of(run / FILE_NAME) for x, run in starts.items()}}
            if starts
            else {}
        ),
        "first players": {
            team: [[name, *(x["sha256"] for x in one.sources)] for name, one in players.items()]
            for team, players in seeds.items()
        },
    }
    record = load_league(folder) if resume else League(setup=setup)
    runs.require_same(record.setup, setup, folder, {"settings": plan.defaults()["settings"]})
    if overwrite:
        _clear(folder)
    record.save(folder)
    manager = _Manager(record, folder, plan.scenario, options, recipes, starts, seeds, cores)
    manager.play(rounds, progress)
    return record


def _recipes(recipe: RecipeLike, main_recipe: RecipeLike, steps: int | None) -> _Recipes:
    given, given_for_main = changes_by_team(recipe, RIVALS), changes_by_team(main_recipe, RIVALS)
    found = {}
    for team in RIVALS:
        changes = _EVERY_RUN | _CURRICULUM | given[team]
        changes |= recipe_changes({} if steps is None else {"steps": steps})
        for_main = changes | given_for_main[team]
        for_main = for_main if for_main.get("algorithm") == "sac" else _MAIN_PPO | for_main
        found[team] = {"response": changes, "main": for_main}
    return found


def _best_runs(earlier: Path, folder: Path) -> dict[str, Path]:
    """The folders of an earlier league's best main players."""
    record = load_league(earlier)
    if not record.results() or earlier.resolve() == folder.resolve():
        raise InputError(f"To start from {earlier}, it must be another league with a whole round.")
    return {team: earlier / str(record.best(team)) for team in RIVALS}


def _for_games(options: dict[str, Any]) -> dict[str, Any]:
    """The options that hold when nobody learns. Each player brings its own action and frame."""
    return {name: x for name, x in options.items() if name in NOT_RECORDED}


def _clear(folder: Path) -> None:
    clear_turns(folder, "main-[0-9]*", "response-[0-9]*")
    for name in (RECORD, REPORT):
        (folder / name).unlink(missing_ok=True)


@dataclass
class _Manager:
    """Adds the members that a league lacks. Each choice follows from those who joined before."""

    record: League
    folder: Path
    scenario: Scenario
    options: dict[str, Any]
    recipes: _Recipes
    starts: dict[str, Path]
    players: dict[str, dict[str, Named]]
    cores: int

    def play(self, rounds: int, progress: Progress | None) -> None:
        if not self.record.members:
            pairs: Any = [(team, name) for team in RIVALS for name in self.players[team]]
            self._admit([Member(name=x, team=team, kind="seed") for team, x in pairs])
        for number in range(1, rounds + 1):
            for stage, choose in enumerate((self._mains, self._responses)):
                report = part_of(progress, 2 * (number - 1) + stage, 2 * rounds)
                if len({x.kind for x in self.record.members if x.round == number}) <= stage:
                    self._train(newcomers := choose(number), report)
                    self._admit(newcomers)
        self._publish()

    def _mains(self, number: int) -> list[Member]:
        return [self._newcomer(x, "main", number, self.record.priorities(x)) for x in RIVALS]

    def _responses(self, number: int) -> list[Member]:
        record, newcomers = self.record, []
        random = np.random.default_rng([record.setup["seed"], number])
        for team, rival in RIVALS.items():
            mixtures = [{str(record.main(rival)): 1.0}, record.equilibrium(rival)]
            drawn = random.choice(record.names(rival), record.setup["responses"]).tolist()
            mixtures = [*mixtures, *({name: 1.0} for name in drawn)][: len(drawn)]
            for n, mixture in enumerate(mixtures, 1):
                newcomers.append(self._newcomer(team, "response", number, mixture, f"-{n}"))
        return newcomers

    def _newcomer(
        self, team: Any, kind: Any, number: int, weights: Mapping[str, float], tail: str = ""
    ) -> Member:
        heaviest = sorted(weights, key=lambda name: -weights[name])[:MOST_PLAYERS]
        opponents = {name: weight for name, weight in weights.items() if name in heaviest}
        name = f"{team}-{kind}-{number}{tail}"
        return Member(name=name, team=team, kind=kind, round=number, opponents=opponents)

    def _train(self, newcomers: list[Member], progress: Progress | None) -> None:
        jobs = []
        for count, member in enumerate(newcomers, len(self.record.members)):
            team, place = member.team, self.folder / member.name
            recipe = self.recipes[team][member.kind]
            latest = self.record.main(team)
            earlier = self.folder / latest if latest else self.starts.get(team)
            if member.kind == "response" and int(member.name.rpartition("-")[2]) % 2 == 0:
                recipe = {"mirror": False, **recipe}  # so that some styles favour one side
            job = {
                "scenario": self.scenario,
                "team": team,
                "opponent": [
                    (self._player(RIVALS[team], x), w) for x, w in member.opponents.items()
                ],
                "out": place,
                "seed": seed_for("training", self.record.setup["seed"], count) % 2**32,
                "recipe": recipe,
                "start_from": earlier if member.kind == "main" else None,
                "resume": (place / runs.RECORD).exists(),
            }
            jobs.append(job | self.options)
        train_all(jobs, self.cores, progress, _train_quietly)

    def _player(self, team: str, name: str) -> Named:
        """A member. One that was trained is its run's last checkpoint."""
        if name not in self.players[team]:
            files = runs.load_run(self.folder / name).checkpoints
            if not files:
                raise InputError(f"{self.folder / name} has lost its checkpoints.")
            named = find_player(files[max(files)], self.scenario, team)
            self.players[team][name] = replace(named, label=name)
        return self.players[team][name]

    def _admit(self, newcomers: list[Member]) -> None:
        """Play each newcomer against the rivals that joined before it, and save the league."""
        record, names = self.record, {team: self.record.names(team) for team in RIVALS}
        shared = _for_games(self.options)
        jobs = []
        for member in newcomers:
            team, rival = member.team, RIVALS[member.team]
            rivals = {name: self._player(rival, name) for name in names[rival]}
            player = self._player(team, member.name)
            jobs.append(
                joblib.delayed(_games)(self.scenario, team, player, rivals, record.setup, shared)
            )
            names[team].append(member.name)
        for member, games in zip(newcomers, joblib.Parallel(self.cores)(jobs), strict=True):
            record.members.append(member.model_copy(update={"games": games}))
        record.save(self.folder)
        self._publish()

    def _publish(self) -> None:
        for team in RIVALS:
            if best := self.record.best(team):
                file = self._player(team, best).file
                save_policy(load_policy(str(file)), self.folder / f"{team}.npz")
        write_report(self.folder / REPORT, self.record)


def _train_quietly(**job: Any) -> runs.Run:
    """A player that fails to beat its opponents is an ordinary result here."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*so the true task was")
        return train(**job)


def _games(
    scenario: Scenario,
    team: str,
    player: Named,
    rivals: dict[str, Named],
    setup: Mapping[str, Any],
    options: dict[str, Any],
) -> dict[str, dict[str, float]]:
    """Each team's mean outcome when a player meets each rival, on validation seeds."""
    games: dict[str, dict[str, float]] = {}
    names, rival = list(rivals), RIVALS[team]
    for first in range(0, len(names), MOST_PLAYERS):
        some = names[first : first + MOST_PLAYERS]
        mixture = replace(
            mixture_of([rivals[x] for x in some], scenario, rival), shares_worlds=True
        )
        players: Any = {team: player, rival: mixture}
        episodes = Episodes(scenario, players, setup["seed"], "validation", **options)
        with episodes.opened(len(some) * setup["episodes"]) as match:
            play_out(match)
            means = {x: match.batch.outcomes(x).reshape(len(some), -1).mean(1) for x in RIVALS}
        games |= {name: {x: float(means[x][n]) for x in RIVALS} for n, name in enumerate(some)}
    return games
