"""The learner of `train` beside stable-baselines3's own PPO, with the same recipe."""

import time
from collections.abc import Iterator
from typing import Any

from timing import Contestant, Figure, Row, race, ratio

TASK, ROLLOUTS = "chase-hunt-v0", 3


def _learning(is_stock: bool, **changes: Any) -> Contestant:
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.logger import Logger

    from swarmchase.training import make_vec_env, resolve_recipe
    from swarmchase.training.models import make_model

    recipe = resolve_recipe(TASK, recipe=changes)
    env = make_vec_env(TASK, n_worlds=recipe.slots // 3)
    model: Any = make_model(recipe, env, 0)
    if is_stock:
        plain = {"net_arch": [recipe.width] * recipe.depth, "activation_fn": torch.nn.ReLU}
        model = PPO(
            model.policy_class if recipe.mirror else "MlpPolicy",
            env,
            n_steps=recipe.rollout,
            batch_size=recipe.batch_size,
            n_epochs=recipe.epochs,
            policy_kwargs=model.policy_kwargs if recipe.mirror else plain,
        )
    model.set_logger(Logger(None, []))
    steps = ROLLOUTS * recipe.rollout * env.num_envs
    return Contestant(lambda: model.learn(steps, reset_num_timesteps=False), steps)


def learners(rounds: int) -> Iterator[Row]:
    """PPO on chase-hunt-v0, steps in a second of processor time."""
    from swarmchase.training.models import lean_torch

    plain = {"mirror": False, "central_critic": False}
    pairs = {"the task's recipe": {}, "no mirror and no central critic": plain}
    for label, changes in pairs.items():
        contestants = {"`train`": _learning(False, **changes), "stock": _learning(True, **changes)}
        with lean_torch():
            rates = race(contestants, rounds, clock=time.process_time)
        yield from ((f"{name}, {label}", Figure.of(x)) for name, x in rates.items())
        yield "`train` ÷ stock", ratio(*rates.values())
