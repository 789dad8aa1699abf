"""Reading a JSON file that states its format and version."""

import json
from pathlib import Path
from typing import TypeVar, get_args

from pydantic import BaseModel, ValidationError

from swarmchase.physics import InputError

from .files import PathLike

Model = TypeVar("Model", bound=BaseModel)


def read_json(path: PathLike, model: type[Model], max_mib: int) -> Model:
    """A UTF-8 or UTF-16 file as a model, whose fields `format` and `version` are literals."""
    (name,), (newest,) = (get_args(model.model_fields[k].annotation) for k in ("format", "version"))
    file, kind = Path(path), f"{name.removeprefix('swarmchase-')} file"
    if not file.is_file():
        raise InputError(f"There is no {kind} {str(file)!r}.")
    if file.stat().st_size > max_mib * 2**20:
        raise InputError(f"{file} is larger than a {kind}'s limit of {max_mib} MiB.")
    try:
        fields = json.loads(file.read_bytes())
        if not isinstance(fields, dict) or fields.get("format") != name:
            raise ValueError(f"its format is not {name}")
        if isinstance(version := fields.get("version"), int) and version > newest:
            raise InputError(f"its format is version {version}; upgrade swarmchase to read it.")
        return model.model_validate(fields)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc'][:2]))}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        cause = str(error)
    raise InputError(f"{file} is damaged, or is not a swarmchase {kind} ({cause}).")
