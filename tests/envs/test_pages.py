"""The environments' pages follow from the code."""

import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "docs" / "environment_pages.py"


def test_the_pages_are_current():
    pages = runpy.run_path(str(SCRIPT))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert len(pages) == 7
    assert not stale, "Run `python docs/environment_pages.py`."
