"""The policy file: an `.npz` of float32 layers and a JSON header. Reading it runs no code."""

import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from swarmchase.envs.files import PathLike, replacing
from swarmchase.physics import InputError
from swarmchase.scripted.names import is_in_file

from .network import Activation, Network, Output
from .protocol import Layout

FORMAT, VERSION = "swarmchase-policy", 1
FILE_NAME = "policy.npz"  # in a run folder
MAX_BYTES = 256 * 2**20


class _Header(BaseModel):
    format: Literal["swarmchase-policy"]
    version: Literal[1]
    layers: int = Field(ge=1, le=1000)
    activation: Activation
    output: Output
    layout: Layout
    origin: dict[str, Any]


def save_policy(network: Network, path: PathLike) -> None:
    """Write a network to a policy file."""
    header = {
        "format": FORMAT,
        "version": VERSION,
        "layers": len(network.layers),
        "activation": network.activation,
        "output": network.output,
        "layout": network.layout.model_dump(),
        "origin": dict(network.origin),
    }
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    for depth, (weights, biases) in enumerate(network.layers):
        arrays[f"weights_{depth}"], arrays[f"biases_{depth}"] = (
            np.float32(weights),
            np.float32(biases),
        )
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_policy(path: PathLike) -> Network:
    """Read a policy file, or the one in a run folder."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"There is no policy file {str(file)!r}.")
    try:
        with zipfile.ZipFile(file) as archive:
            return _read(archive, str(path))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError) as error:
        cause = str(error).strip("\"'")
    raise InputError(f"{file} is damaged, or is not a swarmchase policy file ({cause}).")


def _read(archive: zipfile.ZipFile, name: str) -> Network:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_BYTES // 2**20} MiB.")
    if "policy.pth" in archive.namelist():
        raise InputError(
            "this is a stable-baselines3 model, which holds pickles. Load it yourself if you trust "
            "it, and convert it with swarmchase.training.export_policy."
        )
    fields = json.loads(_array(archive, "header", np.uint8).tobytes())
    version = fields.get("version") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"its format is version {version}; upgrade swarmchase to read it.")
    header = _Header.model_validate(fields)
    if is_in_file(header.layout.action):
        raise InputError("it names a Python file, which a policy file may not do.")
    layers = [
        (_array(archive, f"weights_{n}", np.float32), _array(archive, f"biases_{n}", np.float32))
        for n in range(header.layers)
    ]
    return Network(layers, header.layout, header.activation, header.output, header.origin, name)


def _array(archive: zipfile.ZipFile, name: str, dtype: Any) -> np.ndarray:
    """One array, after a look at the size and type that it claims to have."""
    with archive.open(f"{name}.npy") as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{name} has an unknown array format")
        shape, _, found = np.lib.format.read_array_header_1_0(member)
        if found != dtype or math.prod(shape) * found.itemsize > MAX_BYTES:
            raise ValueError(f"{name} has type {found} and shape {shape}")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
