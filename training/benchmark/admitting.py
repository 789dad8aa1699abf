"""Making a task's reference players, and testing whether the task measures skill."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from swarmchase.envs import Task, make_scenario
from swarmchase.envs.tasks import TaskLike, find_task
from swarmchase.experiments import score, tune
from swarmchase.experiments.episodes import Episodes, play_out
from swarmchase.experiments.intervals import Estimate, share_of
from swarmchase.experiments.scoring.admission import (
    ADMISSION,
    ONCE_A_STEP,
    Admission,
    once_a_step,
    other_players,
    playable,
    shipped_admission,
)
from swarmchase.experiments.scoring.entries import entries_for
from swarmchase.experiments.scoring.listing import definition
from swarmchase.experiments.scoring.playing import entered, play_test
from swarmchase.experiments.scoring.references import reference
from swarmchase.experiments.scoring.results import Result, Scored
from swarmchase.policies import Network, load_policy, make_player, save_policy
from swarmchase.policies.players import PlayerLike
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike, write_text

from .. import runs
from ..bridges.vec_env import make_vec_env
from ..export import export_policy
from ..models import lean_torch
from ..recipes import recipe_for
from ..trainer import train

LEARNED, TUNED, STOCK_PPO, DEFINITION = "learned.npz", "tuned.json", "stock-ppo.npz", "task.json"
_SLOTS, _CHECKS = 768, 8
_CLEAR_LEAD = 0.05  # between the intervals of stock PPO and `random`, in validation


def admit(
    task: TaskLike,
    out: PathLike,
    *,
    seeds: int = 3,
    trained: PathLike | Sequence[PathLike] | None = None,
    reuse: bool = False,
    report: Callable[[str], None] | None = None,
) -> Admission:
    """Train and tune a task's reference players, and test whether it measures skill.

    A second call goes on where the first stopped. That loads the runs' checkpoints, as `resume`
    does, so use it only on folders that you trust.

    Args:
        task: A name such as `"chase-hunt-v0"`, `"file.py:NAME"`, or a `Task`.
        out: A folder, in which one with the task's name gets the runs `seed-*`, `learned.npz`
            (the run that did best in validation), `tuned.json` and `admission.json`.
        seeds: How many runs to train.
        trained: Finished runs to take in their place, as `score` takes them. Runs that break the
            protocol are refused.
        reuse: Take the figures of all players but the learner from a built-in task's shipped
            admission. Nothing is tuned then, and stock PPO is not trained.
        report: Called with a few words as each stage begins.
    """
    task, tell = find_task(task), report or (lambda _: None)
    seeds, folder = whole_number("seeds", seeds, 1, 1000), Path(out, task.name)
    kept = shipped_admission(task) if reuse else None
    if reuse and (kept is None or kept.definition != json.loads(json.dumps(definition(task)))):
        raise InputError(f"No admission is shipped for {task}, so there is nothing to reuse.")
    _claim(folder, task)
    if trained is None:
        trained = []
        for seed in range(seeds):
            tell(f"{task}: training seed {seed}")
            trained.append(_trained(task, folder / f"seed-{seed}", seed))
    tell(f"{task}: scoring the learner")
    learner, [entries] = score(task, trained, references=False), entries_for([task], trained)
    if problems := learner.marks + learner.unchecked:
        raise InputError(f"The learner must keep the protocol. {problems[0]}")
    origins = [entry.player.origin for entry in entries]
    best = max(range(len(entries)), key=lambda n: origins[n]["validation"]["score"])
    save_policy(entries[best].player, folder / LEARNED)
    results = [
        result.model_copy(update={"player": f"seed {origin['seed']}", "sources": []})
        for origin, result in zip(origins, learner.runs, strict=True)
    ]
    references, stock_ppo, others = (
        (kept.references, kept.stock_ppo, kept.others) if kept else _baselines(task, folder, tell)
    )
    admission = Admission(
        task=task.name,
        definition=definition(task),
        references={
            **references,
            "learned": results[best].model_copy(update={"player": "learned"}),
        },
        runs=results,
        learner=Scored(mean=learner.mean, low=learner.low, high=learner.high),
        stock_ppo=stock_ppo,
        others=others,
    )
    admission.save(folder / ADMISSION)
    return admission


def _baselines(
    task: Task, folder: Path, tell: Callable[[str], None]
) -> tuple[dict[str, Result], Result, list[Result]]:
    """The results of the other reference players, of stock PPO, and of all further players."""
    tuned, stock = folder / TUNED, folder / STOCK_PPO
    if not tuned.exists():
        tell(f"{task}: tuning")
        _tune_best_rule(task, tuned)
    if not stock.exists():
        tell(f"{task}: training stock PPO")
        save_policy(_stock_ppo(task), stock)
    tell(f"{task}: scoring the other players")
    kinds, rule = ("random", "constant", "rule", "simple"), entered(task, tuned).player
    references = {kind: found for kind in kinds if (found := reference(task, kind))}
    references |= {"tuned": play_test(task, rule, "tuned"), ONCE_A_STEP: once_a_step(task, rule)}
    return references, play_test(task, load_policy(stock), "stock PPO"), other_players(task)


def _claim(folder: Path, task: Task) -> None:
    """Note what the folder's players are made for, and refuse one that was made for other things.

    The test may differ, since it plays no part in making them.
    """
    facts = definition(task)
    trained_for = {k: facts[k] for k in facts if k not in ("challenge", "test_opponents")}
    text, file = json.dumps({"version": 1, **trained_for}, indent=1) + "\n", folder / DEFINITION
    if not file.exists() and not any(folder.glob("*")):
        write_text(file, text)
    if not file.exists() or file.read_text("utf-8") != text:
        raise InputError(f"{folder} was not made for {task} as it is now. Choose another folder.")


def _trained(task: Task, folder: Path, seed: int) -> runs.Run:
    has_begun = (folder / runs.RECORD).exists()
    if has_begun and any(x["steps"] >= task.steps for x in runs.load_run(folder).curve):
        return runs.load_run(folder)
    return train(task, out=folder, seed=seed, resume=has_begun)


def _validated(task: Task, player: PlayerLike) -> Estimate:
    """A player's outcome against the training opponents, on validation seeds."""
    with Episodes(task, {task.team: player}, 0, "validation").opened(task.episodes) as match:
        play_out(match)
        return share_of(match.batch.outcomes(task.team))


