"""The API reference follows from the docstrings, which explain every public argument."""

import runpy
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).parents[1] / "docs" / "api_page.py"))


def test_the_page_is_current(script):
    is_current = script["PAGE"].read_text("utf-8") == script["page"]()
    assert is_current, "Run `python docs/api_page.py`."


def test_every_public_name_and_argument_is_explained(script):
    assert script["unexplained"]() == []


def test_an_argument_that_is_left_out_is_found(script):
    def hunt(pack, prey, seed, **options):
        """Chase `prey` with a pack.

        Args:
            **options: The rest.
        """

    found = script["entry"]("hunt", hunt.__doc__, script["arguments_of"](hunt))
    assert found.unexplained({"seed": "Chooses the episode."}) == ["hunt: pack"]
