"""Each name of a shipped player stands for the file that it stood for when it was released."""

import json
import shutil

import numpy as np
import pytest
from released_behaviour import FOLDER as RELEASED

from swarmchase.envs import SCENARIOS, TASKS, make_scenario
from swarmchase.envs.scenarios import Chase
from swarmchase.experiments import evaluate, load_sweep, sweep
from swarmchase.experiments.intervals import mean_of
from swarmchase.experiments.objectives import usual_objective
from swarmchase.physics import InputError
from swarmchase.policies import make_player, shipped_players
from swarmchase.policies.shipped_players import (
    FOLDER,
    LATEST,
    ROWS,
    catalogue,
    digest_of,
    find_row,
    shipped_as_of,
)
from swarmchase.policies.tuned_file import read_tuned

# What each release chose. `learned@1` is the plain name while version 1 was the latest.
PINS = {x.stem: json.loads(x.read_text()) for x in sorted(RELEASED.glob("shipped-*.json"))}
each_tuned_file = pytest.mark.parametrize("row", catalogue("tuned"), ids=lambda row: row.file)


def file_of(name, scenario, team="predator", **settings):
    row = find_row(name, make_scenario(scenario, **settings), team)
    return row and row.file


def test_the_table_has_the_digest_of_every_file_and_released_files_have_not_changed():
    players = [x for x in FOLDER.rglob("*.*") if x.name not in ("index.toml", "admission.json")]
    digests = {x.relative_to(FOLDER).as_posix(): digest_of(x) for x in players}
    assert {(row.file, row.sha256) for row in ROWS} == digests.items()
    assert all(dict(pins["files"]).items() <= digests.items() for pins in PINS.values())


@pytest.mark.parametrize("pins", PINS.values(), ids=PINS)
def test_released_names_stand_for_the_released_files(pins):
    for scenario, settings, team, numbers in pins["cases"]:
        made = make_scenario(scenario, **settings)
        for key, number in zip(pins["names"], numbers, strict=True):
            name, _, version = key.partition("@")
            with shipped_as_of(int(version or LATEST)):
                row = find_row(name, made, team)
            expected = None if number is None else pins["files"][number][0]
            assert (row and row.file) == expected, (scenario, settings, team, key)


@pytest.mark.parametrize(("team", "count"), [("predator", 18), ("prey", 32)])
def test_the_leagues_names_stand_for_the_files_of_their_numbers(team, count):
    for number in range(1, count + 1):
        assert (
            file_of(f"league{number}_v1", "chase", team) == f"opponents/chase-{team}-{number}.npz"
        )


def test_the_test_opponents_are_these_files():
    found = {
        task.name: [x for name in task.test_opponents if (x := file_of(name, task, task.rival))]
        for task in TASKS.values()
        if task.name.endswith("-v0")
    }
    assert {task: files for task, files in found.items() if files} == {
        "chase-hunt-v0": ["chase-prey.json", "chase-prey.npz"],
        "chase-hunt-3d-v0": ["chase-prey.json"],
        "chase-hunt-delay-v0": ["chase-prey.json", "chase-prey.npz"],
        "chase-search-v0": ["chase-prey.json"],
        "chase-escape-v0": ["chase-predator.json", "chase-predator.npz"],
        "herd-hunt-v0": ["herd-prey.json", "herd-prey.npz"],
        "forage-hunt-v0": ["forage-prey.json", "forage-prey.npz"],
        "forage-gather-v0": ["forage-predator.json", "forage-predator.npz"],
    }


@pytest.mark.parametrize(
    ("settings", "learned", "tuned"),
    [
        ({}, "v2/chase-predator", "v1/chase-predator"),
        ({"delay": 0.5}, "v2/chase-varied-predator", "v1/chase-predator-varied"),
        ({"delay": 2, "prey_speed": 10}, "chase-predator-delay", "chase-predator-delay"),
        ({"n_predators": 6}, "v2/chase-varied-predator", "v1/chase-predator-varied"),
        ({"n_predators": 2, "prey_speed": 10}, "v2/chase-varied-predator", "chase-predator-pair"),
        ({"dim": 3}, "v2/chase-3d-predator", "chase-predator-3d"),
    ],
)
def test_the_plain_names_of_the_pack(settings, learned, tuned):
    assert file_of("learned", "chase", **settings) == f"{learned}.npz"
    assert file_of("tuned", "chase", **settings) == f"{tuned}.json"


def test_every_team_has_a_version_2_which_is_learned_but_for_the_herds_predator():
    for name in SCENARIOS:
        for team in make_scenario(name).teams:
            assert file_of("learned_v2", name, team) == f"v2/{name}-{team}.npz"
            version = "learned_v0" if (name, team) == ("herd", "predator") else "learned_v2"
            assert file_of("learned", name, team) == file_of(version, name, team)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["learned", "tuned"])
