"""Every built-in task comes with its players, and is still the task that was admitted."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from swarmchase.envs import make_scenario
from swarmchase.envs.tasks import BUILT_IN, SETS
from swarmchase.experiments import record, score
from swarmchase.experiments.scoring.admission import playable, shipped_admission
from swarmchase.experiments.scoring.listing import definition
from swarmchase.experiments.scoring.playing import entered
from swarmchase.experiments.scoring.protocol import checked
from swarmchase.experiments.scoring.references import KINDS
from swarmchase.policies import make_player
from swarmchase.scripted import Rule

PAGE = Path(__file__).parents[3] / "docs" / "benchmark.md"
each_task = pytest.mark.parametrize("task", BUILT_IN, ids=str)
each_v0 = pytest.mark.parametrize("task", SETS["v0"], ids=str)
each_v1 = pytest.mark.parametrize("task", SETS["v1"], ids=str)


def marks_of(task, kind):
    published = shipped_admission(task).references[kind]
    [run] = checked(task, [entered(task, kind)], [published], None, None)
    assert run.unchecked == []
    return run


def row_of(task, table):
    lines = PAGE.read_text("utf-8").partition(f"<!-- {table} -->")[2].splitlines()
    return next(line for line in lines if line.startswith(f"| `{task}` |"))


@each_task
def test_a_task_is_as_it_was_admitted(task):
    admission = shipped_admission(task)
    assert admission.definition == json.loads(json.dumps(definition(task)))


@each_v0
def test_its_ceiling_was_tried_with_every_player_that_we_ship(task):
    assert {result.player for result in shipped_admission(task).others} == set(playable(task))


@each_task
def test_its_policies_kept_to_the_protocol(task):
    assert marks_of(task, "learned").marks == []
    assert task.needs or marks_of(task, "simple").marks == []


@each_v1
def test_a_task_of_the_set_v1_passed_and_no_reference_met_its_test(task):
    assert shipped_admission(task).failures == []
    assert len(task.test_opponents) >= 6 and task.steps <= 6_000_000
    assert make_scenario(task).limited_rules == task.team
    runs = {kind: marks_of(task, kind) for kind in ("tuned", "simple", "expert")}
    assert not [mark for run in runs.values() for mark in run.marks if "test opponent" in mark]
    assert runs["expert"].steps < 10.02 * task.steps  # with the last rollout


@each_v0
def test_the_page_has_its_figures_and_its_verdict(task):
    admission, scores = shipped_admission(task), row_of(task, "scores")
    assert f"| {admission.references['simple'].mean:.2f} <sub>" in scores
    assert " / ".join(f"{run.mean:.2f}" for run in admission.runs) in scores
    assert ("**" not in scores) == admission.is_admitted


@each_v1
def test_the_page_has_its_references_and_its_seeds(task):
    admission, cells = shipped_admission(task), row_of(task, "v1 scores").split(" | ")[1:-1]
    assert [x.split()[0] for x in cells] == [f"{admission.references[x].mean:.2f}" for x in KINDS]
    assert " / ".join(f"{run.mean:.2f}" for run in admission.runs) in row_of(task, "learners")


@pytest.mark.slow
@each_task
def test_its_players_score_as_published(task):
    """Another processor may play other episodes, so the two need only agree in distribution."""
    references = shipped_admission(task).references
    for kind in references.keys() & {"learned", "tuned", "simple", "expert"}:
        now = score(task, kind, references=False)
        assert now.low <= references[kind].high and references[kind].low <= now.high, kind


@each_v1
@pytest.mark.slow
def test_only_the_published_pair_of_test_and_training_opponents_acts_alike(task):
    """Successive main players of the league differ by 10 to 14 degrees."""
    scenario, rows = make_scenario(task), []
    for tracks in record(task, episodes=100, observations=True):
        rows.append(tracks.observations[tracks.alive & (np.array(tracks.teams) == task.rival)])
    rows = np.concatenate(rows)

    def courses(names):
        for name in names:
            if not isinstance(player := make_player(name, scenario, task.rival), Rule):
                columns = player.layout.columns_in(scenario)
                actions, _ = player.predict(rows if columns is None else rows[:, columns])
                yield name, actions[:, :2] @ [1, 1j]

    pairs = itertools.product(courses(task.train_opponents), courses(task.test_opponents))
    degrees = {(x, y): abs(np.angle(a * b.conj(), deg=True)).mean() for (x, a), (y, b) in pairs}
    published = [("league20_v1", "league24_v1")] if task.name == "chase-hunt-v1" else []
    assert [pair for pair, angle in degrees.items() if angle <= 15] == published
