"""Train stock PPO or RecurrentPPO on a task for its budget, and score it.

    python examples/baselines/sb3.py examples/baselines/ppo.toml chase-hunt-v1 0 ppo.json

The arguments are the settings, the task, the seed, and a file for the score. RecurrentPPO needs
sb3-contrib.
"""

import torch
from common import curriculum_for, main, raise_floor
from stable_baselines3 import PPO
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecNormalize

from swarmchase.envs import TASKS, make_scenario
from swarmchase.training import export_policy, make_vec_env


def train(settings: dict, name: str, seed: int) -> object:
    task, curriculum = TASKS[name], curriculum_for(name)
    worlds = settings["slots"] // make_scenario(task).teams[task.team]
    env = make_vec_env(name, n_worlds=worlds, seed=seed, curriculum=curriculum)
    env = VecNormalize(env, gamma=settings["model"]["gamma"])

    kind, policy = PPO, "MlpPolicy"
    if settings["algorithm"] == "RecurrentPPO":
        from sb3_contrib import RecurrentPPO

        kind, policy = RecurrentPPO, "MlpLstmPolicy"
    rate = settings["model"]["learning_rate"]
    values = settings["model"] | {"learning_rate": LinearSchedule(rate, rate / 10, 1)}
    network = settings["network"] | {"activation_fn": torch.nn.ReLU}
    model = kind(policy, env, policy_kwargs=network, seed=seed, device="cpu", **values)

    def on_step(*_: object) -> bool:
        raise_floor(curriculum, name, model.num_timesteps / task.steps)
        return True

    return export_policy(model.learn(task.steps, on_step))


if __name__ == "__main__":
    main(train)
