import subprocess
import sys
from pathlib import Path

import pytest

from swarmchase.envs import make_scenario
from swarmchase.experiments import evaluate
from swarmchase.experiments.intervals import mean_of
from swarmchase.experiments.objectives import usual_objective
from swarmchase.policies import load_policy
from swarmchase.policies.shipped_players import FOLDER, catalogue, find_row

FILES = catalogue("learned")
each_file = pytest.mark.parametrize(
    "file", FILES, ids=lambda file: f"{file.path.stem}-v{file.version}"
)

WITHOUT_TORCH = """
import sys
from swarmchase.experiments import evaluate

print(evaluate("chase", predator="learned", episodes=5).metrics["capture_rate"].mean)
print("torch" in sys.modules)
"""


def scenario_of(file):
    return make_scenario(file.scenario, **load_policy(file.path).origin["settings"])


@each_file
def test_each_is_chosen_for_its_own_task(file):
    task = scenario_of(file)
    assert find_row(file.name, task, file.team).file == file.file


def test_together_they_take_under_five_megabytes():
    assert sum(path.stat().st_size for path in FOLDER.rglob("*")) < 5e6


def test_they_play_without_loading_torch():
    done = subprocess.run([sys.executable, "-c", WITHOUT_TORCH], capture_output=True, text=True)
    assert done.stdout.split() == ["1.0", "False"], done.stderr


# In vicsek the rule has a noise of its own and the network has none, so a lead there is no win.
@pytest.mark.parametrize("file", [x for x in FILES if x.scenario != "vicsek"], ids=lambda x: x.file)
@pytest.mark.slow
def test_each_beats_the_papers_rule(file):
    task = scenario_of(file)
    # Long episodes differ between processors, so each lead needs some four standard errors.
    episodes = {"chase": 50, "herd": 150, "forage": 80}.get(task.name, 12)
    if (task.stage().dim, file.team) == (3, "prey"):  # the paper's prey is seldom caught there
        episodes = 300
    learned, paper = (
        usual_objective(
            task, file.team, evaluate(task, episodes=episodes, **{file.team: player}).values
        )
        for player in (file.path, None)
    )
    assert mean_of(learned - paper).low > 0


@pytest.mark.parametrize("prey", ["direct", "zigzag"])
def test_the_pack_is_far_quicker_than_both_scripted_packs(prey):
    learned, paper, tuned = (
        evaluate("chase", predator=pack, prey=prey, episodes=50).metrics
        for pack in ("learned", "pack", "tuned_v0")
    )
    assert learned["capture_rate"].mean >= 0.98
    assert learned["duration"].mean <= 0.6 * paper["duration"].mean
    assert learned["duration"].high < tuned["duration"].low


@pytest.mark.parametrize("pack", ["pack", "tuned"])
def test_the_prey_outlives_zigzag(pack):
    learned, zigzag = (
        evaluate("chase", predator=pack, prey=prey, episodes=20).values["duration"]
        for prey in ("learned", "zigzag")
    )
    assert mean_of(learned - zigzag).low > 0


@pytest.mark.parametrize("prey", ["selective", "stimuli", "learned_v0"])
def test_the_pack_catches_prey_of_other_kinds(prey):
    result = evaluate("chase", predator="learned", prey=prey, episodes=40)
    assert result.metrics["capture_rate"].mean >= 0.95


def test_the_pack_catches_most_of_the_prey_that_were_set_aside():
    prey = sorted(Path(__file__).parents[2].glob("docs/opponents/chase/prey-*.npz"))
    new, old = (
        evaluate("chase", predator=pack, prey=prey, episodes=100).metrics["capture_rate"]
        for pack in ("learned_v2", "learned_v1")
    )
    assert len(prey) == 10 and new.high > 0.8 and new.low > old.high


def test_the_prey_escapes_the_pack_that_caught_its_forerunner():
    new, old = (
        evaluate("chase", predator="learned_v0", prey=prey, episodes=30).metrics["capture_rate"]
        for prey in ("learned", "learned_v0")
    )
    assert new.mean <= 0.1 < old.low
