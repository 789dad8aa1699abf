"""Finding a rule by its name."""

from typing import Any

from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.plugins import from_file, is_in_file, split_name

from .adaptive import Adaptive, Slowest
from .basic import Random, Still
from .chasers import Pack, Pursuit
from .escapers import Direct, Zigzag
from .foraging import Assigned, Forager
from .rule import Rule
from .selective import Selective
from .stimuli import Confused, Nearest, Stimuli
from .vicsek import Vicsek

RULES: dict[str, type[Rule]] = {
    rule.name: rule
    for rule in (
        *(Pursuit, Pack, Direct, Zigzag),
        *(Stimuli, Confused, Nearest, Adaptive, Slowest),
        *(Selective, Vicsek),
        *(Assigned, Forager),
        *(Random, Still),
    )
}

RuleLike = str | Rule | type[Rule]


def make_rule(rule: RuleLike) -> Rule:
    """The `rule` named `pack`, `pack:interaction=0.8` or `file.py:Name`, or given as an object."""
    if isinstance(rule, Rule):
        return rule
    kind: Any = rule
    settings: dict[str, Any] = {}
    if isinstance(rule, str):
        name, settings = split_name(rule)
        if name.lower() in ("tuned", "learned", "simple") or name.lower().endswith(
            (".json", ".npz")
        ):
            raise InputError(
                f"{name!r} is a stored player, and only a rule fits here. Load it with "
                "swarmchase.policies.make_player."
            )
        kind = from_file(name) if is_in_file(name) else RULES[choose("rule", name, RULES)]
    if not (isinstance(kind, type) and issubclass(kind, Rule)):
        raise InputError(f"{rule!r} is neither the name of a rule nor a Rule.")
    return kind(**settings)
