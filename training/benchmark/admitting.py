"""Making a task's reference players, and testing whether the task measures skill."""

import json
from collections.abc import Callable
from pathlib import Path

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from swarmchase.envs import Task, make_scenario
from swarmchase.envs.tasks import TaskLike, find_task
from swarmchase.experiments import score, tune
from swarmchase.experiments.evaluation import ONE_EPISODE, play_out
from swarmchase.experiments.intervals import Estimate, share_of
from swarmchase.experiments.scoring.admission import Admission, other_players, playable
from swarmchase.experiments.scoring.listing import definition
from swarmchase.experiments.scoring.references import reference
from swarmchase.experiments.scoring.results import Result, Scored
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import Match, Network, make_player, save_policy
from swarmchase.policies.players import PlayerLike
from swarmchase.policies.task_players import FILES
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike, write_text

from .. import runs
from ..bridges.vec_env import make_vec_env
from ..export import export_policy
from ..models import lean_torch
from ..recipes import recipe_for
from ..trainer import train

STOCK_PPO, DEFINITION = "stock-ppo.npz", "task.json"
_SLOTS, _CHECKS = 768, 8
_CLEAR_LEAD = 0.05  # between the intervals of stock PPO and `random`, in validation


def admit(
    task: TaskLike, out: PathLike, *, seeds: int = 3, report: Callable[[str], None] | None = None
) -> Admission:
    """Train and tune a task's reference players, and test whether it measures skill.

    A second call goes on where the first stopped. That loads the runs' checkpoints, as `resume`
    does, so use it only on folders that you trust.

    Args:
        task: A name such as `"chase-hunt-v0"`, `"file.py:NAME"`, or a `Task`.
        out: A folder, in which one with the task's name gets the runs `seed-*`, `learned.npz`
            (the run that did best in validation), `tuned.json` and `admission.json`.
        seeds: How many runs to train.
        report: Called with a few words as each stage begins.
    """
    task, tell = find_task(task), report or (lambda _: None)
    seeds, folder = whole_number("seeds", seeds, 1, 1000), Path(out, task.name)
    _claim(folder, task)
    learned, tuned, stock = folder / FILES["learned"], folder / FILES["tuned"], folder / STOCK_PPO
    trained = []
    for seed in range(seeds):
        tell(f"{task}: training seed {seed}")
        trained.append(_trained(task, folder / f"seed-{seed}", seed))
    networks = [run.policy for run in trained]
    save_policy(max(networks, key=lambda x: x.origin["validation"]["score"]), learned)
    if not tuned.exists():
        tell(f"{task}: tuning")
        _tune_best_rule(task, tuned)
    if not stock.exists():
        tell(f"{task}: training stock PPO")
        save_policy(_stock_ppo(task), stock)

    def result(player: Path, name: str) -> Result:
        return score(task, player, references=False).runs[0].model_copy(update={"player": name})

    tell(f"{task}: scoring")
    learner = score(task, trained, references=False)
    references = {x: found for x in ("random", "constant", "rule") if (found := reference(task, x))}
    references |= {"tuned": result(tuned, "tuned"), "learned": result(learned, "learned")}
    admission = Admission(
        task=task.name,
        definition=definition(task),
        references=references,
        runs=[x.model_copy(update={"player": f"seed {n}"}) for n, x in enumerate(learner.runs)],
        learner=Scored(mean=learner.mean, low=learner.low, high=learner.high),
        stock_ppo=result(stock, "stock PPO"),
        others=other_players(task),
    )
    admission.save(folder / FILES["admission"])
    return admission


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
    seed = seed_for("validation", 0)
    match = Match(task, {task.team: player}, task.episodes, seed=seed, **ONE_EPISODE)
    play_out(match)
    return share_of(match.batch.outcomes(task.team))


def _tune_best_rule(task: Task, path: Path) -> None:
    """Tune the paper's rule, the scenario's tuned rule and the best other one, and keep the best.

    All are judged on the same episodes, against the training opponents.
    """
    scenario = make_scenario(task)
    rules = {name: x for name, x in playable(task).items() if isinstance(x, Rule)}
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
    network.origin = {"steps": model.num_timesteps, "opponents": list(task.train_opponents)}
    return network
