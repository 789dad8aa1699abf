import pytest
from quick_runs import TINY

from swarmchase.experiments import evaluate
from swarmchase.physics import InputError
from swarmchase.training import load_run, selfplay

QUICK = {"recipe": {**TINY, "steps": 192, "checkpoints": 1}, "max_cycles": 8}


def test_teams_take_turns_against_a_pool_and_resume(tmp_path):
    def interrupt(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    options = {"out": tmp_path, "rounds": 3, "pool": 2, "prey": ["direct", "still"], **QUICK}
    with pytest.raises(KeyboardInterrupt):
        selfplay("chase", progress=interrupt, **options)
    early = load_run(tmp_path / "predator-2").curve
    with pytest.raises(InputError, match="not empty"):
        selfplay("chase", **options)
    history = selfplay("chase", resume=True, **options)

    assert history["predator"][1].curve == early
    met = {team: [run.setup["opponents"] for run in runs] for team, runs in history.items()}
    assert met["predator"][0] == ["direct", "still"]
    assert met["prey"][2] == ["pack", str(tmp_path / "predator-2"), str(tmp_path / "predator-3")]
    assert [run.setup["start"] for run in history["prey"]] == ["warm start", *["earlier run"] * 2]
    latest = {team: tmp_path / f"{team}.npz" for team in history}
    assert evaluate("chase", episodes=2, max_cycles=3, **latest).metrics["duration"].mean == 1.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenario": "vicsek"}, "needs predators and prey"),
        ({"predator": "zigzag"}, "cannot play predator"),
        ({"rounds": 0}, "rounds"),
        ({"resume": True}, "no run in"),
    ],
)
def test_bad_requests_are_refused_before_any_turn(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        selfplay(**{"scenario": "chase", "out": tmp_path / "play", **QUICK, **options})
    assert not (tmp_path / "play").exists()


def test_teams_whose_rules_have_different_numbers_of_parameters_meet(tmp_path):
    history = selfplay("herd", out=tmp_path, rounds=2, action="rule", n_prey=4, **QUICK)
    policies = {team: runs[-1].policy for team, runs in history.items()}
    widths = [len(policy.layers[-1][1]) for policy in policies.values()]
    assert widths == [len(policy.layout.rule_parameters) for policy in policies.values()]
    assert widths[0] != widths[1]
    played = evaluate("herd", episodes=2, n_prey=4, max_cycles=3, **policies)
    assert played.metrics["duration"].mean == 0.75
