"""docs/formats.md against the samples and the code, and the formats that have no reader."""

import json
import pkgutil
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from swarmchase.envs import make_scenario
from swarmchase.experiments import evaluate, load_recording, load_sweep, read_config
from swarmchase.physics import InputError

SAMPLES = Path(__file__).parent / "samples"
PAGE = (Path(__file__).parents[1] / "docs" / "formats.md").read_text("utf-8")
ROWS = [
    [cell.strip() for cell in line.replace("`", "").split("|")[1:-1]]
    for line in re.findall(r"^\| (?!what |file |-).*", PAGE, re.MULTILINE)
]
# These belong to another sample, which has the version.
COMPANIONS = ("recording-v1.csv.json", "recording-v2.csv.json", "tournament-v1.csv")
FORMATS = {(row[3], int(x)) for row in ROWS if len(row) == 6 for x in row[4].split(",")}
LIMITS = {row[0]: row[1] for row in ROWS if len(row) == 2}


def stated(beginning):
    [limit] = [text for name, text in LIMITS.items() if name.startswith(beginning)]
    return int(limit.replace(",", "").removesuffix(" GiB")) * (2**30 if "GiB" in limit else 1)


def header_of(path):
    if path.suffix == ".npz":
        with np.load(path, allow_pickle=False) as archive:
            return json.loads(archive["header"].tobytes())
    if path.suffix in (".csv", ".parquet"):
        return load_recording(path).header.model_dump()
    [file] = path.glob("*.json") if path.is_dir() else [path]
    return (json if file.suffix == ".json" else tomllib).loads(file.read_text("utf-8"))


def test_each_format_and_version_of_the_page_has_a_sample_and_no_other_has():
    headers = {x.name: header_of(x) for x in SAMPLES.glob("[!.]*") if x.name not in COMPANIONS}
    assert {(x["format"], x["version"]) for x in headers.values() if "format" in x} == FORMATS
    assert {name: x.get("version") for name, x in headers.items() if "format" not in x} == {
        "config.toml": 1,
        "evaluation-v1.json": 1,
        "marl-eval.json": None,  # its layout has no place for one
        "sweep-summary-v1.json": 1,
        "task-v1.json": 1,
    }


def test_the_stored_config_gives_an_evaluation_with_the_stored_keys():
    stored = header_of(SAMPLES / "evaluation-v1.json")
    settings = read_config(SAMPLES / "config.toml", "chase")
    now = evaluate("chase", episodes=1, **settings).to_dict()
    assert (settings["frame"], now["settings"]["n_predators"]) == ("world", 5)
    for name, value in stored.items():
        assert value.keys() <= now[name].keys() if isinstance(value, dict) else value == now[name]
    assert stored["metrics"]["duration"] | {"mean": 0} == now["metrics"]["duration"] | {"mean": 0}


def test_the_stored_sweep_gives_the_stored_summary():
    def rounded(text):
        return json.loads(text, parse_float=lambda number: round(float(number), 6))

    now = json.dumps({**load_sweep(SAMPLES / "sweep-v1").to_dict(), "folder": "sweep-v1"})
    stored = rounded((SAMPLES / "sweep-summary-v1.json").read_text())
    assert rounded(now) == {**stored, "sources": {}, "notes": []}


@pytest.mark.parametrize(
    ("row", "scenario", "parameter"),
    [
        ("predators", "chase", "n_predators"),
        ("predators", "herd", "n_prey"),
        ("agents", "vicsek", "n_agents"),
        ("groups", "forage", "food_per_group"),
        ("mates", "chase", "seen_mates"),
        ("numbers in a message", "chase", "message_size"),
        ("ticks", "chase", "action_repeat"),
        ("steps", "chase", "max_cycles"),
        ("any other", "chase", "max_time"),
    ],
)
def test_a_parameter_may_reach_its_stated_limit_and_no_more(row, scenario, parameter):
    make_scenario(scenario, **{parameter: stated(row)})
    with pytest.raises(InputError, match=parameter):
        make_scenario(scenario, **{parameter: stated(row) + 1})


CONSTANTS = {
    "delay": "envs.scenarios.chase:MAX_DELAY_TICKS",
    "worlds": "envs.batch.options:MAX_WORLDS",
    "memory of a batch": "envs.engine.runtime:MAX_BYTES",
    "threads": "envs.batch.options:MAX_THREADS",
    "episodes of an evaluation": "experiments.evaluation:MAX_EPISODES",
    "episodes of a recording": "experiments.recordings.header:MAX_EPISODES",
    "memory of a recording": "experiments.recordings.run:MAX_BYTES",
    "rows of a table": "experiments.recordings.track_table:MAX_ROWS",
    "moments times agents": "experiments.recordings.track_table:MAX_PLACES",
    "algorithms": "experiments.comparisons.run:MAX_ALGORITHMS",
    "points": "experiments.sweeps.grid:MAX_POINTS",
    "local workers": "experiments.cluster:MAX_WORKERS",
    "lines": "experiments.sweeps.plots:MAX_LINES",
    "panels": "experiments.sweeps.plots:MAX_PANELS",
    "frames": "policies.preprocessing:MAX_FRAMES",
    "players": "experiments.tournaments.players:MAX_PARTICIPANTS",
    "replays": "experiments.tournaments.run:MAX_REPLAYS",
    "generations": "experiments.tuning.cma:MAX_GENERATIONS",
    "population": "experiments.tuning.cma:MAX_POPULATION",
    "episodes of a candidate": "experiments.tuning.cma:MAX_EPISODES",
    "side": "envs.rendering.painter:MAX_SIZE",
    "length": "experiments.replays.watch:MAX_SECONDS",
    "pixels": "experiments.replays.watch:MAX_GIF_PIXELS",
}


def test_the_other_limits_are_those_of_the_code():
    found = {row: pkgutil.resolve_name(f"swarmchase.{name}") for row, name in CONSTANTS.items()}
    assert found == {row: stated(row) for row in CONSTANTS}
