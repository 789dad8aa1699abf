import json
import shlex

import numpy as np
import pytest

from swarmchase.cli import main
from swarmchase.envs import make_scenario
from swarmchase.experiments import evaluate, sweep, tune
from swarmchase.experiments.objectives import scorer, usual_objective
from swarmchase.experiments.seeds import seed_for
from swarmchase.experiments.tuning import search_space as rule_search
from swarmchase.physics import InputError
from swarmchase.scripted import Pack

TINY = {"generations": 2, "population": 4, "episodes": 2, "max_time": 20}
HERD = {"team": "prey", "max_time": 15, "n_prey": 4, "episodes": 4}


def onward(observations):
    return np.tile([1.0, 0.0], (len(observations), 1))


def test_it_finds_a_pack_that_hunts_where_the_start_does_not():
    start, task = "pack:interaction=0", {"max_time": 150}
    effort = {"generations": 4, "population": 8, "episodes": 4}
    result = tune("chase", rule=start, hold=["friction", "mate_friction"], **effort, **task)
    before, after = (
        evaluate("chase", predator=player, episodes=40, **task).metrics["capture_rate"]
        for player in (start, result.name)
    )
    assert after.low > before.high
    assert result.after.low > result.before.high
    assert (result.rule.friction, result.rule.mate_friction) == (1.1, 1.1)


@pytest.mark.parametrize("prey", ["zigzag", onward])
def test_candidates_in_one_batch_play_the_episodes_that_each_would_play_alone(prey):
    task, rules = make_scenario("chase", max_time=100), [Pack(), Pack(interaction=0.7), Pack()]
    space, score = rule_search.Space(task, Pack(), {}, ()), scorer("max:duration", task, "prey")
    trials = rule_search.Trials(task, "predator", space, [{"prey": prey}], score, 3, 6)
    scores = trials.scores(rules, seed_for("tuning", 0))
    alone = sweep(task, {"predator": rules[:2]}, prey=prey, episodes=6, purpose="tuning", workers=1)
    assert scores[:2].tolist() == [values["duration"].tolist() for values in alone.values]
    assert scores[0].tolist() == scores[2].tolist() != scores[1].tolist()


def test_each_round_has_new_tuning_seeds(monkeypatch):
    seeds, reports, scores = [], [], rule_search.Trials.scores

    def spy(self, rules, seed):
        seeds.append(seed)
        return scores(self, rules, seed)

    monkeypatch.setattr(rule_search.Trials, "scores", spy)
    tune("chase", seed=5, progress=lambda *done: reports.append(done), **TINY)
    assert seeds == [seed_for("tuning", 5, n) for n in range(len(seeds))]
    assert reports[-1] == (len(seeds), len(seeds))


def test_the_objective_steers_the_search():
    options = {"generations": 3, "population": 6, "episodes": 1, "max_time": 40, "hold": "radius"}
    calm = tune("vicsek", **options)
    wild = tune("vicsek", objective="min:order", **options)
    half = tune("vicsek", objective=lambda values: -abs(values["order"] - 0.7), **options)
    assert calm.rule.noise < 1 < half.rule.noise < wild.rule.noise


def test_weights_stay_on_their_simplex_and_bounds_add_a_parameter():
    bounds = {"escape_range": (2, 5)}
    rule = tune("herd", rule="stimuli:escape_range=3", bounds=bounds, generations=2, **HERD).rule
    assert rule.repulsion + rule.alignment + rule.attraction + rule.escape == pytest.approx(1, 1e-3)
    assert 2 <= rule.escape_range <= 5
    assert rule.escape_range != 3


def test_each_team_plays_for_its_own_outcome():
    task = make_scenario("forage", max_time=100, n_prey=4, n_food_groups=1, food_per_group=10)
    values = {  # all caught early, all caught late, starved, all food home
        "capture_rate": np.array([1, 1, 0, 0]),
        "duration": np.array([25, 75, 100, 50]),
        "captures": np.array([4, 4, 0, 1]),
        "food_delivered": np.array([0, 5, 0, 10]),
    }
    assert usual_objective(task, "predator", values) == pytest.approx([2.75, 2.25, 0, 0.25])
    assert usual_objective(task, "prey", values) == pytest.approx([-2.75, -1.75, 0, 0.75])