def _tune_best_rule(task: Task, path: Path) -> None:
    """Tune the paper's rule, the scenario's tuned rule and the best other one, and keep the best.

    All are judged on the same episodes, against the training opponents.
    """
    scenario = make_scenario(task)
    rules = {name: x.player for name, x in playable(task).items() if isinstance(x.player, Rule)}
    rules = {name: rule for name, rule in rules.items() if scenario.search_bounds(rule)}
    best = max(rules, key=lambda name: _validated(task, rules[name]).mean)
    names = [best, scenario.default_rule(task.team), *({"tuned_v0"} & rules.keys())]
    starts = {type(make_player(name, scenario, task.team)): name for name in reversed(names)}
    tunings = [tune(task, rule=name) for name in starts.values()]
    max(tunings, key=lambda tuning: tuning.after.mean).save(path)


def _stock_ppo(task: Task) -> Network:
    """stable-baselines3's own PPO, which stops once it is well ahead of `random` in validation.

    It gets the curriculum only where `train` does.
    """
    scenario, random = make_scenario(task), _validated(task, "random")
    n_worlds = max(_SLOTS // scenario.teams[task.team], len(task.train_opponents), 1)
    curriculum = recipe_for(scenario, task.team, "continuous", {}).curriculum
    env = make_vec_env(task, n_worlds=n_worlds, curriculum=curriculum)
    rollout = 48 * env.num_envs
    with lean_torch():
        model = PPO(
            "MlpPolicy",
            VecNormalize(env, norm_obs=False),
            learning_rate=1e-3,
            n_steps=48,
            batch_size=rollout // 16,
            n_epochs=2,
            policy_kwargs={"activation_fn": torch.nn.ReLU, "log_std_init": -0.7},
            seed=0,
            device="cpu",
        )
        for check in range(1, _CHECKS + 1):
            rollouts = task.steps * check // _CHECKS // rollout
            model.learn(rollouts * rollout - model.num_timesteps, reset_num_timesteps=False)
            network = export_policy(model, env=env)
            if _validated(task, network).low > random.high + _CLEAR_LEAD:
                break
    env.close()
    return network
