"""A score as a page that needs no other file, and as a part of a notebook."""

from pathlib import Path

from pydantic import BaseModel

from ..pages import render

_MEANINGS = {
    "random": "a new random direction at regular times",
    "constant": "the best constant action",
    "rule": "the paper's rule",
    "tuned": "the shipped tuned rule",
    "simple": "a formula of the observations",
    "learned": "the shipped network",
    "expert": "a network with up to ten times the budget",
}


def fragment(result: BaseModel) -> str:
    """The finding and the picture, with styles that touch nothing around them."""
    return _render(result, is_page=False)


def page(result: BaseModel) -> str:
    """The whole page."""
    return _render(result, is_page=True)


def _render(result: BaseModel, is_page: bool) -> str:
    template = Path(__file__).parent / "templates" / "score.html"
    return render(template, score=result, is_page=is_page, meanings=_MEANINGS)
