"""Bernardi and Scianna 2020: the simplex of weights, H-stability, and herds under attack."""

from ..callbacks import FinalState
from ..study import Experiment, Study
from . import bernardi_alone, bernardi_figures, bernardi_hunted
from .bernardi_weights import (
    CAUGHT,
    ESCAPING,
    LEADS,
    REGIONS,
    STABLE,
    UNSTABLE,
    led_by,
    random_triplets,
    simplex,
    weights,
)


def experiments(full: bool) -> dict[str, Experiment]:
    """Sections 3 to 5. The paper's size is 10 runs a point."""
    alone, hunted = ({"preset": name, "action_repeat": 500} for name in ("no_predator", "paper"))
    pairwise = {**alone, "max_time": 2000, "prey": "stimuli:kernel=pairwise"}
    blind = {**hunted, "prey": "stimuli:escape_range=1e-6"}
    hierarchies = [led_by(leaders) for leaders in (*ESCAPING, *CAUGHT)]
    escaping = bernardi_hunted.ESCAPING_LEADS
    triplets = [{**point, "max_time": bernardi_alone.TIMES} for point in random_triplets()]
    section_3 = {
        "simplex": Experiment(simplex(20 if full else 10), 2, alone),
        "regions": Experiment([weights(*w) for w in REGIONS.values()], 10, alone, FinalState),
        "triplets": Experiment(triplets, 1, alone),
    }
    planned = {
        **section_3,
        **{
            f"{name}-omega": one._replace(options={**alone, "constant_speed": False})
            for name, one in section_3.items()
        },
        "stability": Experiment([weights(*UNSTABLE), weights(*STABLE)], 6, pairwise, FinalState),
        "nearest": Experiment(hierarchies, 5, hunted, FinalState),
        "confused": Experiment(hierarchies, 5, {**hunted, "predator": "confused"}, FinalState),
        "blind": Experiment(led_by("escape"), 10, blind),
        "leads": Experiment([led_by(x, lead) for x in escaping for lead in escaping[x]], 4, hunted),
        "times": Experiment([led_by(x, lead) for x in CAUGHT for lead in LEADS], 8, hunted),
    }
    return {name: one._replace(episodes=10) if full else one for name, one in planned.items()}


HERD = Study(
    paper="Bernardi and Scianna 2020",
    scenario="herd",
    experiments=experiments,
    claims=[*bernardi_alone.CLAIMS, *bernardi_hunted.CLAIMS],
    figures=bernardi_figures.FIGURES,
    scaled_down="the simplex has steps of 0.1 and 2 runs a point, in place of 0.05 and 10; "
    "runs to time 2000 number 4 to 8 a point, and those of figure 7a one, in place of 10.",
    seconds_an_agent_tick=1.4e-7,
)
