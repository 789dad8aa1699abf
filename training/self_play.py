"""Self-play: the teams train in turn, each against rules and the other's past policies."""

import contextlib
import itertools
from pathlib import Path
from typing import Any

from swarmchase.envs import Scenario
from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.envs.tasks.task import RIVALS
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import save_policy
from swarmchase.utils.common import Progress, listed
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike

from . import runs
from .matches import Opponents
from .plan import plan_training
from .recipes import RecipeLike, recipe_changes
from .runs import Run
from .trainer import train

MAX_ROUNDS, MAX_POOL, STEPS_IN_A_TURN = 1000, 64, 2_000_000


def selfplay(
    scenario: ScenarioLike,
    *,
    out: PathLike,
    rounds: int = 4,
    steps: int | None = None,
    pool: int = 3,
    predator: Opponents = None,
    prey: Opponents = None,
    seed: int = 0,
    recipe: RecipeLike = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> dict[str, list[Run]]:
    """Train predators and prey in turn, and return each team's runs in order.

    A turn is a run of `train`, in a folder such as `out/prey-2`, that starts from the team's
    previous turn. `out/predator.npz` and `out/prey.npz` are the latest policies.

    Args:
        scenario: A scenario with predators and prey.
        out: The folder for all turns.
        rounds: How many turns each team gets.
        steps: Decisions to learn from in a turn; 2,000,000 unless `recipe` says otherwise.
        pool: How many of the other team's latest policies a team meets.
        predator: The fixed players that the prey meet in every turn; the paper's rule by default.
        prey: Likewise, those that the predators meet.
        seed: Chooses the seeds of the turns.
        recipe: Changes to both teams' recipes, as a mapping or a TOML file.
        resume: Go on after the last checkpoint. This loads a pickle, as in `train`.
        overwrite: Replace the turns that are in `out`.
        progress: Called with the steps made so far and their total.
        **options: The scenario's parameters, `action` and `frame`.
    """
    rounds = whole_number("rounds", rounds, 1, MAX_ROUNDS)
    pool, folder = whole_number("pool", pool, 1, MAX_POOL), Path(out)
    changes = {"steps": STEPS_IN_A_TURN, "checkpoints": 3, **recipe_changes(recipe)}
    changes |= recipe_changes({} if steps is None else {"steps": steps})
    runs.check_destination(folder, resume, overwrite)
    hunt = hunt_of(scenario, options)[0]
    given = {"predator": predator, "prey": prey}
    fixed = {team: listed(given[team]) or [hunt.default_rule(team)] for team in RIVALS}
    for team, rival in RIVALS.items():
        plan_training(scenario, team, fixed[rival], seed, changes, options)
    if resume:
        runs.load_run(folder / "predator-1")
    if overwrite:
        clear_turns(folder, "[0-9]*")

    history: dict[str, list[Run]] = {team: [] for team in RIVALS}
    for turn, team in enumerate([*RIVALS] * rounds):
        rival, own = RIVALS[team], history[team]
        place = folder / f"{team}-{len(own) + 1}"
        run = train(
            scenario,
            team,
            [*fixed[rival], *history[rival][-pool:]],
            out=place,
            seed=seed_for("training", seed, turn + 1) % 2**32,
            recipe=changes,
            start_from=own[-1] if own else None,
            resume=(place / runs.RECORD).exists(),
            progress=part_of(progress, turn, 2 * rounds),
            **options,
        )
        own.append(run)
        save_policy(run.policy, folder / f"{team}.npz")
    return history


def part_of(progress: Progress | None, turn: int, turns: int) -> Progress | None:
    """A turn's progress, reported as part of the whole."""
    return progress and (lambda done, total: progress(turn * total + done, turns * total))


def hunt_of(scenario: ScenarioLike, options: dict[str, Any]) -> tuple[Scenario, dict[str, Any]]:
    """The scenario and the batch's options, if two whole teams can learn there."""
    hunt, rest = scenario_of(scenario, options)
    if hunt.teams.keys() != RIVALS.keys():
        raise InputError(f"Self-play needs predators and prey, and this {hunt.name} has one team.")
    if options.get("learners") or options.get("scripted"):
        raise InputError("In self-play whole teams learn, so it takes no learners or scripted.")
    return hunt, rest


def clear_turns(folder: Path, *patterns: str) -> None:
    """Remove each team's latest policy, and its runs whose names go on with one of the patterns."""
    for team, pattern in itertools.product(RIVALS, patterns):
        (folder / f"{team}.npz").unlink(missing_ok=True)
        for record in list(folder.glob(f"{team}-{pattern}/{runs.RECORD}")):
            runs.clear(record.parent)
            with contextlib.suppress(OSError):  # it stays if it holds other files
                record.parent.rmdir()
