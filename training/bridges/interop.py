"""Environments for trainers that are optional, and are imported only when they are asked for."""

from typing import TYPE_CHECKING, Any

from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.envs.tasks import TaskLike, find_task
from swarmchase.utils.errors import InputError, brief

from ..matches import refuse_episode_options

if TYPE_CHECKING:
    from .benchmarl_env import BenchMARLPlayer, BenchMARLTask
    from .torchrl_env import TorchRLEnv


def make_torchrl_env(
    scenario: ScenarioLike,
    n_worlds: int = 128,
    *,
    seed: int | None = None,
    device: Any = "cpu",
    **options: Any,
) -> "TorchRLEnv":
    """Make a batched TorchRL environment, with a group for each team that is not scripted.

    A group has `observation`, `action`, `reward`, the `mask` of the agents that act next, and each
    agent's `done`, `terminated` and `truncated`. The root has the world's `state` and its own three
    flags. A finished world stands still until TorchRL resets it, so `next` holds an episode's true
    last observation and state. Where the world is done, `("metrics", NAME)` and
    `("outcome", TEAM)` say how its episode went; elsewhere they are 0.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        n_worlds: How many worlds, which is the environment's batch size.
        seed: Chooses the worlds, which `evaluate` never plays. `set_seed` and `reset(seed=)`
            replace it.
        device: Where the tensors go. The worlds always run on the CPU.
        **options: The scenario's parameters, and `scripted`, `learners`, `action`, `frame`,
            `curriculum`, `loads_in_state`, `threads` and `debug` as in `make_batch`.
    """
    try:
        from .torchrl_env import make_env
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"make_torchrl_env needs {error.name}: pip install torchrl", name=error.name
        ) from None
    return make_env(scenario, n_worlds, seed, device, options)


def benchmarl_task(task: TaskLike, **options: Any) -> "BenchMARLTask":
    """A task for BenchMARL's `Experiment`, with the team that learns as its one group.

    A frame is a step of a whole world, so a task's budget in frames is its `steps` over the size
    of that team.

    Args:
        task: A name such as `"chase-hunt-v0"`, `"file.py:NAME"`, or a `Task`.
        **options: Those of `make_torchrl_env`, such as `curriculum=True`. BenchMARL's own
            evaluation meets the training opponents, and never the curriculum.
    """
    task = find_task(task)
    for name in options.keys() & {"n_worlds", "seed", "device"}:
        raise InputError(f"BenchMARL's experiment sets {name}, so the task takes none.")
    refuse_episode_options(scenario_of(task, options)[1])
    return _benchmarl().BenchMARLTask(task, options)


def benchmarl_player(experiment: Any) -> "BenchMARLPlayer":
    """The policy of a BenchMARL experiment, as a player for `score`, `evaluate` and `watch`.

    Args:
        experiment: An `Experiment` on a task from `benchmarl_task`.
    """
    if not isinstance(getattr(experiment, "task", None), _benchmarl().BenchMARLTask):
        raise InputError(f"{brief(experiment)} is not an Experiment on a benchmarl_task.")
    return _benchmarl().BenchMARLPlayer(experiment)


def _benchmarl() -> Any:
    try:
        from . import benchmarl_env
    except ImportError as error:
        raise ImportError(
            f"BenchMARL cannot be imported ({error}). Install it with the TorchRL that it needs: "
            "pip install 'swarmchase[benchmarl]'",
            name=error.name,
        ) from None
    return benchmarl_env