@pytest.mark.parametrize(
    ("name", "team", "settings"),
    [
        *(
            ("chase", "predator", {"n_predators": n, "delay": delay, "prey_speed": speed})
            for n in (2, 3, 6)
            for delay in (0, 0.5, 2, 3)
            for speed in (8, 10)
        ),
        ("chase", "prey", {}),
        ("forage", "prey", {}),
    ],
)
def test_a_plain_name_is_no_weaker_than_version_0(name, team, settings, kind):
    if file_of(kind, name, team, **settings) == file_of(f"{kind}_v0", name, team, **settings):
        pytest.skip("it is version 0")
    scenario, rival = make_scenario(name, **settings), "prey" if team == "predator" else "predator"
    rivals = [scenario.default_rule(rival), "selective", "tuned_v0", "learned_v0"]
    plain, old = (
        usual_objective(scenario, team, evaluate(scenario, **{team: x, rival: rivals}).values)
        for x in (kind, f"{kind}_v0")
    )
    assert mean_of(plain - old).high > 0


def test_a_subclass_gets_its_bases_players():
    class Pair(Chase):
        n_predators: int = Chase.inherit("n_predators", 2)

    assert file_of("tuned", Pair, "prey") == "chase-prey.json"
    assert file_of("learned_v0", Pair) == "chase-predator-pair.npz"
    assert file_of("tuned_v0", Pair) == "chase-predator.json"


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_team_has_a_tuned_rule_and_a_network(name):
    teams = make_scenario(name).teams
    assert all(file_of(kind, name, team) for team in teams for kind in ("tuned", "learned"))


@pytest.mark.parametrize(
    ("name", "scenario", "settings", "message"),
    [
        ("learned_v1", "chase", {"dim": 3}, r"No learned_v1 player .* Use learned_v2"),
        ("learned", "herd", {"dim": 3}, "No learned player is shipped for predator in 3D herd"),
        ("simple", "chase", {}, "only the learning team of a built-in task"),
        ("learned:width=3", "chase", {}, "takes no parameters"),
    ],
)
def test_a_name_without_a_file_says_what_to_do(name, scenario, settings, message):
    with pytest.raises(InputError, match=message):
        make_player(name, make_scenario(scenario, **settings), "predator")


def test_a_file_that_has_changed_is_refused(tmp_path, monkeypatch):
    shutil.copy(FOLDER / "herd-prey.json", tmp_path / "chase-prey.json")
    monkeypatch.setattr(shipped_players, "FOLDER", tmp_path)
    with pytest.raises(InputError, match="is missing or has changed"):
        make_player("tuned_v0", Chase(), "prey")


@each_tuned_file
def test_each_tuned_file_is_chosen_where_it_was_tuned_and_says_how(row):
    origin = read_tuned(row.path).origin
    assert file_of(row.name, row.scenario, row.team, **origin["settings"]) == row.file
    assert origin["command"].startswith(f"swarmchase tune {row.scenario} --team {row.team}")
    assert f"--seed {origin['seed']}" in origin["command"]


@pytest.mark.slow
@each_tuned_file
def test_each_tuned_rule_beats_the_papers_on_held_out_episodes(row):
    origin = read_tuned(row.path).origin
    scenario, options = make_scenario(row.scenario, **origin["settings"]), {"episodes": 500}
    if row.version:  # it was tuned for the mean over its opponents
        options["prey"] = origin["opponents"]
    tuned, paper = (
        usual_objective(scenario, row.team, evaluate(scenario, **options, **{row.team: x}).values)
        for x in (row.path, None)
    )
    assert mean_of(tuned - paper).low > 0


BOTH, SHORT = {"predator": ["learned", "tuned"]}, {"max_cycles": 40}


@pytest.mark.parametrize(
    ("folder", "scenario", "grid", "options", "networks"),
    [
        ("sweep-shipped-0.1.0", "chase", BOTH, SHORT, ["chase-predator"]),
        (
            "sweep-0.2.0",
            "chase",
            {"delay": [0, 0.5, 1], **BOTH},
            {"prey": ["direct", "learned"], **SHORT},
            ["v1/chase-predator", "v1/chase-predator-varied", "chase-predator-delay"],
        ),
        (
            "sweep-forage-0.2.0",
            "forage",
            {"prey": ["learned", "forager"]},
            SHORT,
            ["v1/forage-prey"],
        ),
        ("sweep-task-0.2.0", "chase-hunt-v0", BOTH, {}, ["tasks/chase-hunt-v0/learned"]),
    ],
)
def test_a_released_sweep_resumes_with_the_players_that_it_named(
    tmp_path, folder, scenario, grid, options, networks
):
    stored, copy = load_sweep(RELEASED / folder), shutil.copytree(RELEASED / folder, tmp_path / "x")
    (copy / "parts" / "0-0.npz").unlink()
    resumed = sweep(scenario, grid, out=copy, workers=1, episodes=2, **options)
    met = [x["file"] for x in resumed.sources[[*grid][-1]] if x["name"] == "learned"]
    assert met == [f"shipped/{name}.npz" for name in networks]
    assert resumed.points == stored.points
    np.testing.assert_allclose(resumed.column("duration"), stored.column("duration"), rtol=0.05)
