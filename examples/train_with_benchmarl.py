"""Train BenchMARL's MAPPO or IPPO on a task, and score it.

python examples/train_with_benchmarl.py vicsek-align-v0 mappo
"""

import sys
import tempfile

from benchmarl.algorithms import IppoConfig, MappoConfig
from benchmarl.experiment import Experiment, ExperimentConfig
from benchmarl.models import MlpConfig

from swarmchase.envs import TASKS, make_scenario
from swarmchase.experiments import Score, score
from swarmchase.training import benchmarl_player, benchmarl_task


def train_and_score(name: str, algorithm: str, steps: int = 2_000_000) -> Score:
    """Train for about so many steps, and no more, with seed 0."""
    team_size = make_scenario(name).teams[TASKS[name].team]
    config = ExperimentConfig.get_from_yaml()
    config.on_policy_n_envs_per_worker = worlds = 1024 // team_size
    config.on_policy_collected_frames_per_batch = frames = 32 * worlds
    config.on_policy_minibatch_size, config.on_policy_n_minibatch_iters = frames // 16, 2
    config.max_n_frames = steps // team_size // frames * frames
    config.lr, config.gamma = 1e-3, 0.97
    config.loggers, config.evaluation, config.create_json = [], False, False
    model = MlpConfig.get_from_yaml()
    model.num_cells = [64, 64]
    chosen = {"mappo": MappoConfig, "ippo": IppoConfig}[algorithm].get_from_yaml()
    with tempfile.TemporaryDirectory() as config.save_folder:
        experiment = Experiment(benchmarl_task(name), chosen, model, seed=0, config=config)
        experiment.run()
    return score(name, benchmarl_player(experiment), references=False)


if __name__ == "__main__":
    print(train_and_score(*sys.argv[1:3]).finding())
