"""Ranges of a scenario's parameters: reading them, and checking that every draw can be played."""

import itertools
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

from swarmchase.physics.parameters import Parameters
from swarmchase.utils.errors import InputError, brief

from .kinds import Each, as_each, entry, traits_of, value_of, without_entries

# With more ranges than this, not every combination of their ends is tried.
_MOST_COMBINED = 8
_NOT_SEVERAL_VALUES = (
    " A list is read as a range from which each episode draws, and not as several values."
    " To play each value, use sweep. For one value a world, give set_parameters an array."
)


class Range(NamedTuple):
    """A parameter that is drawn uniformly for each episode. Both ends are included."""

    low: Any
    high: Any

    def __str__(self) -> str:
        return f"{self.low:.12g}..{self.high:.12g}"


def is_range(value: Any) -> bool:
    """Whether a value is written as a range: as a list or a tuple, or as text like `6..10`."""
    return isinstance(value, list | tuple) or (isinstance(value, str) and ".." in value)


def can_vary(kind: type[Parameters], name: str) -> bool:
    """Whether a parameter is a number that compiled code reads."""
    return name in kind.model_fields and kind.compiled_fields().get(name) in (int, float)


def cannot_vary(name: str) -> InputError:
    """The error for a parameter that all worlds and episodes must share."""
    return InputError(f"{name} cannot vary: it is fixed when the environment is made.")


def read_range(name: str, value: Any, hint: type) -> Range:
    """A pair or a text like `6..10` as a range of `hint`, which is `int` or `float`."""
    ends = value.split("..") if isinstance(value, str) else list(value)
    is_vague = isinstance(value, str) and "..." in value
    cause = "" if isinstance(value, str) else _NOT_SEVERAL_VALUES
    try:
        if is_vague or any(isinstance(x, bool) or not isinstance(x, str | Real) for x in ends):
            raise ValueError
        low, high = map(float, ends)
    except (ValueError, OverflowError):
        raise InputError(
            f"A range of {name} is two numbers, as (6, 10) or 6..10, not {brief(value)}.{cause}"
        ) from None
    if not -float("inf") < low <= high < float("inf"):
        raise InputError(
            f"The range of {name} must be finite, with its low end first, not {low:g}..{high:g}."
            + cause
        )
    if hint is int and not (low.is_integer() and high.is_integer()):
        raise InputError(f"The range of {name} must have whole ends, not {low:g}..{high:g}.")
    return Range(hint(low), hint(high))


def split_ranges(
    kind: type[Parameters], values: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Range], dict[str, tuple[float, ...]]]:
    """Parameters with each range and `each` replaced by its highest value; the ranges, those of
    entries too; and the values of each `each`, again with high ends for ranges."""
    plain, ranges, listed = dict(values), dict[str, Range](), {}
    for name, value in values.items():
        hint = kind.model_fields[name].annotation
        if given := as_each(name, value):
            spans = _entries(kind, name, given)
            ranges |= {key: span for key, span in spans.items() if span.low < span.high}
            listed[name] = tuple(span.high for span in spans.values())
            plain[name] = max(listed[name])
        elif is_range(value) and can_vary(kind, name):
            span = read_range(name, value, kind.compiled_fields()[name])
            plain[name] = span.high
            if span.low < span.high:
                ranges[name] = span
        elif is_range(value) and hint in (bool, int | None):
            raise cannot_vary(name)
    return plain, ranges, listed


def _entries(kind: type[Parameters], name: str, given: Each) -> dict[str, Range]:
    """The range of each entry, which for a number has equal ends."""
    if kind.compiled_fields().get(name) is not float:
        raise InputError(f"{name} cannot differ between agents.")
    if not given.values:
        raise InputError(f"{name} takes a value for each agent, and each() has none.")
    spans = {}
    for n, value in enumerate(given.values):
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if is_number and abs(value) < math.inf:
            value = (value, value)
        elif not is_range(value) or (not isinstance(value, str) and len(value) != 2):
            raise InputError(
                f"{entry(name, n)} must be a finite number or a range, not {brief(value)}. "
                "Write each(4, 8, 8), or each(*values) for a list."
            )
        spans[entry(name, n)] = read_range(entry(name, n), value, float)
    return spans


def corners(ranges: Mapping[str, Range]) -> Iterator[dict[str, Any]]:
    """Combinations of the ranges' ends: first each low end alone, then the others."""
    lows, highs = ({name: ends[n] for name, ends in ranges.items()} for n in range(2))
    wide = [name for name in ranges if lows[name] != highs[name]]
    sizes = (
        range(len(wide) + 1) if len(wide) <= _MOST_COMBINED else (0, 1, len(wide) - 1, len(wide))
    )
    for size in sizes:
        for lowered in itertools.combinations(wide, size):
            yield highs | {name: lows[name] for name in lowered}


def check_draw(largest: Any, values: Mapping[str, Any]) -> Any:
    """The scenario with these values, if a world of a batch made for `largest` can play it."""
    changed = {name: x for name, x in values.items() if x != value_of(largest, name)}
    traits = traits_of(episode := largest.at(changed))
    names = without_entries({**largest.ranges, **changed, **traits})
    try:
        drawn = largest.but(**{name: getattr(episode, name) for name in names})
        for name, trait in traits.items():
            drawn.at({name: min(trait.values)}).model_post_init(None)  # checks it
    except InputError as error:
        listed = ", ".join(f"{name}={value:g}" for name, value in values.items())
        raise InputError(f"With {listed}: {error}" if listed else error) from None
    if traits:
        vars(drawn)["_traits"] = traits
    if not _misfit(largest, drawn, "it"):
        return drawn
    alone = (_misfit(largest, largest.at({name: x}), name) for name, x in changed.items())
    raise next(filter(None, alone), None) or _misfit(largest, drawn, " with ".join(changed))  # type: ignore[misc]


def _misfit(largest: Any, drawn: Any, name: str) -> InputError | None:
    if _structure(drawn) != _structure(largest):
        return cannot_vary(name)
    for (what, most), count in zip(_counts(largest).items(), _counts(drawn).values(), strict=True):
        if count > most:
            return InputError(
                f"{name} would give {count} {what}, and the environment has room for {most}. "
                "Make it with a range whose high end has the most."
            )
    if drawn.teams.keys() != largest.teams.keys():
        return InputError(f"{name} would leave a team with no agent in some episodes.")
    return None


def _structure(scenario: Any) -> tuple[Any, ...]:
    """All that a batch's worlds must share."""
    stage = scenario.stage()
    timing = scenario.dt, scenario.action_repeat
    seen = scenario.seen_mates, scenario.seen_opponents, scenario.surroundings().n_rays
    layout = scenario.message_size, list(scenario.species()), list(scenario.senses().items())
    return stage.dim, stage.arena, stage.full_speed, timing, seen, layout


def _counts(scenario: Any) -> dict[str, int]:
    counts = {f"agents in the {team} team": x.size for team, x in scenario.species().items()}
    things = {"items": scenario.stage().n_items, "obstacles": scenario.surroundings().n_obstacles}
    return counts | things
