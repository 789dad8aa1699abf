"""Players other than rules: the policy protocol, models, networks and their files."""

from .match import Match
from .models import from_model
from .network import Network
from .players import make_player
from .policy_file import load_policy, save_policy
from .protocol import Policy, RulePolicy

__all__ = [
    "Match",
    "Network",
    "Policy",
    "RulePolicy",
    "from_model",
    "load_policy",
    "make_player",
    "save_policy",
]
