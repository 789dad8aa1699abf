"""Renewing a table in a page of the docs."""

import re
import sys
from pathlib import Path

from swarmchase.utils.files import write_text


def put_table(page: Path, name: str, table: str) -> None:
    """Replace the table below the line `<!-- NAME -->`."""
    marker = f"<!-- {name} -->\n"
    text, count = re.subn(rf"{marker}(\|.*\n)*", lambda _: marker + table, page.read_text("utf-8"))
    if count != 1:
        sys.exit(f"{page.name} needs one line {marker.strip()}.")
    write_text(page, text)
