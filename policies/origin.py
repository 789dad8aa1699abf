"""How a player was made: one record, read from the notes that any route of training leaves.

A policy's notes are the dict in its attribute `origin`, and a tuned file has them too.
`docs/formats.md` lists the keys.
"""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError

from .layout import layout_of
from .policy_file import FILE_NAME
from .tuned_file import read_tuned

CHECKPOINTS = "checkpoints"  # the folder in a run that has the policy files `STEPS.npz`
# Runs of one experiment agree in these notes.
_METHOD = ("recipe", "opponents", "weights", "settings", "options", "teacher")


class Origin(NamedTuple):
    """What is known of a player's making. `None` stands for what nobody recorded."""

    steps: int | None  # all that were made
    counted: int | None  # those that a budget counts, since the last rollout may be completed
    planned: int | None  # by a run that stopped before it had made them
    opponents: list[str] | None
    has_all_opponents: bool
    digests: dict[str, str]  # of the files that the opponents' names stood for
    shipped: int | None  # the version of the shipped players that names without one meant
    seed: int | None
    method: dict[str, Any]  # the recipe, and all else that it was asked for but the seed
    teacher: str | None
    rule: str | None  # the rule that steers
    earlier: "Origin | None"  # of the player that it started from


def origin_of(player: Any, file: Path | None = None) -> Origin:
    """The record of a rule or a policy, and of the `file` that it was read from."""
    notes = getattr(player, "origin", None)
    notes = dict(notes) if isinstance(notes, Mapping) else {}
    if file and file.suffix.lower() == ".json":
        notes = read_tuned(file).origin
    elif file and file.name == FILE_NAME and file.with_name("run.json").is_file():
        notes |= _notes_of_run(file.with_name("run.json"))
    layout, rule = layout_of(player), player.name if isinstance(player, Rule) else None
    if layout and layout.action.startswith("rule:"):
        rule = layout.action.split(":")[1]
    return _read(notes)._replace(rule=rule)


def checkpoints_beside(file: Path | None) -> dict[int, Path]:
    """The policy files of a run's checkpoints by their steps, given the file of its final policy.

    Where the run has a record, only those on its curve count.
    """
    if not (file and file.name == FILE_NAME):
        return {}
    files = (file.parent / CHECKPOINTS).glob("*.npz")
    found = dict(sorted((int(x.stem), x) for x in files if x.stem.isdecimal()))
    if not (record := file.with_name("run.json")).is_file():
        return found
    on_curve = _notes_of_run(record)["curve"]
    return {steps: path for steps, path in found.items() if steps in on_curve}


def opponents_in(place: Any, team: str) -> dict[str, Any]:
    """The notes `opponents` and `sources` of a team that learns in a `Batch` or a `Match`."""
    names, sources, policies = [], [], getattr(place, "policies", {})
    for other, control in getattr(place, "batch", place).team_controls.items():
        if other in policies:
            names.append(place.labels[other])
            sources += place.sources[other]
        elif other != team and control.mixture:
            names += control.mixture.names
            sources += control.mixture.sources
        elif other != team and control.rule:
            names.append(str(control.rule))
    return {"opponents": names, "sources": sources}


def _notes_of_run(record: Path) -> dict[str, Any]:
    """What a run's record knows better than its best checkpoint: how the run went on."""
    try:
        run = json.loads(record.read_bytes())
        curve = {int(point["steps"]) for point in run["curve"]}
        *before, made = sorted({0, *curve})
        recipe, shipped = run["setup"]["recipe"], run.get("shipped", 0)
        planned = int(recipe["steps"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{record} is damaged, so the run cannot be checked.") from None
    counted = min(made, max(planned, max(before, default=0) + 1))
    notes = {"recipe": recipe, "shipped": shipped, "steps_made": made, "curve": curve}
    return {**notes, "rollout": made - counted + 1, "planned": planned if made < planned else None}


def _read(notes: Mapping[str, Any]) -> Origin:
    def note(key: str, kind: type, within: Mapping[str, Any] = notes) -> Any:
        return within[key] if isinstance(within.get(key), kind) else None

    # `train` keeps the best of all checkpoints, so all steps of its recipe went into that one.
    known = note("steps_made", int), note("steps", int, note("recipe", Mapping) or {})
    steps = next((x for x in (*known, note("steps", int)) if x is not None), None)
    opponents = note("opponents", list)
    if opponents is None and "command" in notes:
        opponents = re.findall(r"--opponent '?([^\s']+)", str(notes["command"]))
    sources = [x for x in note("sources", list) or () if isinstance(x, Mapping)]
    method = {key: notes[key] for key in _METHOD if key in notes}
    return Origin(
        steps=steps,
        counted=steps and steps - (note("rollout", int) or 1) + 1,
        planned=note("planned", int),
        opponents=None if opponents is None else [str(name) for name in opponents],
        has_all_opponents=opponents is not None and not notes.get("unseen_steps"),
        digests={str(x.get("name")): str(x.get("sha256")) for x in sources},
        shipped=note("shipped", int),
        seed=note("seed", int),
        method={**method.pop("recipe"), **method} if note("recipe", Mapping) else method,
        teacher=notes.get("teacher") and str(notes["teacher"]),
        rule=None,
        earlier=_read(note("earlier", Mapping) or {}) if "earlier" in notes else None,
    )
