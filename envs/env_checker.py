"""The conformance tests of PettingZoo, Gymnasium and stable-baselines3, run on any scenario."""

import contextlib
import functools
import importlib
import importlib.util
import io
import os
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import gymnasium

from swarmchase.utils.errors import choose, whole_number

from .adapters.pettingzoo_aec import AECView
from .adapters.pettingzoo_parallel import ParallelView
from .batch.options import scenario_of
from .registration import gymnasium_spec
from .scenario import Scenario
from .scenarios import ScenarioLike

Check = Callable[[], None]


class Result(NamedTuple):
    """The outcome of one check. `message` says why it failed, and is empty if it passed."""

    name: str
    passed: bool
    message: str = ""


def check_scenario(
    scenario: ScenarioLike,
    *,
    cycles: int = 100,
    skip: Iterable[str] = (),
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> list[Result]:
    """Run the libraries' own tests on a scenario's environments. A warning counts as a failure.

    These are PettingZoo's seven tests, and for each learning team Gymnasium's `check_env` and, if
    it is installed, that of stable-baselines3. Bad options raise; a failed check does not.
    They run in debug mode, unless `debug=False` is given.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario` class or object.
        cycles: The most steps that a test plays in one episode.
        skip: What to leave out: `"pettingzoo"`, `"gymnasium"`, `"stable_baselines3"`, `"render"`.
        progress: Called with the number of checks done and their total.
        **options: Those of `ParallelView`, such as `action`, and the scenario's parameters.
    """
    cycles = whole_number("cycles", cycles, 1)
    parts = ("pettingzoo", "gymnasium", "stable_baselines3", "render")
    skipped = {choose("part", part, parts) for part in ([skip] if isinstance(skip, str) else skip)}
    task, options = scenario_of(scenario, options)
    options.setdefault("debug", True)
    teams = list(ParallelView(task, **options).batch.learners)
    options.pop("seed", None)  # the tests seed what they compare
    checks: dict[str, Check] = {}
    if "pettingzoo" not in skipped:
        checks |= _pettingzoo_checks(task, options, cycles, "render" not in skipped)
    options = {name: value for name, value in options.items() if name != "learners"}
    for team in teams:
        checks |= _single_agent_checks(task, team, options, skipped)
    results = []
    for name, check in checks.items():
        results.append(_result_of(name, check))
        if progress is not None:
            progress(len(results), len(checks))
    return results


def _pettingzoo_checks(
    task: Scenario, options: dict[str, Any], cycles: int, render: bool
) -> dict[str, Check]:
    with warnings.catch_warnings(action="ignore"):  # it imports PettingZoo's deprecated modules
        tests = importlib.import_module("pettingzoo.test")
    parallel = functools.partial(ParallelView, task, **options)
    aec = functools.partial(AECView, task, **options)
    largest = task.at({})  # max_cycles_test expects every possible agent in each episode
    module = SimpleNamespace(
        parallel_env=functools.partial(ParallelView, largest, **options),
        env=functools.partial(AECView, largest, **options),
    )

    def parallel_api_test() -> None:
        if task.at({name: x.low for name, x in task.ranges.items()}).teams != task.teams:
            # It warns of any possible agent that an episode does not have, which the API allows.
            warnings.filterwarnings("ignore", "No agents present but not all possible_agents")
        tests.parallel_api_test(parallel(), cycles)

    checks: dict[str, Check] = {
        "parallel_api_test": parallel_api_test,
        "api_test": lambda: tests.api_test(aec(), cycles),
        "parallel_seed_test": lambda: tests.parallel_seed_test(parallel, cycles),
        "seed_test": lambda: tests.seed_test(aec, cycles),
        "state_test": lambda: tests.state_test(aec(), parallel(), min(cycles, 10)),
        "max_cycles_test": lambda: tests.max_cycles_test(module),
    }
    if render:
        checks["render_test"] = lambda: tests.render_test(aec)
    return {f"pettingzoo {name}": check for name, check in checks.items()}


def _single_agent_checks(
    task: Scenario, team: str, options: dict[str, Any], skipped: set[str]
) -> dict[str, Check]:
    def check(checker: Any, **more: Any) -> None:
        env = gymnasium.make(gymnasium_spec(task), team=team, **options).unwrapped
        checker.check_env(env, **more)

    checks: dict[str, Check] = {}
    for library, module, more in (
        ("gymnasium", "utils.env_checker", {"skip_render_check": "render" in skipped}),
        ("stable_baselines3", "common.env_checker", {}),
    ):
        if library not in skipped and importlib.util.find_spec(library):
            checker = importlib.import_module(f"{library}.{module}")
            checks[f"{library} check_env ({team})"] = functools.partial(check, checker, **more)
    return checks


def _result_of(name: str, check: Check) -> Result:
    try:
        with (
            _no_window(),
            contextlib.redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="error"),
        ):
            check()
    except Exception as error:
        cause = str(error) or traceback.extract_tb(error.__traceback__)[-1].line
        return Result(name, False, f"{type(error).__name__}: {cause}")
    return Result(name, True)


@contextlib.contextmanager
def _no_window() -> Iterator[None]:
    """Let the `human` mode draw off screen, unless the user chose a video driver."""
    is_chosen = "SDL_VIDEODRIVER" in os.environ
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    try:
        yield
    finally:
        if not is_chosen:
            del os.environ["SDL_VIDEODRIVER"]
