"""The run folder: `run.json`, `policy.npz`, `checkpoints/`, `checkpoint.zip` and `tensorboard/`."""

import contextlib
import json
import os
import pickle
import platform
import shutil
import zipfile
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.save_util import load_from_zip_file

from swarmchase.physics import InputError
from swarmchase.policies import Network, load_policy
from swarmchase.policies.origin import CHECKPOINTS as POLICIES
from swarmchase.policies.policy_file import FILE_NAME
from swarmchase.policies.shipped_players import LATEST
from swarmchase.utils.files import PathLike, replacing, write_text
from swarmchase.utils.formats import read_json

FORMAT, VERSION = "swarmchase-run", 3
RECORD, CHECKPOINT, LOGS = "run.json", "checkpoint.zip", "tensorboard"
_LEAST_SUCCESS = 0.1  # below this mean outcome, a team has not learned its task
_PACKAGES = ("swarmchase", "numpy", "numba", "torch", "stable-baselines3")


class _Point(BaseModel):
    steps: int
    seconds: float
    score: float
    reward: float
    metrics: dict[str, float]
    levels: list[Annotated[float, Field(ge=0, le=1)]] | None = None
    success: list[Annotated[float, Field(ge=0, le=1)] | None] | None = None  # since version 3
    weights: list[Annotated[float, Field(ge=0, le=1)]] | None = None


class _Record(BaseModel):
    format: Literal["swarmchase-run"]
    version: Literal[1, 2, 3]
    shipped: int = 0  # version 1 has none, and no levels or weights
    setup: dict[str, Any]
    versions: dict[str, str]
    curve: list[_Point]


def installed_versions() -> dict[str, str]:
    """The versions on which a run's result depends."""
    return {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}


@dataclass
class Run:
    """A training run. It stands for its folder, so it can be named as a player.

    `setup` says what was asked for. Each point of `curve` has the `steps` and processor `seconds`
    spent, and the mean `score`, `reward` and `metrics` of the validation episodes. With a
    curriculum it has the `levels` and the recent `success` in training, and with `focus` the
    `weights`, each with one value an opponent.
    `shipped` is the version of the shipped players that was the latest when the run began.
    """

    folder: Path
    setup: dict[str, Any]
    curve: list[dict[str, Any]] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=installed_versions)
    shipped: int = LATEST

    @property
    def policy(self) -> Network:
        """The checkpoint that did best in validation."""
        return load_policy(self.folder)

    @property
    def checkpoints(self) -> dict[int, Path]:
        """The policy file of each checkpoint, by its steps. Runs before release 0.3.0 have none."""
        files = {point["steps"]: policy_at(self.folder, point["steps"]) for point in self.curve}
        return {steps: file for steps, file in files.items() if file.is_file()}

    @property
    def problems(self) -> list[str]:
        """A sentence for each opponent against which the run ended stuck in its curriculum."""
        last = self.curve[-1] if self.curve else {}
        levels, found = last.get("levels", []), []
        names = [f" against {name}" for name in self.setup.get("opponents", [])] or [""]
        success = last.get("success") or [None] * len(levels)
        for name, level, outcome in zip(names, levels, success, strict=False):
            if level < 0.95:
                found.append(
                    f"The curriculum ended at level {level:.2f} of 1{name}, so the true task was "
                    "never learned. Train longer, or set an earlier deadline."
                )
            elif outcome is not None and outcome < _LEAST_SUCCESS:
                found.append(
                    f"At the curriculum's last level the mean outcome{name} was {outcome:.2f}, so "
                    "the true task was hardly learned. Train longer, or shape the reward with easy."
                )
        return found

    def __fspath__(self) -> str:
        return str(self.folder)

    def save(self) -> None:
        """Write `run.json`."""
        record = {name: getattr(self, name) for name in ("shipped", "setup", "versions", "curve")}
        text = json.dumps({"format": FORMAT, "version": VERSION, **record}, indent=1)
        write_text(self.folder / RECORD, text + "\n")


