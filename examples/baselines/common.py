"""What the baselines share: the curriculum of `train`'s recipe, and the command line."""

import sys
import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import torch

from swarmchase.envs import TASKS, Curriculum
from swarmchase.experiments import score
from swarmchase.training import resolve_recipe

recipe_of = cache(resolve_recipe)


def curriculum_for(name: str) -> Curriculum | bool:
    task, recipe = TASKS[name], recipe_of(name)
    if not recipe.curriculum:
        return False
    curriculum = Curriculum(task.team, task.train_opponents, easy=recipe.easy)
    curriculum.rate = recipe.level_rate
    return curriculum


def raise_floor(curriculum: Curriculum | bool | None, name: str, share_of_run: float) -> None:
    """Make the level reach 1 by the recipe's deadline."""
    if curriculum and (deadline := recipe_of(name).deadline):
        curriculum.floor = min(max(2 * share_of_run / deadline - 1, 0), 1)


def main(train: Callable[[dict, str, int], object]) -> None:
    file, name, seed, out = sys.argv[1:]
    torch.set_num_threads(1)  # the quickest for so small a network
    player = train(tomllib.loads(Path(file).read_text("utf-8")), name, int(seed))
    result = score(name, player, references=False)
    result.save(out)
    print(result.finding())
