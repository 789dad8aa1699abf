"""What a batch needs from this package when `scripted=` names a player that is not a rule."""

from .match import adapted_to
from .players import make_player, name_of
from .team_policy import TeamPolicy, TeamState

__all__ = ["TeamPolicy", "TeamState", "adapted_to", "make_player", "name_of"]
