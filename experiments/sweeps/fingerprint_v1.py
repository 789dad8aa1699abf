"""The fingerprint in version 1 of `sweep.json`, so that the sweeps of release 0.1.0 resume.

It saw parameters, the weights of networks and the text of a function, but not what that refers to.
"""

import contextlib
import copyreg
import hashlib
import inspect
import pickle
from typing import Any

import joblib
import numpy as np
from joblib.hashing import NumpyHasher

from swarmchase.physics.parameters import Parameters
from swarmchase.policies import Network
from swarmchase.policies.layout import Layout
from swarmchase.utils.plugins import loaded_files

from .grid import Point
from .workers import digest_of

# The parameters that each of our classes added to those of its bases in release 0.1.0, in order.
_PARAMETERS = {
    "Scenario": "preset dt action_repeat max_time max_cycles seen_mates seen_opponents",
    "Hunt": "n_predators n_prey predator_speed prey_speed capture_radius predator_sight prey_sight "
    "time_penalty closeness_bonus",
    "Chase": "dim arena_radius wall_width max_acceleration response_time delay noise spawn",
    "Forage": "size nest_radius n_food_groups food_per_group food_spread pickup_radius capacity "
    "predator_fatigue prey_fatigue max_acceleration response_time open_nest",
    "Herd": "dim quota herd_radius predator_distance turn_time constant_speed",
    "Flock": "n_agents size speed sight",
    "SelectiveFlock": "noise max_force collision_distance collision_penalty",
    "VicsekFlock": "heading_noise",
    "Pursuit": "friction friction_over",
    "Pack": "interaction interaction_range prediction mate_friction",
    "Random": "hold",
    "Direct": "sensing_range zigzag_length friction commits",
    "Zigzag": "panic_threshold form",
    "Forager": "fear sensing_range friction",
    "Selective": "approaching receding collision sensing_range collision_range",
    "Stimuli": "repulsion alignment attraction escape repulsion_range alignment_range "
    "attraction_range escape_range kernel",
    "Confused": "sensing_range",
    "Vicsek": "radius noise",
}


def fingerprint_v1(points: list[Point], watcher: Any) -> str:
    """What release 0.1.0 stored for a sweep."""
    digest, states = hashlib.sha256(), dict[int, str]()
    things = [x for point in points for x in point.deciding()]
    for given in (*things, watcher):
        if id(given) not in states:
            thing = getattr(given, "function", given)
            code = thing if inspect.isfunction(thing) or inspect.isclass(thing) else type(thing)
            states[id(given)] = f"{_source(code)} {_state(thing)}"
        digest.update(states[id(given)].encode())
    return digest.hexdigest()


def _source(code: Any) -> str:
    """The name of a class or a function, and if it is the user's own, a digest of its text."""
    text = ""
    if code.__module__ in loaded_files():
        text = digest_of(str(loaded_files()[code.__module__]))
    elif not code.__module__.startswith("swarmchase."):
        with contextlib.suppress(OSError, TypeError):
            text = hashlib.sha256(inspect.getsource(code).encode()).hexdigest()
    return f"{code.__name__} {getattr(code, 'version', '')} {text}"


def _state(thing: Any) -> str:
    """The values that an object holds, or that a function has enclosed."""
    if isinstance(thing, Parameters):
        entries = (thing.model_dump_json(include={name})[1:-1] for name in _names_in(thing))
        return f"{{{','.join(entries)}}}"
    if isinstance(thing, Network) and not (thing.preprocessing or thing.lstm):
        return str(_OldNetworkHasher().hash(thing))
    with contextlib.suppress(Exception):  # what could not be pickled was known by its code alone
        if inspect.isfunction(thing):
            enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
            return joblib.hash([enclosed, thing.__defaults__, thing.__kwdefaults__])
        return "" if inspect.isclass(thing) else joblib.hash(thing)
    return ""


def _names_in(thing: Parameters) -> list[str]:
    """The parameters that it had then, and those newer ones that are not at their defaults."""
    names: list[str] = []
    for base in reversed(type(thing).__mro__):
        if base.__module__.startswith("swarmchase."):
            names += _PARAMETERS.get(base.__name__, "").split()
        else:
            names += [x for x in inspect.get_annotations(base) if x in type(thing).model_fields]
    return list(dict.fromkeys([*names, *thing.model_dump(exclude_defaults=True)]))


class _OldNetworkHasher(NumpyHasher):
    """`joblib.hash`, which reads a pickle, of a network with the attributes that it had then."""

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is not Network:
            return NotImplemented
        names = ("layers", "layout", "activation", "output", "origin", "name")
        state = {name: getattr(thing, name) for name in names}
        state["_layers"] = [(w.astype(np.float64), b.astype(np.float64)) for w, b in thing.layers]
        return copyreg.__newobj__, (Network,), state  # type: ignore[attr-defined]

    def save_global(self, thing: Any, *rest: Any, **options: Any) -> None:
        if thing is Layout:
            self.write(pickle.GLOBAL + b"swarmchase.policies.protocol\nLayout\n")
            self.memoize(thing)
        else:
            super().save_global(thing, *rest, **options)
