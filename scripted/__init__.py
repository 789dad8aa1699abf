"""The papers' handcrafted rules, and the base class for your own.

`RULES` maps each name to its class. `swarmchase list NAME` shows a rule's parameters.
"""

from .adaptive import Adaptive, Slowest
from .basic import Random, Still
from .chasers import Pack, Pursuit
from .escapers import Direct, Zigzag
from .foraging import Assigned, Forager
from .registry import RULES, make_rule
from .rule import Rule
from .selective import Selective
from .stimuli import Confused, Nearest, Stimuli
from .vicsek import Vicsek

__all__ = [
    "RULES",
    "Adaptive",
    "Assigned",
    "Confused",
    "Direct",
    "Forager",
    "Nearest",
    "Pack",
    "Pursuit",
    "Random",
    "Rule",
    "Selective",
    "Slowest",
    "Still",
    "Stimuli",
    "Vicsek",
    "Zigzag",
    "make_rule",
]
