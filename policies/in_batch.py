"""What a batch needs from this package to seat the players that `scripted=` names."""

from .players import mixture_of
from .population import population_of, shape_of
from .team_policy import TeamPolicy, TeamState, adapted_to

__all__ = ["TeamPolicy", "TeamState", "adapted_to", "mixture_of", "population_of", "shape_of"]
