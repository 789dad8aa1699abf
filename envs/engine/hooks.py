"""Compiling the methods of a scenario and of a rule into entries that the engine calls."""

import warnings
from collections.abc import Callable
from typing import Any

from numba import NumbaError

from swarmchase.jit.compiler import entry
from swarmchase.jit.freezing import is_ours
from swarmchase.jit.parallel import Job
from swarmchase.jit.scalars import wrong_results
from swarmchase.jit.structs import Mode, type_of
from swarmchase.physics import InputError, Span, kernel
from swarmchase.scripted import Rule

from ..scenario import Scenario
from . import hook_loops
from .faults import HOOKS
from .hook_loops import AlwaysChecked, Checks, Loop

# For each method, its loop, and the loop of its vectorised form if it may have one.
_LOOPS: dict[str, tuple[Any, Any]] = {
    "place": (hook_loops.for_one_world, None),
    "accelerate": (hook_loops.for_each_agent, hook_loops.for_each_packet),
    "move": (hook_loops.for_each_agent, hook_loops.for_each_packet),
    "resolve": (hook_loops.for_each_world, None),
    "survey": (hook_loops.for_each_agent, hook_loops.for_packets_of_each_world),
    "review": (hook_loops.for_each_world, None),
    "reward": (hook_loops.rewarding, hook_loops.rewarding_packets),
    "sense": (hook_loops.sensing, None),
    "measure": (hook_loops.measuring, None),
    "steer": (hook_loops.steering, hook_loops.steering_packets),
}
_OPTIONAL = ("accelerate", "resolve", "survey", "review", "sense")
# Our own classes cannot change while a process runs. A user's are looked at anew for each batch.
_built_in: dict[tuple[Any, ...], int] = {}


def hook_jobs(kind: type[Scenario], mode: Mode, varies: bool) -> dict[str, Job]:
    """The job that compiles each method, but for the optional ones that are not written."""
    jobs = {}
    for name in HOOKS:
        if name not in _OPTIONAL or getattr(kind, name) is not getattr(Scenario, name):
            mixes_worlds = _loop_for(kind, name) is hook_loops.for_each_packet
            jobs[name] = Job(_address, (kind, name, mode, varies and mixes_worlds))
    return jobs


def warn_if_nobody_is_caught(scenario: Scenario) -> None:
    """Warn of a capture radius that nothing applies."""
    if scenario.stage().capture_radius and type(scenario).resolve is Scenario.resolve:
        warnings.warn(
            f"{type(scenario).__name__} has a capture_radius and no resolve method. To have prey "
            "caught, write one, or extend swarmchase.envs.scenarios.Hunt.",
            stacklevel=1,  # so that it is shown once
        )


def rule_job(kind: type[Rule], mode: Mode) -> Job:
    """The job that compiles a rule's `steer`."""
    if kind.steer is Rule.steer:
        raise InputError(f"{kind.__name__} has no steer method.")
    return Job(_address, (kind, "steer", mode, False))


def _loop_for(owner: Any, name: str) -> Callable[..., Loop]:
    plain, vectorised = _LOOPS[name]
    return vectorised if hasattr(getattr(owner, name), "for_packet") else plain


def _address(owner: Any, name: str, mode: Mode, varies: bool) -> int:
    if (owner, name, mode, varies) in _built_in:
        return _built_in[owner, name, mode, varies]
    method, hook = getattr(owner, name), [HOOKS.index(name)] if name in HOOKS else []
    checks = Checks(motion=mode.is_checked or not is_ours(owner), debug=mode.is_checked)
    options = {"varies": True} if varies else {}
    body = kernel(getattr(method, "for_packet", method))
    loop, hints = _loop_for(owner, name)(body, *hook, checks, **options)
    types = [
        type_of(hint.hint, Mode(True)) if isinstance(hint, AlwaysChecked) else type_of(hint, mode)
        for hint in (Span[owner], *hints)
    ]
    wrong_results.clear()
    try:
        address = entry(loop, tuple(types), owner.name)
    except NumbaError as error:
        raise InputError(f"{owner.__name__}.{name} cannot be compiled. {_cause(error)}") from error
    if is_ours(owner):
        _built_in[owner, name, mode, varies] = address
    return address


def _cause(error: NumbaError) -> str:
    """The innermost complaint in numba's nested report, with the line that it points at."""
    if wrong_results:
        return f"On every path, it must return {wrong_results[-1]}."
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    starts = [n for n, line in enumerate(lines) if "Failed in nopython mode" in line]
    inner = lines[starts[-1] + 1 :] if starts else lines
    said = " ".join([inner[0], *[line for line in inner if line.startswith("File ")][:1]])
    return f"It may use numbers, Vec, the math module and @kernel functions. numba says: {said}"
