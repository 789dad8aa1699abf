"""The environments: scenarios, the batch, and its PettingZoo and Gymnasium views.

Importing this package registers the built-in scenarios and tasks with both libraries.

`chase_v0`, `herd_v0`, `forage_v0`, `vicsek_v0` and `selective_v0` are PettingZoo modules, with
`parallel_env` and `env`. `SCENARIOS` and `TASKS` map names to scenarios and tasks. These arguments
recur:

Args:
    team: `"predator"` or `"prey"`, or `"agent"` in a flock.
    worlds: Some of a batch's worlds, as any NumPy index; by default all.
    snapshot: What the method `snapshot` returned, in an environment with the same settings.
    rule: A `Rule`, or its name with any parameters, as `"pack:interaction=0.8"`.
"""

from swarmchase.utils.moved import keep_old_paths

from . import chase_v0, forage_v0, herd_v0, selective_v0, vicsek_v0
from .adapters.gymnasium_env import GymView, VectorView
from .adapters.pettingzoo_aec import AECView
from .adapters.pettingzoo_parallel import ParallelView
from .batch import Batch, make_batch
from .curriculum import Curriculum
from .description import Species, Stage
from .engine.faults import HookError
from .env_checker import check_scenario
from .kinds import each
from .mirror import Mirror, mirror_of
from .registration import register
from .scenario import Metric, Preset, Scenario
from .scenarios import BUILT_IN, SCENARIOS, make_scenario
from .snapshot import Snapshot
from .tasks import TASKS, Task

__all__ = [
    "SCENARIOS",
    "TASKS",
    "AECView",
    "Batch",
    "Curriculum",
    "GymView",
    "HookError",
    "Metric",
    "Mirror",
    "ParallelView",
    "Preset",
    "Scenario",
    "Snapshot",
    "Species",
    "Stage",
    "Task",
    "VectorView",
    "chase_v0",
    "check_scenario",
    "each",
    "forage_v0",
    "herd_v0",
    "make_batch",
    "make_scenario",
    "mirror_of",
    "register",
    "selective_v0",
    "vicsek_v0",
]

for _scenario in BUILT_IN:
    register(_scenario)
for _task in TASKS.values():
    register(_task)

keep_old_paths(
    __name__,
    control=".batch.team_control",
    players=".batch.controllers",
    **{name: f".batch.{name}" for name in ("episode_starts", "mixture", "options", "variation")},
)
