"""Adding a file to the shipped players."""

import json
import shutil
from pathlib import Path

from swarmchase.policies.shipped_players import digest_of

# The checkout's own folder: an installed package may be a copy of it, or a tree of links.
FOLDER = Path(__file__).resolve().parents[1] / "policies" / "shipped"


def ship(file: Path, place: str, **columns: str | int) -> None:
    """Copy a file to its `place`, and give it a row with these columns in place of any it had."""
    index = FOLDER / "index.toml"
    (FOLDER / place).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, FOLDER / place)
    *lines, end = (x for x in index.read_text("utf-8").splitlines() if f'"{place}"' not in x)
    columns |= {"file": place, "sha256": digest_of(file)}
    row = ", ".join(f"{name} = {json.dumps(value)}" for name, value in columns.items())
    index.write_text("\n".join([*lines, f"  {{ {row} }},", end, ""]), "utf-8")
