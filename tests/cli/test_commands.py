import json
import sys

import pytest

from swarmchase.cli import main
from swarmchase.envs import SCENARIOS, make_scenario
from swarmchase.experiments import describe, evaluate
from swarmchase.physics import InputError
from swarmchase.scripted import RULES

OWN = '''
from swarmchase.envs.scenarios.vicsek import VicsekFlock
from swarmchase.physics import param

print("A greeting from the file")


class Own(VicsekFlock):
    """[bold]Brackets[/nothing] stay :smile:."""

    episodes: str = param("many", "named like an argument of evaluate")
'''


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(line.split()) == status, capsys.readouterr()
        return capsys.readouterr()

    return run


def test_evaluate_prints_what_the_function_returns(run):
    line = "evaluate chase --prey zigzag --episodes 4 --seed 3 --set Delay=1 --threads 2"
    expected = evaluate("chase", prey="zigzag", episodes=4, seed=3, delay=1)
    assert json.loads(run(f"{line} --json").out) == expected.to_dict()
    [row] = [x for x in run(line).out.splitlines() if x.startswith("duration")]
    assert float(row.split()[1]) == pytest.approx(expected.metrics["duration"].mean, rel=1e-3)


def test_set_beats_the_config_file_which_beats_the_preset(run, tmp_path):
    (tmp_path / "a.toml").write_text("delay = 2\nnoise = 1\nframe = 'world'", "utf-16")
    line = "evaluate chase --preset paper_3d --config a.toml --set noise=0.5 --episodes 1 --json"
    settings = json.loads(run(line).out)["settings"]
    assert (settings["dim"], settings["delay"], settings["noise"]) == (3, 2, 0.5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evaluate chse", "Did you mean 'chase'"),
        ("evaluate chase --prey zigzog", "Did you mean 'zigzag'"),
        ("evaluate chase --prey pack", "cannot play prey"),
        ("evaluate chase --predator missing.npz", "missing.npz"),
        ("evaluate chase --agent vicsek", "Valid: predator, prey"),
        ("evaluate chase --episodes 0", "episodes must be"),
        ("evaluate chase --set dim", "KEY=VALUE"),
        ("evaluate chase --set dim=4", "dim must be"),
        ("evaluate chase --set dim=2 --set DIM=3", "twice"),
        ("evaluate chase --set seed=1", "use --seed"),
        ("evaluate chase --set Episodes=1", "use --episodes"),
        *((f"evaluate chase --set {x}=1", f"'{x}'") for x in ("n_worlds", "scenario", "self")),
        ("evaluate chase --config missing.toml --json", "missing.toml"),
        ("watch chase --set out=1 --out a.gif", "'out'"),
        ("list pak", "Did you mean 'pack'"),
        ("check chase missing.py:Own", "missing.py"),
        ("check chase --skip pettingzoo --skip gymnasium --skip stable_baselines3", "nothing"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    printed = run(line, status=2)
    [message] = [x for x in printed.err.splitlines() if not x.startswith("Compiling")]
    assert cause in message
    assert printed.out == ""


def test_a_users_file_cannot_spoil_the_output(run, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    printed = run("evaluate own.py:Own --episodes 2 --set episodes=few --json")
    result = json.loads(printed.out)
    assert (result["episodes"], result["settings"]["episodes"]) == (2, "few")
    assert "A greeting" in printed.err
    assert "[bold]Brackets[/nothing] stay :smile:." in run("list own.py:Own").out


def test_list_names_everything(run):
    words = run("list").out.replace(",", " ").split()
    presets = {preset for kind in SCENARIOS.values() for preset in kind.presets}
    assert {*SCENARIOS, *RULES, *presets} <= set(words)
    assert json.loads(run("list --json").out) == {"version": 1, **describe()}


def test_list_gives_defaults_units_and_meanings(run):
    rows = [" ".join(line.split()) for line in run("list Chase").out.splitlines()]
    assert "predator_speed 6 length/time the predators' top speed" in rows
    both = run("list vicsek").out
    assert "Scenario vicsek" in both
    assert "Rule vicsek" in both


def test_exactly_the_listed_rules_can_play():
    for name, scenario in describe()["scenarios"].items():
        for team, entry in scenario["teams"].items():
            for rule in RULES:
                if rule in entry["rules"]:
                    assert make_scenario(name).fit(rule, team).name == rule
                else:
                    with pytest.raises(InputError, match="cannot play"):
                        make_scenario(name).fit(rule, team)


def test_watch_writes_once_unless_asked(run, tmp_path):
    line = "watch vicsek --set size=5 --set speed=0.1 --episode 1 --pixels 96 --out a.png"
    assert "Wrote a.png" in run(line).out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "exists" in run(line, status=2).err
    order = evaluate("vicsek", size=5, speed=0.1, episodes=2).values["order"][1]
    shown = json.loads(run(f"{line} --overwrite --json").out)
    assert shown["metrics"]["order"] == pytest.approx(order)


def test_check_fails_when_a_test_does(run, monkeypatch):
    line = "check vicsek --set n_agents=3 --cycles 5 --skip stable_baselines3 --skip render"
    assert "7 of 7 passed" in run(line).out
    monkeypatch.setattr("swarmchase.envs.ParallelView.state", lambda self: 1 / 0)
    assert "FAILED  pettingzoo state_test: ZeroDivisionError" in run(line, status=1).out
    assert json.loads(run(f"{line} --json", status=1).out)["passed"] is False


@pytest.mark.parametrize(
    ("players", "message"),
    [("--prey direct --prey zigzag", "use `tournament`"), ("--prey mine.py", "mine.py:Name")],
)
def test_a_player_that_is_named_by_halves_or_twice_is_refused(run, players, message):
    assert message in run(f"evaluate chase {players}", status=2).err


def test_a_users_file_can_import_the_one_beside_it(run, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path])
    (folder := tmp_path / "mine").mkdir()
    (folder / "beside_it.py").write_text("def rest(rows):\n    return 0 * rows[:, :2]\n")
    (folder / "own.py").write_text("from beside_it import rest\n")
    assert "prey mine/own.py:rest" in run("evaluate chase --prey mine/own.py:rest --episodes 1").out


def test_a_missing_argument_is_named(run):
    assert "Missing argument 'SCENARIO'" in run("evaluate", status=2).err
