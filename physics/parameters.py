"""Frozen, validated parameters, each with its unit and meaning, that kernels can read."""

import difflib
import functools
import typing
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from swarmchase.jit.records import Struct, allocate
from swarmchase.utils.errors import InputError, choose

# No length, time or strength may pass this, so that squares and sums stay finite.
LARGEST = 1e6


class Unit(NamedTuple):
    """A physical dimension: its name, and its powers of length and time."""

    name: str
    length: int = 0
    time: int = 0


NUMBER = Unit("")
LENGTH = Unit("length", 1)
TIME = Unit("time", 0, 1)
RATE = Unit("1/time", 0, -1)
SPEED = Unit("length/time", 1, -1)
ACCELERATION = Unit("length/time²", 1, -2)
DIFFUSION = Unit("length²/time³", 2, -3)


class About(NamedTuple):
    """What is known of a parameter besides its type."""

    default: Any
    meaning: str
    unit: Unit
    low: float
    high: float
    search: tuple[float, float] | None


def param(
    default: Any,
    meaning: str,
    unit: Unit = NUMBER,
    low: float = 0,
    high: float = LARGEST,
    search: tuple[float, float] | None = None,
) -> Any:
    """Declare a parameter of a scenario or a rule.

    Args:
        default: Its value unless one is given.
        meaning: What it is, in a few words, for `swarmchase list` and the docs.
        unit: Its dimension, by which a rule's default is scaled to another arena.
        low: The least value of a number.
        high: The greatest.
        search: The two ends between which `tune` and learners may set it; `None` keeps it fixed.
    """
    field: Any = Field(default, description=meaning)
    field.metadata.append(About(default, meaning, unit, low, high, search))
    return field


def positive(default: float, meaning: str, unit: Unit = NUMBER, **more: Any) -> Any:
    """Declare a parameter that must not be zero."""
    return param(default, meaning, unit, low=1 / LARGEST, **more)


class derived(property):  # noqa: N801
    """A property that kernels can read too. Annotate it as `float`, `int` or `bool`."""


def warn_of_misspelt_hooks(kind: type, hooks: Mapping[str, str]) -> None:
    """Warn of a new method that was probably meant as a hook. `hooks` maps names to hooks."""
    for name, value in vars(kind).items():
        is_new = not any(hasattr(base, name) for base in kind.__bases__)
        if is_new and callable(value) and not name.startswith("_"):
            close = difflib.get_close_matches(name.lower(), hooks, 1, cutoff=0.8)
            if close and hooks[close[0]] not in vars(kind):
                warnings.warn(
                    f"{kind.__name__}.{name} is never called. Did you mean {hooks[close[0]]}?",
                    stacklevel=5,  # past pydantic's and abc's metaclasses
                )


class Parameters(BaseModel, Struct):
    """A set of parameters. Names and choices may come in any letter case, numbers as text."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        owner = getattr(self, "name", type(self).__name__)
        try:
            super().__init__(**self.completed(self.spelled(values)))
        except ValidationError as error:
            first = error.errors()[0]
            if not first["loc"]:
                raise InputError(f"{owner}: {first['ctx']['error']}") from None
            name, cause = first["loc"][0], first["msg"].removeprefix("Input ")
            raise InputError(f"{owner}: {name} {cause}, not {first['input']!r}.") from None

    def model_post_init(self, context: Any, /) -> None:
        for name, about in self.about().items():
            value = getattr(self, name)
            if isinstance(value, int | float) and not about.low <= value <= about.high:
                raise InputError(
                    f"{name} must be from {about.low:g} to {about.high:g}, not {value}."
                )
        self.check()

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle from an earlier release gets the defaults of the parameters added since."""
        values = {name: about.default for name, about in self.about().items()} | state["__dict__"]
        super().__setstate__({**state, "__dict__": values})

    def check(self) -> None:
        """Raise `InputError` if the values do not go together."""

    @classmethod
    def completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The given values, with any others that follow from them."""
        return values

    @classmethod
    def spelled(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The given values under their proper names."""
        result: dict[str, Any] = {}
        for key, value in values.items():
            name = choose(f"{getattr(cls, 'name', cls.__name__)} parameter", key, cls.model_fields)
            hint = cls.model_fields[name].annotation
            value = value.item() if isinstance(value, np.generic) else value
            if name in result:
                raise InputError(f"{name} is given twice.")
            if typing.get_origin(hint) is typing.Literal:
                value = choose(name, value, typing.get_args(hint))
            elif isinstance(value, bool) and hint is not bool:
                raise InputError(f"{name} must be a number, not {value}.")
            result[name] = value
        return result

    @classmethod
    @functools.cache
    def about(cls) -> dict[str, About]:
        """Each parameter's default, meaning, unit and bounds."""
        return {
            name: next(
                (item for item in field.metadata if isinstance(item, About)),
                About(field.default, field.description or "", NUMBER, -LARGEST, LARGEST, None),
            )
            for name, field in cls.model_fields.items()
        }

    @classmethod
    def inherit(cls, name: str, default: Any) -> Any:
        """Declare one of this class's parameters again in a subclass, with another default."""
        return param(*cls.about()[name]._replace(default=default))

    @classmethod
    @functools.cache
    def compiled_fields(cls) -> dict[str, Any]:
        hints = {name: field.annotation for name, field in cls.model_fields.items()}
        for base in reversed(cls.__mro__):
            for name, value in vars(base).items():
                if isinstance(value, derived):
                    hints[name] = typing.get_type_hints(value.fget)["return"]
        return {name: hint for name, hint in hints.items() if hint in (float, int, bool)}

    def but(self, **changes: Any) -> Self:
        """A copy in which the parameters named in `changes` have new values."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**{**given, **self.spelled(changes)})

    def record(self) -> np.ndarray:
        """The values as kernels read them: an array of one record."""
        record = allocate(type(self), 1)
        for name in self.compiled_fields():
            record[name] = getattr(self, name)
        return record
