"""Reading `KEY=VALUE`, as the command line and the names of rules write it."""

from collections.abc import Iterable

from .errors import InputError, brief


def parse_assignments(
    texts: Iterable[str] | None, owner: str, form: str = "KEY=VALUE"
) -> dict[str, str]:
    """Each value by its key. A key may come only once, in any letter case.

    `owner` is what takes them, such as `--set`, and `form` how its help writes one.
    """
    values: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = (piece.strip() for piece in text.partition("="))
        if not (key and equals):
            raise InputError(f"{owner} takes {form}, not {brief(text)}.")
        if key.lower() in map(str.lower, values):
            raise InputError(f"{key.lower()} is given twice to {owner}; give each parameter once.")
        values[key] = value
    return values
