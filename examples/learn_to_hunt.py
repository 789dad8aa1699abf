"""Stock PPO learns the hunt from captures alone, in some minutes. It needs the extra `train`."""

import torch
from stable_baselines3 import PPO

from swarmchase.experiments import evaluate
from swarmchase.training import make_vec_env


def learn(seed: int) -> PPO:
    # The prey starts slow and easy to reach, and gets harder while the pack wins.
    venv = make_vec_env("chase", n_worlds=128, curriculum=True, spawn="random", max_time=100)
    network = {"activation_fn": torch.nn.ReLU, "log_std_init": -0.7}
    settings = {"n_steps": 48, "batch_size": 1024, "n_epochs": 3, "ent_coef": 0.01, "seed": seed}
    settings["learning_rate"] = lambda left: 1e-4 + 9e-4 * left
    model = PPO("MlpPolicy", venv, policy_kwargs=network, **settings)
    return model.learn(9_950_000)


if __name__ == "__main__":
    torch.set_num_threads(1)  # the quickest for so small a network
    result = evaluate("chase", predator=learn(seed=0), episodes=500)
    print(f"The pack captures in {result.metrics['capture_rate'].mean:.1%} of the hunts.")
