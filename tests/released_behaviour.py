"""What a release promises, read from the installed code: trajectories, names, arguments and flags.

`python tests/released_behaviour.py` stores them in `tests/released/`, under the version's number.
Before that, add the release's new cases to `RELEASES`.
"""

import dataclasses
import importlib
import inspect
import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import typer
from driving import SMALL, random_actions
from pydantic import BaseModel

from swarmchase.cli.app import make_app
from swarmchase.envs import each, make_batch

FOLDER = Path(__file__).parent / "released"
STEPS = 12
# Episodes are short, so that rounding on another processor has no time to grow.
CASES = {
    "chase": ("chase", {}),
    "chase_captures": ("chase", {**SMALL["chase"], "scripted": {"predator": "pack"}}),
    "chase_3d": ("chase", {"dim": 3, "delay": 0.5, "noise": 0.5, "scripted": {"prey": "zigzag"}}),
    "chase_mates": ("chase", {"learners": {"predator": 1}, "action": "discrete", "frame": "world"}),
    "chase_rule": ("chase", {"action": "rule", "spawn": "random", "closeness_bonus": 0.5}),
    "chase_crowd": ("chase", {"n_predators": 70, "n_prey": 90, "action_repeat": 1}),
    "herd": ("herd", {}),
    "herd_captures": ("herd", {**SMALL["herd"], "scripted": {"predator": "nearest"}}),
    "herd_3d": ("herd", {"dim": 3, "turn_time": 0.5, "scripted": {"prey": "stimuli"}}),
    "forage": ("forage", {"scripted": {"predator": "assigned"}}),
    "forage_captures": ("forage", {**SMALL["forage"], "action": "rule", "action_repeat": 20}),
    "forage_deliveries": (
        "forage",
        {**SMALL["forage"], "action": "rule", "action_repeat": 30, "predator_speed": 0.1},
    ),
    "vicsek": ("vicsek", {"heading_noise": 0.3}),
    "vicsek_crowd": ("vicsek", {"n_agents": 100, "size": 8, "learners": {"agent": 3}}),
    "selective": ("selective", {"n_agents": 12, "size": 10, "action_repeat": 4}),
    "selective_crowd": (
        "selective",
        {"n_agents": 100, "size": 45, "action_repeat": 2, "learners": {"agent": 3}},
    ),
}
# What release 0.2.0 added: tasks, ranges, lists of players, obstacles, view cones and leaders.
CASES_OF_0_2_0 = {
    **{
        task: (task, {})
        for task in (
            *("chase-hunt-v0", "chase-hunt-3d-v0", "chase-hunt-delay-v0", "chase-search-v0"),
            *("chase-escape-v0", "herd-hunt-v0", "herd-escape-v0", "forage-hunt-v0"),
            *("forage-gather-v0", "vicsek-align-v0", "selective-flock-v0"),
        )
    },
    "networks": ("chase-hunt-v0", {"scripted": {"prey": ["learned_v0", ("learned_v1", 2)]}}),
}
# What release 0.3.0 added: the set v1, with its kinds and hiding, and messages and shared rewards.
_TALK = {"message_size": 2, "message_range": 120.0, "message_noise": 0.1}
CASES_OF_0_3_0 = {
    **{
        task: (task, {})
        for task in ("chase-hunt-v1", "chase-search-v1", "chase-roles-v1", "chase-herd-v1")
    },
    "messages": ("chase", {**_TALK, "predator_sight": each(200, 20, 20), "delay": 0.5}),
    "vectors": ("chase", {**_TALK, "message_content": "vectors"}),
    "sharing": ("chase", {**SMALL["chase"], "action": "rule", "reward_sharing": 0.25}),
}
RELEASES = {"0.1.0": CASES, "0.2.0": CASES_OF_0_2_0, "0.3.0": CASES_OF_0_3_0}
# Beside the packages' `__all__`, the paths that the pages use.
MODULES = {
    **dict.fromkeys(("physics", "scripted", "envs", "envs.scenarios", "envs.rendering"), ()),
    **dict.fromkeys(("policies", "experiments", "experiments.studies", "training", "cli"), ()),
    **dict.fromkeys(
        (f"envs.{name}_v0" for name in ("chase", "herd", "forage", "vicsek", "selective")), ()
    ),
    "envs.scenarios.herd": ("classify",),
    "experiments.sweep_plots": ("draw_heat_map", "draw_lines"),
    "training.export": ("Standardiser",),
}
# Methods through which the views and the compiler reach a batch or a record. No page names them.
INTERNAL = {"take", "give", "checked", "members"}


def trajectory(case, **more):
    """Every array that two worlds give in one episode and a half, with the first agents' view."""
    scenario, options = next(cases[case] for cases in RELEASES.values() if case in cases)
    batch = make_batch(scenario, 2, seed=11, max_cycles=8, **options, **more)
    rng, first = np.random.default_rng(0), batch.reset()
    series = {f"observations.{team}": [rows[:, :3]] for team, rows in first.items()}
    for _ in range(STEPS):
        step = batch.step(random_actions(batch, rng))
        now = {"state": batch.state()[:, :60], "positions": batch.snapshot().positions[:, -12:]}
        for name in ("observations", "rewards", "terminations", "truncations"):
            now |= {f"{name}.{team}": rows[:, :3] for team, rows in getattr(step, name).items()}
        for name, values in now.items():
            series.setdefault(name, []).append(values)
        for name, values in step.info["metrics"].items():
            series.setdefault(f"metrics.{name}", []).extend(values)
    return {f"{case}/{name}": np.array(values, np.float32) for name, values in series.items()}


def _arguments(function):
    """Each argument's name, kind and, if it is plain data, its default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[one.name, one.kind.name, _default(one.default)] for one in parameters]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"


def _members(kind):
    """The public attributes that our own classes define."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("swarmchase")]
    names = {name for base in ours for name in vars(base)} - set(dir(BaseModel))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names - INTERNAL if not name.startswith("_"))


def public_interface():
    """By name: a function's arguments, a class's members and parameters, a command's flags."""
    found = {}
    for path, named in MODULES.items():
        module = importlib.import_module(f"swarmchase.{path}")
        for name in named or module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value) and issubclass(value, BaseModel):
                defaults = {key: repr(x.default) for key, x in value.model_fields.items()}
                found[f"{path}:{name}"] = {"parameters": defaults}
            else:
                found[f"{path}:{name}"] = {
                    "arguments": _arguments(value) if callable(value) else []
                }
            for member in _members(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                arguments = _arguments(method) if inspect.isroutine(method) else []
                found[f"{path}:{name}.{member}"] = {"arguments": arguments}
    for name, command in typer.main.get_command(make_app()).commands.items():
        flags = {flag: _default(one.default) for one in command.params for flag in one.opts}
        found[f"command:{name}"] = {"parameters": flags}
    return found


if __name__ == "__main__":
    cases = RELEASES[version("swarmchase")]
    arrays = {name: values for case in cases for name, values in trajectory(case).items()}
    np.savez_compressed(FOLDER / f"trajectories-{version('swarmchase')}.npz", **arrays)
    lines = [f" {json.dumps(name)}: {json.dumps(x)}" for name, x in public_interface().items()]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    (FOLDER / f"interface-{version('swarmchase')}.json").write_text(text)
