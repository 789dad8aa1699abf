"""Finding which column of anybody's table holds what."""

import re
from collections.abc import Mapping, Sequence

from swarmchase.utils.errors import InputError, brief, choose

from .table_reader import listing, place_of

# The usual headings, in lower case and with letters and digits only.
USUAL = {
    "time": ["time", "t", "times", "timestamp", "seconds"],
    "frame": ["frame", "frameid", "frameidx", "frameindex", "framenumber", "frames", "step"],
    "agent": [
        *("agent", "agentid", "id", "identity", "name", "individual", "animal", "animalid"),
        *("track", "trackid", "particle"),
    ],
    "team": ["team", "species", "group"],
    "episode": ["episode", "trial", "run"],
    "alive": ["alive"],
    **{x: [x, f"pos{x}", f"{x}pos", f"position{x}", f"{x}position", f"centroid{x}"] for x in "xyz"},
    **{f"v{x}": [f"v{x}", f"vel{x}", f"velocity{x}"] for x in "xyz"},
}
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")

Chosen = Mapping[str, str | None]


def checked_choice(columns: Chosen | None) -> dict[str, str | None]:
    """The caller's `columns`, under their proper keys."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must be a dict, as {{'x': 'pos_x'}}, not {brief(columns)}.")
    named = {choose("kind of column", key, USUAL): x for key, x in (columns or {}).items()}
    return {key: None if heading is None else str(heading) for key, heading in named.items()}


def is_known(heading: str, chosen: Chosen) -> bool:
    """Whether a cell is a usual heading, or one that the caller named."""
    given = [name.strip().lower() for name in chosen.values() if name]
    return heading.lower() in given or any(_bare(heading) in names for names in USUAL.values())


def unit_in(heading: str) -> str | None:
    """The unit in brackets that ends a heading such as `x (cm)`."""
    return found[1].strip() if (found := _UNIT.search(heading)) else None


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", heading).lower())


def places_of(headings: Sequence[str], chosen: Chosen, has_fps: bool) -> dict[str, int]:
    """The place of each column to read. Of `time` and `frame` there is one."""
    places = {key: place_of(name, headings) for key, name in chosen.items() if name is not None}
    free = [n for n in range(len(headings)) if n not in places.values()]
    fitting = {key: [n for n in free if _bare(headings[n]) in USUAL[key]] for key in USUAL}
    fitting = {key: found for key, found in fitting.items() if key not in chosen}
    has_time = "time" in places or ("frame" not in places and fitting.get("time"))
    unused = "frame" if has_time and not has_fps else "time"
    places.pop(unused, None)
    for key, found in fitting.items():
        if key == unused or not found:
            continue
        exact = [n for n in found if _bare(headings[n]) == key]
        if len(best := exact or found) > 1:
            first, second = (headings[n] for n in best[:2])
            raise InputError(f"Both {first!r} and {second!r} could be the {key}. {_hint(key)}")
        places[key] = best[0]
    for key in ("x", "y", "frame" if has_fps or "frame" in places else "time"):
        if key not in places:
            what = {"time": "time or the frame", "frame": "frame, which fps needs"}.get(key, key)
            raise InputError(f"No column is the {what}. {_hint(key)} {listing(headings)}")
    return places


def _hint(key: str) -> str:
    return f"Name it with --column {key}=NAME (in Python, columns={{'{key}': NAME}})."
