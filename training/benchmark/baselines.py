"""Making the players that a task's learner is held against: `tuned`, `simple` and stock PPO."""

import contextlib
from dataclasses import replace
from pathlib import Path

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from swarmchase.envs import Task, make_scenario
from swarmchase.experiments import Tuning, tune
from swarmchase.experiments.episodes import Episodes, play_out
from swarmchase.experiments.intervals import Estimate, share_of
from swarmchase.experiments.scoring.admission import playable
from swarmchase.policies import Network, make_player
from swarmchase.policies.formulas import FORMULAS
from swarmchase.policies.players import PlayerLike
from swarmchase.policies.simple import Formula, SimplePolicy
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError

from ..bridges.vec_env import make_vec_env
from ..export import export_policy
from ..models import lean_torch
from ..recipes import recipe_for

_SLOTS, _CHECKS = 768, 8
_CLEAR_LEAD = 0.05  # between the intervals of stock PPO and `random`, in validation


def validated(task: Task, player: PlayerLike) -> Estimate:
    """A player's outcome against the training opponents, on validation seeds."""
    with Episodes(task, {task.team: player}, 0, "validation").opened(task.episodes) as match:
        play_out(match)
        return share_of(match.batch.outcomes(task.team))


def tune_best_rule(task: Task, path: Path) -> None:
    """Tune the paper's rule, the scenario's tuned rule and the best other one, and keep the best.

    All are judged on the same episodes, against the training opponents.
    """
    scenario = make_scenario(task)
    rules = {name: x.player for name, x in playable(task).items() if isinstance(x.player, Rule)}
    rules = {name: rule for name, rule in rules.items() if scenario.search_bounds(rule)}
    best = max(rules, key=lambda name: validated(task, rules[name]).mean)
    names = [best, scenario.default_rule(task.team), *({"tuned_v0"} & rules.keys())]
    starts = {type(make_player(name, scenario, task.team)): name for name in reversed(names)}
    tunings = [_tuned(task, name) for name in starts.values()]
    max(tunings, key=lambda tuning: tuning.after.mean).save(path)


def fitting_formulas(task: Task) -> list[Formula]:
    """The built-in formulas that read only what the task's team observes."""
    scenario, found = make_scenario(task), list[Formula]()
    for kind in FORMULAS.values():
        with contextlib.suppress(InputError):
            found.append(SimplePolicy(kind(), scenario, task.team).formula)
    if not found:
        raise InputError(f"No built-in formula can play {task}. Give a simple player of your own.")
    return found


def tune_best_formula(task: Task, path: Path) -> None:
    """Tune the one of `fitting_formulas` that does best. Its constants stay if that is no gain."""
    best = max(fitting_formulas(task), key=lambda formula: validated(task, formula).mean)
    tuning = _tuned(task, best)
    if tuning.after.mean < tuning.before.mean:
        unchanged = dict.fromkeys(("before", "after"), tuning.before.to_dict())
        tuning = replace(tuning, rule=best, origin=tuning.origin | {"objective": unchanged})
    tuning.save(path)


def _tuned(task: Task, start: PlayerLike) -> Tuning:
    return tune(task, rule=start, episodes=32 if len(task.train_opponents) < 8 else 16)


def stock_ppo(task: Task) -> Network:
    """stable-baselines3's own PPO, which stops once it is well ahead of `random` in validation.

    It gets the curriculum only where `train` does.
    """
    scenario, random = make_scenario(task), validated(task, "random")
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
            if validated(task, network).low > random.high + _CLEAR_LEAD:
                break
    env.close()
    return network
