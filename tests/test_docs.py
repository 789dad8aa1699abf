"""The Python blocks of each page run, in order, in an empty folder.

Of a block below the line `<!-- slow -->`, only the syntax and the imports are checked. A block
below `<!-- peer: NAME -->` shows another suite, and runs only where that is installed.
"""

import ast
import re
import sys
import textwrap
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import pytest

from swarmchase.envs import SCENARIOS, TASKS
from swarmchase.envs.scenarios import REGISTRY

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs" / "tutorial.md"
BLOCK = re.compile(
    r"(?P<slow><!-- slow -->\s*)?(?:<!-- peer: (?P<peer>\w+) -->\s*)?"
    r"^[ \t]*```python[^\n]*\n(?P<code>.*?)^[ \t]*```",
    re.MULTILINE | re.DOTALL,
)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if "```python" in page.read_text("utf-8") and page != TUTORIAL
]


@pytest.fixture(autouse=True)
def forget_what_a_page_registers():
    with patch.dict(TASKS), patch.dict(SCENARIOS), patch.dict(REGISTRY):
        yield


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
        if not block["peer"] or find_spec(block["peer"]):
            exec(compile(tree, str(page), "exec"), vars(module))
    return module


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_blocks_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    run_page(page, monkeypatch)


@pytest.mark.slow
def test_the_tutorial_runs_with_brief_training_and_draws_its_pictures(tmp_path, monkeypatch):
    from swarmchase import experiments, training
    from swarmchase.envs import TASKS

    def briefly(*arguments, recipe=None, train=training.train, **options):
        small = {"checkpoints": 1, "validation_agents": 6, "slots": 24, **(recipe or {})}
        return train(*arguments, recipe=small, **{**options, "steps": 2000})

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(training, "train", briefly)
    monkeypatch.setattr(experiments, "score", partial(experiments.score, references=False))
    monkeypatch.setattr(experiments, "compare", partial(experiments.compare, references=False))
    monkeypatch.setitem(TASKS, "herd-hunt-v0", replace(TASKS["herd-hunt-v0"], episodes=2))
    run_page(TUTORIAL, monkeypatch)
    pictures = {path.name for path in (ROOT / "docs" / "media" / "tutorial").iterdir()}
    assert pictures == {path.name for path in tmp_path.glob("*.*")}


@pytest.mark.slow
def test_the_tutorial_as_written_finds_what_it_says(tmp_path, monkeypatch):
    """It leaves the page's pictures in `tmp_path`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SWARMCHASE_DEBUG", "0")
    found = run_page(TUTORIAL, monkeypatch)
    wins = {
        x: found.speeds.estimate("capture_rate", predator=x, prey_speed=8)
        for x in ("pursuit", "pack")
    }
    assert wins["pursuit"].high < 0.2 < 0.8 < wins["pack"].low
    assert found.result.low > found.result.references["random"].high
    assert found.mean_speeds["runs/thrifty"] < 0.95 * found.mean_speeds["runs/pack"]


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}

    broken = []
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")):
        prose = re.sub(r"```.*?```|`[^`\n]*`", "code", page.read_text("utf-8"), flags=re.DOTALL)
        for name, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {name}#{anchor}")
    assert not broken, "\n".join(broken)


def test_a_broken_block_is_found_and_a_slow_one_is_not_run(tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nzero = 0\n```\n<!-- slow -->\n```python\nzero = 1\n```\n"
        "- In a list:\n  ```python\n  1 / zero\n  ```\n"
    )
    with pytest.raises(ZeroDivisionError):
        run_page(page, monkeypatch)
