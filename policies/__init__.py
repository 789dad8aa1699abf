"""Players other than rules: the policy protocol, models, networks and their files.

Every `predict` takes the arguments of stable-baselines3's:

Args:
    observation: The observations, one row an agent.
    state: What the last call returned as its second value, or `None` at first.
    episode_start: Marks the rows whose episode has just begun.
    deterministic: Whether to take the likeliest action. Our own policies always do.
"""

from swarmchase.utils.moved import keep_old_paths

from .match import Match
from .network import Network
from .per_agent import PerAgent
from .players import make_player
from .policy_file import load_policy, save_policy
from .protocol import Policy, RulePolicy
from .sb3_model import from_model

__all__ = [
    "Match",
    "Network",
    "PerAgent",
    "Policy",
    "RulePolicy",
    "from_model",
    "load_policy",
    "make_player",
    "save_policy",
]

keep_old_paths(__name__, spec=".layout")
