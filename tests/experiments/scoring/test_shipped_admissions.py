"""Every built-in task comes with its players, and is still the task that was admitted."""

import json

import pytest

from swarmchase.envs.tasks import BUILT_IN
from swarmchase.experiments import score
from swarmchase.experiments.scoring.admission import load_admission, playable
from swarmchase.experiments.scoring.listing import definition
from swarmchase.policies import load_policy
from swarmchase.policies.task_players import shipped_file

pytestmark = pytest.mark.parametrize("task", BUILT_IN, ids=str)


def admission_of(task):
    return load_admission(shipped_file(task, "admission"))


def test_a_task_is_as_it_was_admitted(task):
    admission = admission_of(task)
    assert admission.definition == json.loads(json.dumps(definition(task)))
    assert admission.failures == []


def test_its_ceiling_was_tried_with_every_player_that_we_ship(task):
    assert [result.player for result in admission_of(task).others] == list(playable(task))


def test_its_network_kept_to_the_protocol(task):
    origin = load_policy(shipped_file(task, "learned")).origin
    assert tuple(origin["opponents"]) == tuple(task.train_opponents)
    assert not set(task.train_opponents) & set(task.test_opponents)
    assert admission_of(task).references["learned"].marks == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["learned", "tuned"])
def test_its_players_score_as_published(task, kind):
    """Another processor may play other episodes, so the two need only agree in distribution."""
    published, now = admission_of(task).references[kind], score(task, kind, references=False)
    assert now.low <= published.high
    assert published.low <= now.high
