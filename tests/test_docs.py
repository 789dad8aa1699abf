"""The Python blocks of each page run, in order, in an empty folder.

Of a block below the line `<!-- slow -->`, only the syntax and the imports are checked.
"""

import ast
import re
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"(?P<slow><!-- slow -->\s*)?^[ \t]*```python[^\n]*\n(?P<code>.*?)^[ \t]*```",
    re.MULTILINE | re.DOTALL,
)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if "```python" in page.read_text("utf-8")
]


def run_page(page, monkeypatch):
    text, module = page.read_text("utf-8"), ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == text.count("```python"), "a block is not closed"
    for block in blocks:
        above = "\n" * text.count(
            "\n", 0, block.start("code")
        )  # errors get the page's line numbers
        tree = ast.parse(above + textwrap.dedent(block["code"]), str(page))
        if block["slow"]:
            tree.body = [
                node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)
            ]
        exec(compile(tree, str(page), "exec"), vars(module))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_blocks_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    run_page(page, monkeypatch)


def test_a_broken_block_is_found_and_a_slow_one_is_not_run(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nzero = 0\n```\n<!-- slow -->\n```python\nzero = 1\n```\n"
        "- In a list:\n  ```python\n  1 / zero\n  ```\n"
    )
    with pytest.raises(ZeroDivisionError):
        run_page(page, monkeypatch)
