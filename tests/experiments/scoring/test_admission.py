"""The verdict on a task with `needs` follows from its figures."""

import json
from pathlib import Path

import pytest

from swarmchase.experiments.scoring.admission import Admission, load_admission
from swarmchase.experiments.scoring.results import Result
from swarmchase.physics import InputError

SAMPLE = Path(__file__).parents[2] / "samples" / "admission-v2.json"
# Each criterion is met by 0.01.
SCORES = {"random": 0.1, "constant": 0.64, "tuned": 0.64, "simple": 0.64, "learned": 0.69}


def result(mean, player="one"):
    return Result(mean=mean, low=mean - 0.02, high=mean + 0.02, player=player, by_opponent={})


def admission(seeds=(0.69, 0.15, 0.6), ablated=(0.37,) * 3, blind_expert=None, **scores):
    return Admission(
        task="my-hunt-v0",
        definition={"needs": "mates" if ablated else "tactics"},
        references={kind: result(x) for kind, x in {**SCORES, "expert": 0.8, **scores}.items()},
        runs=[result(x, f"seed {n}") for n, x in enumerate(seeds)],
        learner=result(0.5),
        ablated=[result(x) for x in ablated],
        ablated_expert=blind_expert and result(blind_expert),
    )


def test_a_task_that_just_meets_each_criterion_is_admitted():
    assert admission().is_admitted and admission().cost == pytest.approx(0.11)
    assert admission(ablated=()).is_admitted and admission(ablated=()).cost is None
    assert admission(ablated=(0.5,) * 3, blind_expert=0.69).is_admitted


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        ({"constant": 0.66}, "Its expert leads constant by 0.140, and not by 0.15."),
        ({"tuned": 0.66}, "leads tuned by 0.140"),
        ({"simple": 0.66}, "leads simple by 0.140"),
        ({"learned": 0.71}, "leads learned by 0.090, and not by 0.1."),
        ({"ablated": (0.39,) * 3}, "Doing without mates costs 0.090"),
        ({"ablated": (0.5,) * 3, "blind_expert": 0.71}, "Doing without mates costs 0.090"),
        ({"seeds": (0.69, 0.13, 0.62)}, "With seed 1, 0.13 (0.11 to 0.15) is not clearly above"),
        ({"seeds": (0.69, 0.6)}, "needs 3 seeds, and has 2"),
    ],
)
def test_each_criterion_can_fail_alone(changes, failure):
    [found] = admission(**changes).failures
    assert failure in found


def test_the_sample_opens_and_a_file_that_lacks_figures_is_refused(tmp_path):
    stored = load_admission(SAMPLE)
    assert (stored.version, stored.needs, len(stored.ablated)) == (2, "mates", 3)
    for change in ({"ablated": []}, {"references": {}}):
        (file := tmp_path / "admission.json").write_text(json.dumps(stored.model_dump() | change))
        with pytest.raises(InputError, match="is damaged"):
            load_admission(file)
