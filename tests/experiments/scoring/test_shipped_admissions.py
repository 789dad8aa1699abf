"""Every built-in task comes with its players, and is still the task that was admitted."""

import json
from pathlib import Path

import pytest

from swarmchase.envs.tasks import BUILT_IN
from swarmchase.experiments import score
from swarmchase.experiments.scoring.admission import playable, shipped_admission
from swarmchase.experiments.scoring.listing import definition
from swarmchase.experiments.scoring.playing import entered
from swarmchase.experiments.scoring.protocol import checked

PAGE = Path(__file__).parents[3] / "docs" / "benchmark.md"
pytestmark = pytest.mark.parametrize("task", BUILT_IN, ids=str)


def test_a_task_is_as_it_was_admitted(task):
    admission = shipped_admission(task)
    assert admission.definition == json.loads(json.dumps(definition(task)))


def test_its_ceiling_was_tried_with_every_player_that_we_ship(task):
    assert {result.player for result in shipped_admission(task).others} == set(playable(task))


@pytest.mark.parametrize("kind", ["learned", "simple"])
def test_its_policies_kept_to_the_protocol(task, kind):
    [run] = checked(
        task, [entered(task, kind)], [shipped_admission(task).references[kind]], None, None
    )
    assert (run.marks, run.unchecked) == ([], [])


def test_the_page_has_its_figures_and_its_verdict(task):
    admission, page = shipped_admission(task), PAGE.read_text("utf-8")
    lines = page.partition("<!-- scores -->")[2].splitlines()
    scores = next(line for line in lines if line.startswith(f"| `{task}` |"))
    assert f"| {admission.references['simple'].mean:.2f} <sub>" in scores
    assert " / ".join(f"{run.mean:.2f}" for run in admission.runs) in scores
    assert ("**" not in scores) == admission.is_admitted


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["learned", "tuned", "simple"])
def test_its_players_score_as_published(task, kind):
    """Another processor may play other episodes, so the two need only agree in distribution."""
    published, now = shipped_admission(task).references[kind], score(task, kind, references=False)
    assert now.low <= published.high
    assert published.low <= now.high
