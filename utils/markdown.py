"""Tables in Markdown."""

import re
from collections.abc import Iterable, Sequence


def markdown_text(text: str) -> str:
    """One line in which Markdown finds no markup."""
    line = "".join(x if x.isprintable() else " " for x in text)
    return re.sub(r"[\\`*_\[\]<>&~$]", r"\\\g<0>", line)


def markdown_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """A table whose every line ends in a newline. A bar in a cell stays text."""
    lines = [header, ["---"] * len(header), *rows]
    cells = ([str(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)
