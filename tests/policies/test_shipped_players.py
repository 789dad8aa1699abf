from pathlib import Path

import pytest

from swarmchase.envs import SCENARIOS, make_scenario
from swarmchase.envs.scenarios import Chase
from swarmchase.experiments import tournament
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
    assert best_shipped("tuned", make_scenario(file.scenario, **file.settings), file.team) == file
    origin = read_tuned(file.path).origin
    assert origin["command"].startswith(f"swarmchase tune {file.scenario} --team {file.team}")
    assert f"--seed {origin['seed']}" in origin["command"]


@pytest.mark.slow
@pytest.mark.parametrize("file", catalogue("tuned"), ids=lambda file: file.path.stem)
def test_each_tuned_rule_beats_the_papers_on_held_out_episodes(file):
    task = make_scenario(file.scenario, **file.settings)
    players = {file.team: [task.default_rule(file.team), "tuned"]}
    result = tournament(task, standard=False, episodes=500, workers=1, **players)
    assert result.pairing(**{file.team: "tuned"}).verdict(file.team) == "better"
