"""`swarmchase check`."""

from typing import Annotated

import typer

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, say

_Scenarios = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[SCENARIO]...", help="Built-in names or file.py:Name. By default all built-in."
    ),
]
_Skip = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PART", help="Leave out pettingzoo, gymnasium, stable_baselines3 or render."
    ),
]
_Cycles = Annotated[int, typer.Option(metavar="N", help="The most steps in a test's episode.")]


def check_command(
    scenarios: _Scenarios = None,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    skip: _Skip = None,
    cycles: _Cycles = 100,
    as_json: opt.Json = False,
) -> None:
    """Run the RL libraries' conformance tests on scenarios.

    These are the tests of PettingZoo, Gymnasium and, if it is installed, stable-baselines3. A
    warning counts as a failure, and any failure makes the exit status 1.
    """
    from swarmchase.envs import SCENARIOS, check_scenario
    from swarmchase.physics import InputError

    setups = {name: opt.setup(name, preset, config, sets) for name in scenarios or SCENARIOS}
    report = {}
    for name, (task, options) in setups.items():
        with progress_bar(f"Checking {name}") as progress:
            results = check_scenario(
                task, cycles=cycles, skip=skip or (), progress=progress, **options
            )
        if not results:
            raise InputError("--skip leaves nothing to check.")
        report[name] = [result._asdict() for result in results]
        if not as_json:
            say(f"{name}: {sum(x.passed for x in results)} of {len(results)} passed", "bold")
            for result in results:
                verdict = "ok    " if result.passed else "FAILED"
                say(f"  {verdict}  {result.name}{'' if result.passed else ': '}{result.message}")
    passed = all(result["passed"] for results in report.values() for result in results)
    if as_json:
        print_json({"passed": passed, "scenarios": report})
    if not passed:
        raise typer.Exit(1)
