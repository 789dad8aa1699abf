"""Write each environment's page in docs/environments/ from the declarations of its scenario."""

import inspect
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from swarmchase.envs import SCENARIOS, Scenario
from swarmchase.envs.batch.team_control import resolve_control
from swarmchase.envs.engine.observations import observation_layout
from swarmchase.physics import InputError
from swarmchase.scripted import RULES
from swarmchase.utils.files import write_text
from swarmchase.utils.markdown import markdown_table

FOLDER = Path(__file__).parent / "environments"
MEANINGS = {
    "velocity": "its own velocity, over the highest top speed",
    "mate": "a team mate, the nearest first",
    "opponent": "an opponent, the nearest first",
    "position": "its offset from the arena's centre, over the radius of the hard stop",
    "distance_from_centre": "the length of `position`",
    "heading": "the unit vector along which it moves, or last moved",
    "wall": "the nearest point of a wall",
    "nest": "the nest's centre",
    "food": "the nearest item on the ground",
    "centre": "the offset of the box's centre, over half its diagonal",
    "load": "the items that it carries, over `capacity`",
    "in_nest": "1 in the nest, else 0",
    "food_delivered": "the share of the food that is home",
    "time": "the share of the time limit that has passed",
}


def table(header: str, rows: Iterable[Iterable[Any]]) -> str:
    """A Markdown table with the comma-separated header."""
    return markdown_table(header.split(", "), rows).rstrip("\n")


def shown(value: Any) -> str:
    """A parameter's value as a reader would type it."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return f"{value:g}".replace("e+0", "e").replace("e-0", "e-") if is_number else f"`{value}`"


def sections(kind: type[Scenario]) -> dict[str, str]:
    """The parts of a scenario's docstring: its description, then `Actions:` and the like."""
    first, *rest = re.split(r"^(Actions|Rewards|Start|End): ", inspect.getdoc(kind), flags=re.M)
    texts = {"Description": first, **dict(zip(rest[::2], rest[1::2], strict=True))}
    return {title: text[0].upper() + text[1:].strip("\n") for title, text in texts.items()}


def observations(task: Scenario) -> str:
    """A row for each run of parts that describe one thing."""
    runs: list[tuple[str, int, dict[str, int]]] = []
    at = 0
    for name, width in observation_layout(task).items():
        thing, _, part = name.partition(".")
        if not runs or runs[-1][0] != thing:
            runs.append((thing, at, {}))
        runs[-1][2][part] = width
        at += width
    rows = []
    for thing, start, parts in runs:
        end = start + sum(parts.values()) - 1
        inside = ", ".join(f"`{part}` ({width})" for part, width in parts.items() if part)
        meaning = MEANINGS[re.sub(r"_\d+$", "", thing)]
        rows.append((f"{start}–{end}" if end > start else start, f"`{thing}`", inside, meaning))
    return table("index, name, parts (width), meaning", rows)


def presets(kind: type[Scenario]) -> str:
    """What each preset sets."""

    def assigned(values: Mapping[str, Any]) -> str:
        return ", ".join(f"`{name}` {shown(value)}" for name, value in values.items())

    rows = []
    for name, preset in kind.presets.items():
        rules = [f"{rule}: {assigned(values)}" for rule, values in preset.rules.items()]
        rules += [f"`{rule}` plays {team}" for team, rule in preset.players.items()]
        rows.append((f"`{name}`", preset.meaning, assigned(preset.settings), "; ".join(rules)))
    return table("preset, meaning, parameters, rules", rows)


def parameters(kind: type[Scenario]) -> str:
    """The scenario's own parameters, then those that every scenario has."""
    rows = []
    for name in sorted(kind.about(), key=lambda name: name in Scenario.model_fields):
        about = kind.about()[name]
        is_number = kind.model_fields[name].annotation in (int, float, int | None)
        bounds = f"{shown(about.low)} to {shown(about.high)}" if is_number else ""
        rows.append((f"`{name}`", shown(about.default), bounds, about.unit.name, about.meaning))
    return table("parameter, default, range, unit, meaning", rows)


def rules(task: Scenario) -> str:
    """The rules that can play each team, and what a learner sets of each under `action="rule"`."""
    rows = []
    for team in task.teams:
        for name in [name for name, rule in RULES.items() if not task.objection(rule, team)]:
            try:
                action = {team: f"rule:{name}"}
                bounds = resolve_control(task, None, None, action, "ego")[team].bounds
            except InputError:  # it has nothing to set
                bounds = {}
            mark = " (default)" if name == task.default_rule(team) else ""
            ranges = [f"`{key}` {low:.3g} to {high:.3g}" for key, (low, high) in bounds.items()]
            rows.append((f"`{team}`", f"`{name}`{mark}", ", ".join(ranges)))
    return table('team, rule, set by `action="rule"`', rows)


def page(kind: type[Scenario]) -> str:
    """The whole page of one scenario."""
    task, texts = kind(), sections(kind)
    module, dim = f"{kind.name}_v{kind.version}", task.stage().dim
    key = f"swarmchase/{kind.name.capitalize()}-v{kind.version}"
    source = re.sub(
        r".*\((.*)\)\.$", r"The model is that of \1.", sys.modules[kind.__module__].__doc__
    )
    facts = [
        ("Gymnasium", f"`{key}`"),
        ("PettingZoo", f"`{key.lower()}`"),
        ("agents", ", ".join(f"{size} × `{team}`" for team, size in task.teams.items())),
        ("action space", f"`Box(-1, 1, ({dim},))`, or `Discrete({3**dim})`"),
        ("observation space", f"`Box(-1, 1, ({sum(observation_layout(task).values())},))`"),
        ("time a step", shown(task.dt * task.action_repeat)),
        ("most steps", -(-task.max_ticks // task.action_repeat)),
    ]
    metrics = [
        (f"`{name}`", metric.meaning + ("; only over many episodes" if metric.ratio else ""))
        for name, metric in kind.metrics.items()
    ]
    return f"""\
<!-- Written by docs/environment_pages.py from the scenario's declarations. -->
# {kind.name}

{texts["Description"]}
{source}

```python
from swarmchase.envs import {module}

env = {module}.parallel_env()
observations, infos = env.reset(seed=0)
actions = {{agent: env.action_space(agent).sample() for agent in env.agents}}
observations, rewards, terminations, truncations, infos = env.step(actions)
```

{table("by default, value", facts)}

## Actions

{texts["Actions"]}
The [index](README.md#actions) describes frames and the three kinds of action.

## Observations

At the default settings; the [index](README.md#observations) defines the parts.

{observations(task)}

## Rewards

{texts["Rewards"]}

## Start

{texts["Start"]}

## End

{texts["End"]}

## Metrics

{table("metric, meaning", metrics)}

## Presets

{presets(kind)}

## Parameters

{parameters(kind)}

## Rules that play here

{rules(task)}
"""


def pages() -> dict[Path, str]:
    """The path and text of every page."""
    return {FOLDER / f"{name}.md": page(kind) for name, kind in SCENARIOS.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        write_text(path, text)
