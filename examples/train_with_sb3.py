"""Stock stable-baselines3 PPO teaches a flock to align. It needs the extra `train`.

All agents share one network. It is saved as a policy file, which plays without torch:

    swarmchase watch vicsek --agent flock.npz
"""

from pathlib import Path

from stable_baselines3 import PPO

from swarmchase.experiments import evaluate
from swarmchase.training import export_policy, make_vec_env

path = Path("flock.npz")
if path.exists():
    raise SystemExit(f"{path} is already there. Move it, to train another.")

# Each agent of each world is one slot of the VecEnv.
venv = make_vec_env("vicsek", n_worlds=4, seed=0, max_cycles=32)
model = PPO("MlpPolicy", venv, n_steps=32, batch_size=512, n_epochs=4, gamma=0.8, seed=0)
model.learn(50_000)
export_policy(model, path)

for player in ("random", path):
    result = evaluate("vicsek", agent=player, episodes=10)
    print(f"{player}: order {result.metrics['order'].mean:.2f}")
