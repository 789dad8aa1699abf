"""The main job from end to end: train a pack, and compare it with the paper's."""

from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from swarmchase.envs import make_scenario
from swarmchase.experiments import Tournament
from swarmchase.experiments.tournaments.players import resolve_players
from swarmchase.experiments.tournaments.report import Curve, films, headline, write_report
from swarmchase.experiments.tournaments.run import REPORT, RESULTS, compete
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike, require_free, unused

from .runs import Run
from .trainer import train

MAX_EPISODES = 10**6
_MET, _UNMET = ("direct", "selective"), "learned_v0"  # the prey in training, and one that is not
_RULES = {"pack": "pack", "tuned": "tuned_v1"}
STEPS = 4_000_000


class Demo(NamedTuple):
    """The training run, the comparison, the report's path, and what to know when reading them."""

    run: Run
    results: Tournament
    report: Path
    notes: list[str]


def demo(
    out: PathLike | None = None,
    *,
    steps: int | None = None,
    episodes: int = 200,
    seed: int = 0,
    progress: Callable[[int, int, str], None] | None = None,
) -> Demo:
    """Train three chasers from scratch, compare them with two scripted packs, and report.

    Args:
        out: A folder for `report.html`, `tournament.json` and the run, `pack/`. By default
            `runs/demo`, or the next free one of `runs/demo-2`, …. Nothing is ever overwritten.
        steps: How many decisions to learn from; 4,000,000 if not given.
        episodes: How many held-out episodes each pack plays against each prey.
        seed: Chooses the training run and the episodes, which share no worlds.
        progress: Called with the work done, its total, and the name of the stage.
    """
    episodes = whole_number("episodes", episodes, 1, MAX_EPISODES)
    folder = unused(Path("runs", "demo")) if out is None else Path(out)
    if any((folder / name).exists() for name in (REPORT, RESULTS, "pack")):
        raise InputError(f"{folder} already holds results. Choose another folder.")
    require_free(folder / REPORT, ".html", overwrite=False)

    def stage(label: str) -> Progress:
        tell = progress or (lambda *_: None)
        tell(0, 1, label)
        return lambda done, total: tell(done, total, label)

    scenario, trained = make_scenario("chase"), folder / "pack"
    options: dict[str, Any] = {"seed": seed, "progress": stage("Training")}
    options["steps"] = STEPS if steps is None else steps
    run = train(scenario, "predator", _MET, out=trained, warm_start=False, **options)
    packs = {**_RULES, "learned": run.policy}
    lineup = resolve_players(scenario, False, {"predator": packs, "prey": [*_MET, _UNMET]})
    results, values = compete(
        lineup, episodes=episodes, seed=seed, workers=1, progress=stage("Evaluating")
    )
    results.save(folder / RESULTS)

    stage("Writing the report")
    met = [n for n, pairing in enumerate(results.pairings) if pairing.players["prey"] == _MET[0]]
    shown, curve = films(lineup, results, values, met), _curve(run, results, headline(scenario))
    title, notes = "A learned pack beside the scripted one", _notes(run)
    write_report(folder / REPORT, scenario, results, shown, title, notes, curve)
    return Demo(run, results, folder / REPORT, notes)


def _notes(run: Run) -> list[str]:
    return [
        f"The learned pack had no teacher. PPO trained it from scratch for "
        f"{run.curve[-1]['steps']:,} agent-steps against the rules {' and '.join(_MET)}. Its "
        "curriculum began with a slow prey and a bonus for coming close, and ended with captures "
        f"as the only reward. It never met the network {_UNMET}.",
        *run.problems,
        "The players pack and tuned are the rule of Janosov et al. 2017, at the paper's "
        "parameters and at those that CMA-ES found (tuned_v1).",
    ]


def _curve(run: Run, results: Tournament, names: list[str]) -> Curve:
    def level(rule: str, name: str) -> float:
        return fmean(results.pairing(predator=rule, prey=x).metrics[name].mean for x in _MET)

    return Curve(
        steps=[point["steps"] for point in run.curve],
        metrics={name: [point["metrics"][name] for point in run.curve] for name in names},
        levels={rule: {name: level(rule, name) for name in names} for rule in _RULES},
        caption=(
            f"Checkpoints against {' and '.join(_MET)}, on validation episodes that are not those "
            "of the table. They are played without the curriculum. The best checkpoint is the one "
            "evaluated; the level lines are the rules' means over those prey."
        ),
    )
