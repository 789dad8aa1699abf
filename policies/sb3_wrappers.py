"""What lies between a stable-baselines3 model and the swarmchase environment that it trained in.

Wrappers are known by their package and name, so that no trainer has to be imported.
"""

import re
from typing import Any, NamedTuple

from swarmchase.envs import AECView, Batch, GymView, ParallelView, VectorView
from swarmchase.utils.errors import InputError

from .layout import Layout, layout_of

_APPLIED = ("VecNormalize", "VecFrameStack")
# Classes that hand on observations and actions as they are.
_TRANSPARENT = {
    "gymnasium": {
        *("Wrapper", "RewardWrapper", "ClipReward", "NormalizeReward", "TransformReward"),
        *("TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "FlattenObservation", "Autoreset"),
        *("RecordEpisodeStatistics", "RecordVideo", "RenderCollection", "HumanRendering"),
    },
    "stable_baselines3": {
        *("VecEnv", "VecEnvWrapper", "DummyVecEnv"),
        *("Monitor", "VecMonitor", "VecCheckNan", "VecVideoRecorder"),
    },
    "supersuit": {"SB3VecEnvWrapper", "ConcatVecEnv", "MarkovVectorEnv", "black_death_par"},
    "pettingzoo": {
        *("BaseWrapper", "BaseParallelWrapper", "aec_to_parallel_wrapper"),
        *("parallel_to_aec_wrapper", "OrderEnforcingWrapper"),
        *("AssertOutOfBoundsWrapper", "ClipOutOfBoundsWrapper"),
    },
}
_STEPPING = {"reset", "step", "step_async", "step_wait", "observe", "last"}
# Where those libraries keep the environment, or the list of them, that they wrap.
_INNER = ("venv", "env", "envs", "vec_envs", "par_env", "aec_env")


class Training(NamedTuple):
    """A team's layout in an environment, and the wrappers to apply, from the inside out.

    `places` has the match or the batch of each copy of the environment.
    """

    layout: Layout | None
    wrappers: tuple[Any, ...] = ()
    places: tuple[Any, ...] = ()


def training_of(env: Any, team: str | None) -> Training:
    """Look through an environment's wrappers. One that cannot be applied is refused by name."""
    if isinstance(env, GymView | VectorView | ParallelView | AECView):
        return _in_batch(env.batch, team)
    attributes = getattr(env, "__dict__", {})
    inner = next((attributes[name] for name in _INNER if name in attributes), None)
    if inner is None and (layout := layout_of(env)):
        return Training(layout, places=(env.match,) if hasattr(env, "match") else ())
    package, name = _identity(type(env))
    if (package, name) == ("stable_baselines3", "SubprocVecEnv"):
        return _agreed(_in_processes(env, team))
    is_applied = package == "stable_baselines3" and name in _APPLIED
    if inner is None or not (is_applied or _is_transparent(type(env))):
        raise _refusal(name)
    found = _agreed(
        [training_of(one, team) for one in (inner if isinstance(inner, list) else [inner])]
    )
    return found._replace(wrappers=(*found.wrappers, env)) if is_applied else found


def _identity(kind: type) -> tuple[str, str]:
    return kind.__module__.partition(".")[0], kind.__name__


def _is_transparent(kind: type) -> bool:
    """Whether a class is known to change nothing, or inherits all its stepping from one that is."""
    for base in kind.__mro__:
        package, name = _identity(base)
        if name in _TRANSPARENT.get(package, ()):
            return True
        if _STEPPING & vars(base).keys():
            return False
    return False


def _in_processes(env: Any, team: str | None) -> list[Training]:
    """A wrapper in another process may not be fit for a pickle, so its name must do."""
    if env.closed:
        raise _refusal("a SubprocVecEnv that is closed")
    known = set().union(*_TRANSPARENT.values())
    for text in env.env_method("__str__"):  # such as <Monitor<GymView instance>>
        names = re.findall(r"<(\w+)", text)
        if (unknown := next((x for x in names if x not in known), text)) != GymView.__name__:
            raise _refusal(unknown)
    return [_in_batch(batch, team) for batch in env.get_attr("batch")]


def _in_batch(batch: Batch, team: str | None) -> Training:
    if team not in batch.learners and len(batch.learners) != 1:
        return Training(None)
    team = team if team in batch.learners else next(iter(batch.learners))
    return Training(Layout.of(batch, team), places=(batch,))


def _agreed(copies: list[Training]) -> Training:
    if any(copy[:2] != copies[0][:2] for copy in copies):
        raise InputError(
            "The model's environments differ in their frame, action, observations or period. "
            "Give env=, the one to follow, to from_model or export_policy."
        )
    return copies[0]._replace(places=tuple(x for copy in copies for x in copy.places))


def _refusal(name: str) -> InputError:
    return InputError(
        f"The model was trained behind {name}, which may change observations or actions and cannot "
        "be applied. Give env=, an environment without it, to from_model or export_policy only if "
        "it changes neither."
    )
