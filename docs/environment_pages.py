"""Write the pages of the environments, their shared parameters and the rules, from the code.

It also draws each environment's picture.
"""

import contextlib
import inspect
import itertools
import re
import statistics
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from swarmchase.envs import SCENARIOS, Scenario
from swarmchase.envs.batch.team_control import resolve_control
from swarmchase.envs.engine.observations import observation_layout
from swarmchase.envs.scenarios import Hunt
from swarmchase.experiments import watch
from swarmchase.physics import InputError
from swarmchase.scripted import RULES
from swarmchase.utils.files import write_text
from swarmchase.utils.markdown import markdown_table

FOLDER = Path(__file__).parent / "environments"
PICTURES = FOLDER.parent / "media" / "environments"
NOTICE = "<!-- Written by docs/environment_pages.py. -->"
# The time at which each picture is taken, and what it shows.
MOMENTS = {
    "chase": (45.0, "A pack of three closes in on its prey"),
    "herd": (12.0, "A predator gains on a herd"),
    "forage": (60.0, "Prey fetch food while predators hunt them"),
    "vicsek": (40.0, "A flock on a torus, coloured by heading"),
    "selective": (20.0, "A flock on a torus, coloured by heading"),
}
MEANINGS = {
    "velocity": "its own velocity, over the highest top speed",
    "mate": "the mates, nearest first",
    "opponent": "the opponents, nearest first",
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
    """A row for each thing, and one for all slots of the mates or the opponents."""
    things: dict[str, dict[str, dict[str, int]]] = {}
    for name, width in observation_layout(task).items():
        slot, _, part = name.partition(".")
        things.setdefault(re.sub(r"_\d+$", "", slot), {}).setdefault(slot, {})[part] = width
    rows, start = [], 0
    for thing, slots in things.items():
        first, last = next(iter(slots)), next(reversed(slots))
        end = start + len(slots) * sum(slots[first].values()) - 1
        names = f"`{first}`" if first == last else f"`{first}` to `{last}`"
        parts = ", ".join(f"`{part}`" for part in slots[first] if part)
        rows.append((f"{start}–{end}" if end > start else start, names, parts, MEANINGS[thing]))
        start = end + 1
    return table("index, name, parts, meaning", rows)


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


def parameters(kind: type[Scenario], names: Iterable[str], hidden: Iterable[str] = ()) -> str:
    """A table of some parameters, without the defaults of the `hidden`."""
    rows = []
    for name in names:
        about = kind.about()[name]
        default = "varies" if name in hidden else shown(about.default)
        rows.append((f"`{name}`", default, about.unit.name, about.meaning))
    return table("parameter, default, unit, meaning", rows)


def is_shared(kind: type[Scenario], name: str) -> bool:
    """Whether a scenario has a parameter from its base class, with the same meaning."""
    base = Hunt if issubclass(kind, Hunt) else Scenario
    return name in base.about() and base.about()[name].meaning == kind.about()[name].meaning


def varying() -> list[str]:
    """The shared parameters whose default is not the same in all scenarios."""
    found = []
    for name, about in Hunt.about().items():
        defaults = {x.about()[name].default for x in SCENARIOS.values() if is_shared(x, name)}
        if defaults != {about.default}:
            found.append(name)
    return found


def parameters_page() -> str:
    """The parameters of all scenarios, and of all hunts."""
    of_hunts = [name for name in Hunt.about() if name not in Scenario.about()]
    return f"""\
{NOTICE}
# Shared parameters

An environment's own page has its other parameters, and the defaults that vary.
`swarmchase list chase --json` gives each one's range.

## In every scenario

{parameters(Hunt, Scenario.about(), varying())}

## In chase, herd and forage

{parameters(Hunt, of_hunts, varying())}
"""


def action_ranges() -> str:
    """What a learner sets of each rule under `action="rule"`, and between which ends."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for (name, rule), (home, kind) in itertools.product(RULES.items(), SCENARIOS.items()):
        for team in [x for x in kind().teams if not kind().objection(rule, x)]:
            with contextlib.suppress(InputError):  # it has nothing to set
                control = resolve_control(kind(), None, None, {team: f"rule:{name}"}, "ego")[team]
                for key, (low, high) in control.bounds.items():
                    rows.setdefault((name, key), {})[home] = f"{low:.3g}..{high:.3g}"
    lines: dict[str, list[str]] = {}
    for (name, key), ends in rows.items():
        usual = statistics.mode(ends.values())
        others = ", ".join(f"{home} {x}" for home, x in ends.items() if x != usual)
        lines.setdefault(name, []).append(f"`{key}` {usual}" + f" ({others})" * bool(others))
    return table("rule, parameters", [(f"`{x}`", ", ".join(y)) for x, y in lines.items()])


def rules_page() -> str:
    """What each rule does, and what holds for all of them."""
    rows = [
        (f"`{name}`", ", ".join(rule.roles), inspect.getdoc(rule).splitlines()[0])
        for name, rule in RULES.items()
    ]
    return f"""\
{NOTICE}
# Rules

A rule is a scripted policy from one of the papers. It is compiled, reads the world within its own
ranges, and decides in every tick. [Models](../models/README.md) has the equations, and
[Extending](../extending.md#a-rule) shows how to write one.

{table("rule, role, behaviour", rows)}

A rule plays any team with its role, but `forager` needs food. `swarmchase list pack` shows a rule's
parameters, and `pack:interaction=0.8` sets one. Outside its paper's scenario, defaults with a unit
scale to the arena. `decision_interval` holds each command for that time, while walls and collisions
still act in every tick. At `action_repeat · dt`, a rule decides as seldom as a learner.

## With view cones and obstacles

The papers have neither, so the engine adds these habits to every rule in a hunt.

- An agent that heads into a near obstacle turns onto its tangent.
- A predator that sees no prey goes where it last saw one heading, and then roams.
- A prey that has lost sight of a predator runs on for a while, and does not turn straight back.
  With a blind side it never stands still.

## Parameters as actions

Under `action="rule"`, the actions −1 and 1 are the ends of these ranges.

{action_ranges()}
"""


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
        ("[rules](rules.md)", ", ".join(f"`{task.default_rule(team)}`" for team in task.teams)),
        ("action space", f"`Box(-1, 1, ({dim},))`, or `Discrete({3**dim})`"),
        ("observation space", f"`Box(-1, 1, ({sum(observation_layout(task).values())},))`"),
        ("time a step", shown(task.dt * task.action_repeat)),
        ("most steps", -(-task.max_ticks // task.action_repeat)),
    ]
    metrics = [
        (f"`{name}`", metric.meaning + ("; only over many episodes" if metric.ratio else ""))
        for name, metric in kind.metrics.items()
    ]
    own = [name for name in kind.about() if not is_shared(kind, name)]
    defaults = [f"`{x}={shown(getattr(task, x))}`" for x in varying() if is_shared(kind, x)]
    return f"""\
{NOTICE}
# {kind.name}

{texts["Description"]}
{source}

![{MOMENTS[kind.name][1]}](../media/environments/{kind.name}.png)

```python
from swarmchase.envs import {module}

env = {module}.parallel_env()
```

{table("by default, value", facts)}

- **[Actions](README.md#actions).** {texts["Actions"]}
- **Rewards.** {texts["Rewards"]}
- **Start.** {texts["Start"]}
- **End.** {texts["End"]}

## Observations

The [index](README.md#observations) defines the parts.

{observations(task)}

## Metrics

{table("metric, meaning", metrics)}

## Presets

{presets(kind)}

## Parameters

{parameters(kind, own)}

Among the [shared parameters](parameters.md), it has {", ".join(defaults)}.
"""


def pages() -> dict[Path, str]:
    """The path and text of every page."""
    texts = {name: page(kind) for name, kind in SCENARIOS.items()}
    texts |= {"parameters": parameters_page(), "rules": rules_page()}
    return {FOLDER / f"{name}.md": text for name, text in texts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        write_text(path, text)
    for scenario, (time, _) in MOMENTS.items():
        watch(scenario, max_time=time, out=PICTURES / f"{scenario}.png", pixels=420, overwrite=True)
