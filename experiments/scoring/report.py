"""A score as a page that needs no other file, and as a part of a notebook."""

from typing import TYPE_CHECKING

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
    import jinja2

    loader = jinja2.PackageLoader(__package__)
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    template = templates.get_template("score.html")
    return template.render(score=result, is_page=is_page, meanings=_MEANINGS)
