"""The formula of each task's player `simple`, by name."""

from ..simple import Formula
from . import v0, v1

FORMULAS: dict[str, type[Formula]] = {
    kind.name: kind
    for module in (v0, v1)
    for kind in vars(module).values()
    if isinstance(kind, type) and issubclass(kind, Formula) and "name" in vars(kind)
}