def policy_at(folder: Path, steps: int) -> Path:
    """Where a run keeps the policy of its checkpoint after so many steps."""
    return folder / POLICIES / f"{steps}.npz"


def load_run(folder: PathLike) -> Run:
    """Read the settings and the learning curve of the run in `folder`."""
    if not (Path(folder) / RECORD).is_file():
        raise InputError(f"There is no run in {os.fspath(folder)!r}: it has no {RECORD}.")
    record = read_json(Path(folder) / RECORD, _Record, max_mib=64)
    curve = [point.model_dump(exclude_none=True) for point in record.curve]
    return Run(Path(folder), record.setup, curve, record.versions, record.shipped)


def check_destination(folder: Path, resume: bool, overwrite: bool) -> None:
    """Refuse a folder whose contents would be lost unasked."""
    if resume and overwrite:
        raise InputError("Give either resume or overwrite, not both.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and a run needs a folder.")
    is_used = folder.exists() and any(not x.name.startswith(".") for x in folder.iterdir())
    if is_used and not (resume or overwrite):
        raise InputError(f"{folder} is not empty. Choose another folder, --resume or --overwrite.")


def clear(folder: Path) -> None:
    """Remove what a run writes, and nothing else."""
    for name in (CHECKPOINT, FILE_NAME, RECORD):
        (folder / name).unlink(missing_ok=True)
    for file in list((folder / POLICIES).glob("*.npz")):
        if file.stem.isdecimal():
            file.unlink()
    with contextlib.suppress(OSError):  # it stays if it holds other files
        (folder / POLICIES).rmdir()
    shutil.rmtree(folder / LOGS, ignore_errors=True)


def require_same(
    stored: dict[str, Any], asked: dict[str, Any], folder: Path, defaults: dict[str, Any]
) -> None:
    """Refuse to go on with a run under other settings. Its length may change.

    A key that is newer than the stored run had its value in `defaults`.
    """
    asked, stored = json.loads(json.dumps(asked)), {**defaults, **stored}
    for name in {**asked, **stored}:
        value = asked.get(name)
        if isinstance(value, dict) and isinstance(stored.get(name), dict) and "each" not in value:
            require_same(stored[name], value, folder, defaults.get(name) or {})
        elif name not in ("steps", "command") and stored.get(name) != value:
            raise InputError(
                f"{folder} was started with {name}={stored.get(name)!r}, not {value!r}. "
                "Resume it with the settings that started it."
            )


def save_checkpoint(model: BaseAlgorithm, folder: Path) -> None:
    """Save the model so that stable-baselines3's own `load` opens it."""
    with replacing(folder / CHECKPOINT) as scratch:
        model.save(scratch, exclude=["rollout_buffer_class", "replay_buffer_class"])


def load_checkpoint(model: BaseAlgorithm, folder: PathLike) -> int:
    """Give the model a checkpoint's weights, optimisers and temperature, and return its steps."""
    file = Path(folder) / CHECKPOINT
    if not file.is_file():
        raise InputError(f"There is no checkpoint {str(file)!r}.")
    try:
        with zipfile.ZipFile(file) as archive:
            steps = int(json.loads(archive.read("data"))["num_timesteps"])
        _, parameters, variables = load_from_zip_file(file, load_data=False, device="cpu")
        model.set_parameters(parameters, device="cpu")
        # `set_parameters` leaves this out. A temperature that the recipe fixes is not restored.
        if (temperature := getattr(model, "log_ent_coef", None)) is not None:
            temperature.data.copy_((variables or {})["log_ent_coef"])
    except (zipfile.BadZipFile, pickle.UnpicklingError, KeyError, ValueError, RuntimeError):
        raise InputError(
            f"{file} is damaged, or holds another algorithm or shape of network."
        ) from None
    return steps