def test_the_file_plays_as_the_rule_does_and_its_command_makes_it_again(tmp_path, capsys):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    options = {"opponent": ["nearest", "confused"], "bounds": {"escape_range": (2, 50)}, "seed": 3}
    result = tune("herd", generations=2, out=first, **options, **HERD)
    played = [evaluate("herd", prey=x, episodes=5).metrics for x in (first, result.rule)]
    assert played[0] == played[1]

    words = shlex.split(json.loads(first.read_text())["origin"]["command"])
    assert main([*words[1:], "--out", str(second), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["player"] == result.name
    assert second.read_text() == first.read_text()


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = tmp_path / "mine.json"
    path.write_text("kept")
    with pytest.raises(InputError, match="exists"):
        tune("chase", out=path, progress=pytest.fail, **TINY)
    assert path.read_text() == "kept"
    tune("chase", out=path, overwrite=True, **TINY)
    assert json.loads(path.read_text())["rule"] == "pack"


def test_a_users_rule_is_never_saved_as_a_built_in_one(tmp_path):
    class Mine(Pack):
        name = "pack"

    with pytest.raises(InputError, match="only built-in rules"):
        tune("chase", rule=Mine, out=tmp_path / "mine.json", progress=pytest.fail)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("chase", {"team": "pray"}, "Did you mean 'prey'"),
        ("chase", {"rule": "still"}, "no parameter left"),
        ("chase", {"rule": "random"}, "Give bounds for any of: decision_interval, hold"),
        ("chase", {"rule": onward}, "onward is a policy"),
        ("chase", {"opponent": ["direct", "zigzig"]}, "Did you mean 'zigzag'"),
        ("chase", {"hold": "fiction"}, "Did you mean 'friction'"),
        ("chase", {"bounds": {"prediction": (3, 1)}}, "bounds of prediction"),
        ("chase", {"bounds": {"prediction": (-1, 1)}}, "bounds of prediction"),
        ("chase", {"bounds": {"prediction": 3}}, "bounds of prediction"),
        ("chase", {"objective": "duration"}, "max:METRIC or min:METRIC"),
        ("chase", {"objective": "min:duraton"}, "Did you mean 'duration'"),
        ("chase", {"objective": lambda values: 1.0}, "one finite number for each episode"),
        ("chase", {"population": 1}, "population must be"),
        ("chase", {"population": 10_000, "episodes": 100_000}, "population times episodes"),
        ("chase", {"out": "rule.txt"}, "ends in .json"),
        ("vicsek", {"opponent": "pack"}, "takes no opponent"),
    ],
)
def test_bad_input_is_named(scenario, options, message):
    with pytest.raises(InputError, match=message):
        tune(scenario, **{**TINY, **options})


def test_the_command_explains_malformed_bounds(capsys):
    assert main(["tune", "chase", "--bounds", "prediction=1..3"]) == 2
    assert "KEY=LOW:HIGH" in capsys.readouterr().err


def test_a_held_weight_leaves_the_rest_of_the_simplex_to_the_others():
    effort = {"generations": 1, "population": 4, "episodes": 1, "max_cycles": 3}
    rule = tune("herd", team="prey", hold="escape", **effort).rule
    assert rule.escape == 0.25
    assert rule.repulsion + rule.alignment + rule.attraction == pytest.approx(0.75, abs=1e-3)


def test_all_candidates_meet_the_same_draws_of_ranges_and_opponents():
    task, rule = make_scenario("chase", n_predators=(3, 8), prey_speed=(2, 6), max_time=60), Pack()
    rivals = [{"prey": ["direct", "random"]}]
    space, score = rule_search.Space(task, rule, {}, ()), scorer(None, task, "predator")
    scores = rule_search.Trials(task, "predator", space, rivals, score, 3, 8).scores([rule] * 3, 0)
    assert len(set(scores[0])) > 4
    assert (scores == scores[0]).all()


def test_the_command_of_a_tuning_has_its_ranges():
    found = tune("chase", opponent=["direct", "learned_v0"], delay=(0, 2), **TINY)
    assert "--opponent learned_v0" in found.origin["command"]
    assert "--set delay=0..2" in found.origin["command"]
