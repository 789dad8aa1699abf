"""The fingerprint in version 1 of `sweep.json`, so that the sweeps of release 0.1.0 resume.

It saw parameters, the weights of networks and the text of a function, but not what that refers to.
"""

import contextlib
import copyreg
import hashlib
import inspect
import pickle
from collections.abc import Collection
from typing import Any

import joblib
import numpy as np
from joblib.hashing import NumpyHasher

from swarmchase.envs import Scenario
from swarmchase.physics.parameters import Parameters
from swarmchase.policies import Network
from swarmchase.policies.spec import Layout
from swarmchase.utils.plugins import loaded_files

from .grid import Point
from .workers import digest_of


def fingerprint_v1(points: list[Point], watcher: Any, parameters: Collection[str]) -> str:
    """What release 0.1.0 stored for a sweep. `parameters` are those that its scenario had then."""
    digest, states = hashlib.sha256(), dict[int, str]()
    things = [x for point in points for x in point.deciding()]
    for given in (*things, watcher):
        if id(given) not in states:
            thing = getattr(given, "function", given)
            code = thing if inspect.isfunction(thing) or inspect.isclass(thing) else type(thing)
            states[id(given)] = f"{_source(code)} {_state(thing, parameters)}"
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


def _state(thing: Any, parameters: Collection[str]) -> str:
    """The values that an object holds, or that a function has enclosed."""
    if isinstance(thing, Scenario):
        changed = thing.model_dump(exclude_defaults=True)
        return thing.model_dump_json(include={*parameters, *changed})
    if isinstance(thing, Parameters):
        return thing.model_dump_json()
    if isinstance(thing, Network) and not (thing.preprocessing or thing.lstm):
        return str(_OldNetworkHasher().hash(thing))
    with contextlib.suppress(Exception):  # what could not be pickled was known by its code alone
        if inspect.isfunction(thing):
            enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
            return joblib.hash([enclosed, thing.__defaults__, thing.__kwdefaults__])
        return "" if inspect.isclass(thing) else joblib.hash(thing)
    return ""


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
