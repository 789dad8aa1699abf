import shutil
from pathlib import Path

import pytest
from released_behaviour import FOLDER as RELEASED

from swarmchase.envs import SCENARIOS, make_scenario
from swarmchase.envs.scenarios import Chase
from swarmchase.experiments import evaluate, sweep
from swarmchase.experiments.intervals import mean_of
from swarmchase.experiments.objectives import usual_objective
from swarmchase.physics import InputError
from swarmchase.policies import shipped_players
from swarmchase.policies.shipped_players import Shipped, best_shipped, catalogue, shipped_player
from swarmchase.policies.tuned_file import read_tuned

FILES = {
    "plain": {"max_time": 150.0},
    "delay": {"delay": 1.0},
    "3d": {"dim": 3},
    "pair": {"n_predators": 2},
}


def offer(monkeypatch, names, are_networks=False):
    files = [
        Shipped(
            Path(n), "chase", "predator", FILES[n], FILES[n].get("dim", 2) * are_networks or None
        )
        for n in names
    ]
    monkeypatch.setattr(shipped_players, "catalogue", lambda kind: files)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "plain"),
        ({"delay": 0.2, "prey_speed": 9}, "plain"),
        ({"n_predators": 7}, "plain"),
        ({"delay": 0.8}, "delay"),
        ({"delay": 5}, "delay"),
        ({"preset": "paper"}, "delay"),
        ({"preset": "paper_3d"}, "3d"),
        ({"dim": 3, "n_predators": 2, "delay": 9}, "3d"),
        ({"n_predators": 2}, "pair"),
    ],
)
def test_the_nearest_settings_win(monkeypatch, settings, expected):
    offer(monkeypatch, FILES)
    task = make_scenario("chase", **settings)
    assert best_shipped("tuned", task, "predator").path.name == expected


def test_a_network_needs_its_own_dimensions_and_a_rule_does_not(monkeypatch):
    task = make_scenario("chase", dim=3)
    offer(monkeypatch, ["plain"])
    assert best_shipped("tuned", task, "predator").path.name == "plain"
    offer(monkeypatch, ["plain"], are_networks=True)
    with pytest.raises(InputError, match="No learned player is shipped for predator in 3D chase"):
        shipped_player("learned", task, "predator")


def test_a_subclass_gets_its_bases_players():
    class Mine(Chase):
        pass

    assert shipped_player("tuned", Mine(), "prey") == shipped_player("tuned", Chase(), "prey")


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_team_has_a_tuned_rule(name):
    task = make_scenario(name)
    assert all(best_shipped("tuned", task, team) for team in task.teams)


@pytest.mark.parametrize("file", catalogue("tuned"), ids=lambda file: file.path.stem)
def test_each_tuned_file_is_chosen_for_its_own_task_and_says_how_it_was_made(file):
    task = make_scenario(file.scenario, **file.settings)
    assert best_shipped(f"tuned_v{file.version}", task, file.team) == file
    origin = read_tuned(file.path).origin
    assert origin["command"].startswith(f"swarmchase tune {file.scenario} --team {file.team}")
    assert f"--seed {origin['seed']}" in origin["command"]


@pytest.mark.slow
@pytest.mark.parametrize("file", catalogue("tuned"), ids=lambda file: file.path.stem)
def test_each_tuned_rule_beats_the_papers_on_held_out_episodes(file):
    task = make_scenario(file.scenario, **file.settings)
    options = {"episodes": 500}
    if file.version:  # it was tuned for the mean over its opponents
        options["prey"] = read_tuned(file.path).origin["opponents"]
    tuned, paper = (
        usual_objective(task, file.team, evaluate(task, **options, **{file.team: player}).values)
        for player in (file.path, None)
    )
    assert mean_of(tuned - paper).low > 0


def offer_versions(monkeypatch):
    made = {
        "old": (0, {}),
        "old pair": (0, {"n_predators": 2}),
        "old delay": (0, {"delay": 1.0}),
        "new": (1, {}),
        "new varied": (1, {"n_predators": [3, 8], "delay": [0.0, 3.0]}),
    }
    files = [Shipped(Path(n), "chase", "predator", x, None, v) for n, (v, x) in made.items()]
    monkeypatch.setattr(shipped_players, "catalogue", lambda kind: files)


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("learned", {}, "new"),
        ("learned", {"delay": 1}, "old delay"),
        ("learned", {"delay": 2}, "new varied"),
        ("learned", {"n_predators": 20}, "new"),
        ("learned", {"n_predators": 20, "delay": 1}, "new varied"),
        ("tuned", {"n_predators": 20}, "new varied"),
        ("learned", {"delay": (0, 1)}, "new varied"),
        ("learned", {"n_predators": 2}, "old pair"),
        ("learned_v1", {"n_predators": 2}, "new"),
        ("learned_v0", {}, "old"),
        ("tuned_v0", {"delay": (0.5, 3)}, "old delay"),
    ],
)
def test_a_name_takes_the_nearest_then_the_narrowest_then_the_newest(
    monkeypatch, name, settings, expected
):
    offer_versions(monkeypatch)
    assert best_shipped(name, make_scenario("chase", **settings), "predator").path.name == expected


def test_stored_work_can_hold_the_plain_names_at_a_version(monkeypatch):
    offer_versions(monkeypatch)
    with shipped_players.shipped_as_of(0):
        assert best_shipped("learned", Chase(), "predator").path.name == "old"
        assert best_shipped("learned_v1", Chase(), "predator").path.name == "new"
    assert best_shipped("learned", Chase(), "predator").path.name == "new"


def test_a_version_that_a_team_lacks_names_the_one_that_it_has():
    with pytest.raises(InputError, match=r"No learned_v1 player .* Use learned_v0"):
        shipped_player("learned_v1", make_scenario("chase", dim=3), "predator")


def test_a_released_sweep_resumes_with_the_players_that_it_named(tmp_path):
    folder = shutil.copytree(RELEASED / "sweep-shipped-0.1.0", tmp_path / "sweep")
    for part in (folder / "parts").iterdir():
        part.unlink()
    grid, options = {"predator": ["learned", "tuned"]}, {"episodes": 2, "max_cycles": 40}
    resumed = sweep("chase", grid, out=folder, workers=1, **options)
    assert [point["predator"] for point in resumed.points] == grid["predator"]
    assert len(list((folder / "parts").iterdir())) == 2
