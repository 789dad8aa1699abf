"""All that needs torch: a stable-baselines3 `VecEnv`, training recipes, self-play and export."""

try:
    import stable_baselines3  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"Training needs {error.name}, which comes with an extra: pip install 'swarmchase[train]'",
        name=error.name,
    ) from None

from swarmchase.utils.moved import keep_old_paths

from .benchmark.admitting import admit
from .benchmark.exploiting import exploit
from .bridges.interop import benchmarl_player, benchmarl_task, make_torchrl_env
from .bridges.vec_env import make_vec_env
from .buffer import LivingReplayBuffer, LivingRolloutBuffer
from .curves import plot_curves
from .demo import demo
from .export import export_policy
from .leagues.run import league
from .leagues.standings import League, load_league
from .ppo import TeamPPO
from .recipes import Recipe
from .runs import Run, load_run
from .self_play import selfplay
from .several_seeds import train_seeds
from .trainer import resolve_recipe, train

__all__ = [
    "League",
    "LivingReplayBuffer",
    "LivingRolloutBuffer",
    "Recipe",
    "Run",
    "TeamPPO",
    "admit",
    "benchmarl_player",
    "benchmarl_task",
    "demo",
    "exploit",
    "export_policy",
    "league",
    "load_league",
    "load_run",
    "make_torchrl_env",
    "make_vec_env",
    "plot_curves",
    "resolve_recipe",
    "selfplay",
    "train",
    "train_seeds",
]

keep_old_paths(__name__, vec_env=".bridges.vec_env")
