"""Train BenchMARL's MAPPO on a task for its budget, and score it. It needs the extra `benchmarl`.

    python examples/baselines/mappo.py examples/baselines/mappo.toml chase-hunt-v1 0 mappo.json

The arguments are the settings, the task, the seed, and a file for the score.
"""

import dataclasses
import tempfile

from benchmarl.algorithms import MappoConfig
from benchmarl.experiment import Callback, Experiment, ExperimentConfig
from benchmarl.models import MlpConfig
from common import curriculum_for, main, raise_floor

from swarmchase.envs import TASKS, make_scenario
from swarmchase.training import benchmarl_player, benchmarl_task


class Deadline(Callback):
    def on_batch_collected(self, batch: object) -> None:
        experiment = self.experiment
        share = experiment.total_frames / experiment.config.max_n_frames
        raise_floor(experiment.collector.env.curriculum, experiment.task.name, share)


def train(settings: dict, name: str, seed: int) -> object:
    task = TASKS[name]
    team_size = make_scenario(task).teams[task.team]
    config = dataclasses.replace(ExperimentConfig.get_from_yaml(), **settings["experiment"])
    config.on_policy_n_envs_per_worker = worlds = settings["slots"] // team_size
    config.on_policy_collected_frames_per_batch = frames = settings["rollout"] * worlds
    config.on_policy_minibatch_size = frames // settings["minibatches"]
    config.max_n_frames = task.steps // team_size // frames * frames  # a frame is a team's step
    config.loggers, config.evaluation, config.create_json = [], False, False
    algorithm = dataclasses.replace(MappoConfig.get_from_yaml(), **settings["algorithm"])
    model = dataclasses.replace(MlpConfig.get_from_yaml(), **settings["model"])
    posed = benchmarl_task(name, curriculum=curriculum_for(name))
    with tempfile.TemporaryDirectory() as config.save_folder:
        experiment = Experiment(posed, algorithm, model, seed, config, callbacks=[Deadline()])
        experiment.run()
    return benchmarl_player(experiment)


if __name__ == "__main__":
    main(train)
