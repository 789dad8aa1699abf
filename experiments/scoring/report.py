"""A score as a page that needs no other file, and as a part of a notebook."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..pages import render

if TYPE_CHECKING:
    from .results import Score

_MEANINGS = {
    "random": "a new random direction at regular times",
    "constant": "the best constant action",
    "rule": "the paper's rule",
    "tuned": "the shipped tuned rule",
    "learned": "the shipped network",
}


def fragment(result: "Score") -> str:
    """The finding and the picture, with styles that touch nothing around them."""
    return _render(result, is_page=False)


def page(result: "Score") -> str:
    """The whole page."""
    return _render(result, is_page=True)


def _render(result: "Score", is_page: bool) -> str:
    template = Path(__file__).parent / "templates" / "score.html"
    return render(template, score=result, is_page=is_page, meanings=_MEANINGS)
