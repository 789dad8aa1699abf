"""The policy file: an `.npz` of float32 layers and a JSON header. Reading it runs no code."""

import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
from pydantic import BaseModel, Field

from swarmchase.envs import Mirror
from swarmchase.physics import InputError
from swarmchase.utils.files import PathLike, replacing
from swarmchase.utils.formats import parse_json
from swarmchase.utils.plugins import is_in_file

from .layout import Layout
from .network import Activation, Layer, Network, Output
from .preprocessing import Normalise, Stack

FORMAT = "swarmchase-policy"
FILE_NAME = "policy.npz"  # in a run folder
MAX_BYTES, MAX_HEADER_BYTES, MAX_LAYERS = 256 * 2**20, 4 * 2**20, 1000


class _Normalise(BaseModel):
    kind: Literal["normalise"]
    clip: float | None


class _Stack(BaseModel):
    kind: Literal["stack"]
    frames: int


class _Mirror(BaseModel):
    order: list[int]
    signs: list[Literal[-1, 1]]


class _Header(BaseModel):
    format: Literal["swarmchase-policy"]
    version: Literal[1, 2, 3]
    layers: int = Field(ge=1, le=MAX_LAYERS)
    activation: Activation
    output: Output
    layout: Layout
    origin: dict[str, Any]
    # These came with version 2.
    preprocessing: list[_Normalise | _Stack] = Field([], max_length=MAX_LAYERS)
    lstm_layers: int = Field(0, ge=0, le=MAX_LAYERS)
    # These came with version 3.
    bypass: bool = False
    encoder_layers: int = Field(0, ge=0, le=2)
    mirror: _Mirror | None = None


def save_policy(network: Network, path: PathLike) -> None:
    """Write `network` to a policy file, in one piece. A file at `path` is replaced.

    The file has the lowest version that can hold the network, so that older releases open it too.
    """
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": 1,
        "layers": len(network.layers),
        "activation": network.activation,
        "output": network.output,
        "layout": network.layout.model_dump(),
        "origin": dict(network.origin),
    }
    arrays: dict[str, Any] = {}
    steps: list[dict[str, Any]] = []
    for n, step in enumerate(network.preprocessing):
        if isinstance(step, Stack):
            steps.append({"kind": "stack", "frames": step.frames})
        else:
            steps.append({"kind": "normalise", "clip": step.clip if step.clip < math.inf else None})
            arrays |= {f"mean_{n}": step.mean.astype("<f8"), f"std_{n}": step.std.astype("<f8")}
    if steps or network.lstm:
        header.update(version=2, preprocessing=steps, lstm_layers=len(network.lstm))
    mirror, is_capped = network.mirror, network.output == "cap"
    has_new_stages = mirror or network.bypass or network.encoder or network.takes_agents
    if has_new_stages or is_capped or network.layout.message_size:
        header.update(version=3, bypass=network.bypass, encoder_layers=len(network.encoder))
        header["mirror"] = mirror and {"order": mirror.order, "signs": mirror.signs.astype(int)}
    stages = {"encoder_": network.encoder, "lstm_": network.lstm, "": network.layers}
    for prefix, layers in stages.items():
        for depth, layer in enumerate(layers):
            for name, values in zip(("weights", "biases"), layer, strict=True):
                arrays[f"{prefix}{name}_{depth}"] = np.asarray(values, "<f4")
    arrays["header"] = np.frombuffer(json.dumps(header, default=_plain).encode(), np.uint8)
    with replacing(path) as scratch, scratch.open("w+b") as file:
        np.savez_compressed(file, **arrays)
        _load(file, str(path), str(path))  # what cannot be read back must replace nothing


def _plain(value: Any) -> Any:
    """What JSON keeps of a note that it has no type for."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def load_policy(path: PathLike) -> Network:
    """Read the policy file at `path`, or the one in a run folder."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"There is no policy file {str(file)!r}.")
    with file.open("rb") as opened:
        return _load(opened, str(file), str(path))


def _load(file: BinaryIO, label: str, name: str) -> Network:
    try:
        _require_small("it", file.seek(0, io.SEEK_END), MAX_BYTES)
        with zipfile.ZipFile(file) as archive:
            return _read(archive, name)
    except InputError as error:
        raise error.at(label) from None
    except Exception as error:  # zipfile, zlib and NumPy raise a dozen kinds on damaged bytes
        cause = str(error).strip("\"'") or type(error).__name__
    raise InputError(f"{label} is damaged, or is not a swarmchase policy file ({cause:.200}).")


def _require_small(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit // 2**20} MiB.")


def _read(archive: zipfile.ZipFile, name: str) -> Network:
    _require_small("unpacked, it", sum(item.file_size for item in archive.infolist()), MAX_BYTES)
    if "policy.pth" in archive.namelist():
        raise InputError(
            "this is a stable-baselines3 model, which holds pickles. Load it yourself if you trust "
            "it, and convert it with swarmchase.training.export_policy."
        )
    _require_small("its header", archive.getinfo("header.npy").file_size, MAX_HEADER_BYTES)
    header = parse_json(_array(archive, "header", "u1").tobytes(), _Header)
    if is_in_file(header.layout.action) or is_in_file(header.layout.scenario):
        raise InputError("it names a Python file, which a policy file may not do.")
    return Network(
        _layers(archive, "", header.layers),
        header.layout,
        header.activation,
        header.output,
        header.origin,
        name,
        [_step(archive, n, step) for n, step in enumerate(header.preprocessing)],
        _layers(archive, "lstm_", header.lstm_layers),
        header.bypass,
        _layers(archive, "encoder_", header.encoder_layers),
        Mirror(**header.mirror.model_dump()) if header.mirror else None,
    )


def _layers(archive: zipfile.ZipFile, prefix: str, count: int) -> list[Layer]:
    names = [(f"{prefix}weights_{n}", f"{prefix}biases_{n}") for n in range(count)]
    return [(_array(archive, w, "<f4"), _array(archive, b, "<f4")) for w, b in names]


def _step(archive: zipfile.ZipFile, n: int, step: _Normalise | _Stack) -> Normalise | Stack:
    if isinstance(step, _Stack):
        return Stack(step.frames)
    mean, std = (_array(archive, f"{name}_{n}", "<f8") for name in ("mean", "std"))
    return Normalise(mean, std, math.inf if step.clip is None else step.clip)


def _array(archive: zipfile.ZipFile, name: str, dtype: str) -> np.ndarray:
    """One array, after a look at the size and type that it claims to have."""
    item = archive.getinfo(f"{name}.npy")
    # zipfile cannot bound what its other methods unpack to.
    if item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} has an unknown compression")
    with archive.open(item) as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{name} has an unknown array format")
        shape, _, found = np.lib.format.read_array_header_1_0(member)
        if found != dtype or math.prod(shape) * found.itemsize != item.file_size - member.tell():
            raise ValueError(f"{name} has type {found} and shape {shape}")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
