"""Environments for trainers that are optional, and are imported only when they are asked for."""

from typing import TYPE_CHECKING, Any

from swarmchase.envs import Batch
from swarmchase.envs.options import scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.seeds import seed_for
from swarmchase.utils.errors import InputError

from .matches import refuse_episode_options

if TYPE_CHECKING:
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
    last observation and state.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        n_worlds: How many worlds, which is the environment's batch size.
        seed: Chooses the worlds, which `evaluate` never plays. `set_seed` replaces it.
        device: Where the tensors go. The worlds always run on the CPU.
        **options: The scenario's parameters, and `scripted`, `learners`, `action`, `frame`,
            `curriculum`, `threads` and `debug` as in `make_batch`.
    """
    try:
        from .torchrl_env import TorchRLEnv
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"make_torchrl_env needs {error.name}: pip install torchrl", name=error.name
        ) from None
    scenario, options = scenario_of(scenario, options)
    refuse_episode_options(options)
    worlds_seed = None if seed is None else seed_for("training", seed)
    batch = Batch(scenario, n_worlds, seed=worlds_seed, restart=False, **options)
    if not batch.learners:
        raise InputError("Every team is scripted, so nobody is left to learn.")
    return TorchRLEnv(batch, device)
