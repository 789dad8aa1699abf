import json
from pathlib import Path

import pytest

from swarmchase.envs import make_scenario
from swarmchase.physics import InputError
from swarmchase.policies import make_player
from swarmchase.policies.tuned_file import load_tuned, save_tuned
from swarmchase.scripted import Zigzag

SAMPLE = Path(__file__).parents[1] / "samples" / "tuned-v1.json"


def changed(tmp_path, **changes):
    path = tmp_path / "rule.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | changes))
    return path


def test_the_sample_opens():
    rule = load_tuned(SAMPLE)
    assert rule.name == "pack"
    assert json.loads(SAMPLE.read_text())["parameters"].items() <= rule.model_dump().items()


def test_no_preset_changes_a_saved_rule(tmp_path):
    path = tmp_path / "rule.json"
    save_tuned(Zigzag(friction=2), path, "chase", "prey", {})
    played = make_player(str(path), make_scenario("chase", preset="scott"), "prey")
    assert played.model_dump() == Zigzag(friction=2).model_dump()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_an_editor_saves_it(tmp_path, encoding):
    path = tmp_path / "rule.json"
    path.write_text(SAMPLE.read_text(), encoding, newline="\r\n")
    assert load_tuned(path) == load_tuned(SAMPLE)


def test_it_cannot_name_a_python_file(tmp_path):
    code, mark = tmp_path / "mine.py", tmp_path / "ran"
    code.write_text(f"open({str(mark)!r}, 'w').close()")
    with pytest.raises(InputError, match="Unknown built-in rule"):
        make_player(changed(tmp_path, rule=f"{code}:Mine"), make_scenario("chase"), "predator")
    assert not mark.exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2}, "version 2; upgrade"),
        ({"format": "other"}, "not a swarmchase tuned file"),
        ({"paramters": {}}, "paramters"),
        ({"parameters": {"interation": 1}}, "rule.json.*Did you mean 'interaction'"),
        ({"parameters": {"interaction": -1}}, "interaction must be from"),
        ({"parameters": {"interaction": True}}, "must be a number"),
        ({"parameters": {"interaction": float("nan")}}, "finite"),
        ({"origin": {"padding": " " * 2**20}}, "limit of 1 MiB"),
    ],
)
def test_a_bad_field_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_tuned(changed(tmp_path, **changes))


@pytest.mark.parametrize(
    "content", [b"", b'{"format": "swarm', b"[1]", b"\xff\x00\x80", b"[" * 9999]
)
def test_a_damaged_file_is_refused(tmp_path, content):
    (tmp_path / "rule.json").write_bytes(content)
    with pytest.raises(InputError, match="is damaged"):
        load_tuned(tmp_path / "rule.json")
