"""Filling in an HTML template, in which all of a user's text stays text."""

import base64
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any


def render(template: Path, filters: Mapping[str, Callable[..., Any]] = {}, **values: Any) -> str:
    """A template's text. Besides `filters`, it has `embedded`, which turns bytes into a link."""
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, Path(__file__).parent / "templates"]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(filters, embedded=_embedded)
    return pages.get_template(template.name).render(**values)


def _embedded(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
