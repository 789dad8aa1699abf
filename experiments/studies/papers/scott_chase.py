"""Scott 2024, section 3: chases with several chasers and escapers."""

from typing import TYPE_CHECKING

from ...sweeps.plots import draw_heat_map
from ..callbacks import FinalState
from ..claims import MOSTLY, NEVER, POSITIVE, RARELY, Band, Check, Claim, Results, about, above
from ..drawing import panels
from ..measures import Mean, exceeds, gain, least, ratio
from ..study import Experiment, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


TEAMS = {"n_predators": range(1, 6), "n_prey": range(1, 6)}
_READING = (
    "The forms of eqs. 9 and 11 and of the slip were chosen so that few chasers rarely win, and "
    "three mostly do."
)


def experiments(full: bool) -> dict[str, Experiment]:
    """Figure 6. Scott does not say how many runs he made."""
    table_1 = {"preset": "scott"}
    aloof = {**table_1, "predator": "pack:interaction=0"}
    return {
        "teams": Experiment(TEAMS, 500 if full else 50, table_1, FinalState),
        "one_escaper": Experiment({"n_predators": [1, 2, 3, 5]}, 500, table_1),
        "teams-control": Experiment({**TEAMS, "n_predators": [3, 4, 5]}, 20, aloof),
    }


def _wins(n_predators: int) -> Mean:
    return Mean("teams", "capture_rate", n_predators=n_predators)


def _winning(n_predators: int, rate: Band) -> list[Check]:
    alone = Mean("one_escaper", "capture_rate", n_predators=n_predators)
    return [
        Check("capture rate, 1 to 5 escapers", _wins(n_predators), rate),
        Check("with one escaper", alone, rate),
    ]


def _lasts(n_predators: int, n_prey: int) -> Mean:
    return Mean("teams", "duration", n_predators=n_predators, n_prey=n_prey)


def _figure(figure: "Figure", results: Results) -> None:
    [axes] = panels(figure, "Figure 6: mean duration, of at most 5000", 1, 1, (6.4, 3.6))
    figure.colorbar(draw_heat_map(axes, results["teams"], "duration", "n_predators", "n_prey"))


CHASE = Study(
    paper="Scott 2024, section 3",
    scenario="chase",
    experiments=experiments,
    claims=[
        Claim(
            "one_chaser",
            "figure 6",
            "one chaser never wins",
            _winning(1, NEVER),
            fitted=_READING,
        ),
        Claim(
            "two_chasers",
            "figure 6",
            "two rarely do",
            _winning(2, RARELY),
            fitted=_READING,
        ),
        Claim(
            "two_catch_one",
            "section 3.3",
            "two catch one escaper on average",
            [Check("escapers caught, of 1 to 5", Mean("teams", "caught", n_predators=2), about(1))],
        ),
        Claim(
            "three_or_more",
            "figure 6",
            "three or more win",
            [Check("least capture rate of 3, 4 and 5", least(_wins(n) for n in (3, 4, 5)), MOSTLY)],
            fitted=_READING,
        ).with_control("no interaction between the chasers"),
        Claim(
            "three_suffice",
            "section 3.3",
            "against one escaper, more than three gain little",
            [
                Check(
                    "duration with 5 over that with 3",
                    ratio(*(Mean("one_escaper", "duration", n_predators=n) for n in (5, 3))),
                    above(0.5),
                )
            ],
        ),
        Claim(
            "more_escapers",
            "figure 6",
            "more escapers take longer",
            [
                Check(
                    "least rise in duration from 1 to 5, for 3 to 5 chasers",
                    least(gain(_lasts(n, 5), _lasts(n, 1)) for n in (3, 4, 5)),
                    POSITIVE,
                )
            ],
            fitted="The random start was preferred to a start in packs, from which this fails.",
        ),
        Claim(
            "more_chasers",
            "figure 6",
            "more chasers are quicker",
            [exceeds("duration with 3 less with 5, for 5 escapers", _lasts(3, 5), _lasts(5, 5))],
        ),
        Claim(
            "more_of_both",
            "section 3.3",
            "adding as many to both teams takes longer",
            [exceeds("duration of 5 against 3, less of 3 against 1", _lasts(5, 3), _lasts(3, 1))],
        ),
    ],
    figures={"teams": _figure},
    scaled_down="50 episodes for each pair of team sizes, in place of 500.",
    seconds_an_agent_tick=7.8e-8,
)
