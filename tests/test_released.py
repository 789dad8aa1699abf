"""Programs that were written against a release keep working, with the same results."""

import json

import numpy as np
import pytest
from released_behaviour import CASES, FOLDER, RELEASES, public_interface, trajectory

from swarmchase.policies.shipped_players import LATEST

BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


TRAJECTORIES = [
    # A task's fast mode is compiled for this test alone.
    pytest.param(release, case, debug, marks=[pytest.mark.slow] * (not debug and case not in CASES))
    for release, cases in RELEASES.items()
    for case in cases
    for debug in (False, True)
]


@pytest.mark.parametrize(("release", "case", "debug"), TRAJECTORIES)
def test_the_v0_environments_keep_their_trajectories(release, case, debug):
    with np.load(FOLDER / f"trajectories-{release}.npz") as archive:
        stored = {name: archive[name] for name in archive if name.startswith(f"{case}/")}
    now = trajectory(case, debug=debug)
    assert now.keys() == stored.keys()
    for name, values in stored.items():
        np.testing.assert_allclose(now[name], values, rtol=1e-4, atol=1e-4, err_msg=name)


def keeps(old, new):
    """Whether every call that fitted the old entry of the interface fits the new one."""
    if "parameters" in old:
        return old["parameters"].items() <= new["parameters"].items()
    old, new = old["arguments"], new["arguments"]
    first = [one for one in old if one[1] in BY_POSITION]
    required = [one[:2] for one in old if one[2] == "required"]
    new = [[*one[:2], "required"] if one[:2] in required else one for one in new]  # may be optional
    added = [one for one in new if one not in old]
    return (
        new[: len(first)] == first
        and all(one in new for one in old)
        and not any(default == "required" and "VAR" not in kind for _, kind, default in added)
    )


@pytest.mark.parametrize("file", sorted(FOLDER.glob("interface-*.json")), ids=lambda x: x.stem)
def test_every_released_name_argument_default_and_flag_is_still_there(file):
    # The hooks that took a `bunch` could be called by the engine alone. They take an agent now.
    # `Vec` took its three arguments in compiled code alone, so its signature was stored empty.
    now, stored = public_interface(), json.loads(file.read_text().replace('"bunch"', '"me"'))
    stored["physics:Vec"] = {"arguments": [[x, BY_POSITION[1], "required"] for x in "xyz"]}
    # The buffer's `add` passed all that it got to stable-baselines3, whose arguments it now names.
    names = ("self", "obs", "action", "reward", "episode_start", "value", "log_prob")
    stored["training:LivingRolloutBuffer.add"] = {
        "arguments": [[x, BY_POSITION[1], "required"] for x in names]
    }
    # A new run has the latest version of the shipped players, whichever that is.
    for argument in stored["training:Run"]["arguments"]:
        argument[2] = str(LATEST) if argument[0] == "shipped" else argument[2]
    assert [
        name for name, old in stored.items() if name not in now or not keeps(old, now[name])
    ] == []


def test_a_renamed_reordered_or_newly_required_argument_is_a_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    verdicts = [
        keeps({"arguments": [a, b]}, {"arguments": new})
        for new in ([a, b, ["c", "KEYWORD_ONLY", "2"]], [a], [b, a], [a, b, ["c", *a[1:]]])
    ]
    assert verdicts == [True, False, False, False]
