"""The same workloads in this checkout and in another git revision, taking turns on one core.

Each side runs in a process of its own, and uses only names that every revision has.
"""

import contextlib
import functools
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from timing import Contestant, Figure, race, ratio, use_one_core

ROOT = Path(__file__).parents[1]
WORLDS = {"chase": 1024, "herd": 256, "forage": 256, "vicsek": 16, "selective": 16}
# The team that learns, and the steps of a run with one checkpoint.
RUNS = {"chase": ("predator", 700_000), "herd": ("prey", 500_000)}
WORKLOADS = {
    "steps": [f"{name}, {who}" for name in WORLDS for who in ("acting", "scripted")],
    "large": [
        f"{name}, {size} {who}"
        for name in ("vicsek", "selective")
        for size, who in ((2000, "scripted"), (2000, "acting"), (50_000, "acting"))
    ],
    "training": [f"{name}, training" for name in RUNS],
}


def _enter(links: Path) -> None:
    """Make this process import the `swarmchase` in a folder."""
    use_one_core()
    sys.path.insert(0, str(links))
    import swarmchase.envs

    if not Path(swarmchase.envs.__file__).is_relative_to(links):
        raise ImportError(f"swarmchase comes from {swarmchase.envs.__file__}, not from {links}.")


@functools.cache
def _steps(name: str, kind: str) -> Contestant:
    from workloads import agent_steps, flock, scenario_batch

    size, _, who = kind.rpartition(" ")
    if size:
        return agent_steps(flock(name, int(size), who == "scripted"))
    return scenario_batch(name, WORLDS[name], who == "scripted")


def _training_rate(name: str, steps: int) -> float:
    from swarmchase.training import train
    from swarmchase.training.recipes import Recipe

    # Both sides follow the same recipe, and the first release has no curriculum.
    plain = {"curriculum": False} if "curriculum" in Recipe.model_fields else {}
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        run = train(
            name,
            RUNS[name][0],
            out=folder,
            steps=steps,
            warm_start=False,
            recipe={"checkpoints": 1, **plain},
        )
    # From the first checkpoint on, so that there is one validation for these steps, as in a recipe.
    return run.curve[-1]["steps"] / (time.process_time() - start - run.curve[0]["seconds"])


def _rate(workload: str, is_warm_up: bool) -> float:
    """The steps of worlds, or else of agents, in a second of processor time."""
    name, kind = workload.split(", ")
    if kind == "training":
        return _training_rate(name, 1 if is_warm_up else RUNS[name][1])
    contestant = _steps(name, kind)
    return race({name: contestant}, 1, clock=time.process_time)[name][0]


def _link_packages(source: Path, links: Path) -> Path:
    """Arrange a checkout's folders under `swarmchase`, as installing it would."""
    project = tomllib.loads((source / "pyproject.toml").read_text("utf-8"))
    for package, folder in project["tool"]["setuptools"]["package-dir"].items():
        link = links.joinpath(*package.split("."))
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(source / folder, target_is_directory=True)
    return links


def _export(revision: str) -> Path:
    """A revision's files. They stay in `build/`, so that its compiled code is kept as well."""
    git = ("git", "-C", os.fspath(ROOT))
    asked = (*git, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    found = subprocess.run(asked, capture_output=True, text=True)
    if found.returncode:
        sys.exit(f"git knows no revision {revision!r} here.")
    source = ROOT / "build" / "revisions" / found.stdout.strip()
    if not source.exists():
        source.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=source.parent))
        archive = subprocess.check_output([*git, "archive", source.name])
        subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
        scratch.rename(source)
    return source


def compare(
    revision: str, parts: list[str], rounds: int
) -> Iterator[tuple[str, Figure, Figure, Figure]]:
    """For each workload of some parts: its name, our rate, the revision's, and their quotient."""
    sources, context = (ROOT, _export(revision)), multiprocessing.get_context("spawn")
    with contextlib.ExitStack() as stack:
        sides = []
        for source in sources:
            links = _link_packages(source, Path(stack.enter_context(tempfile.TemporaryDirectory())))
            sides.append(stack.enter_context(ProcessPoolExecutor(1, context, _enter, (links,))))
        for workload in (workload for part in parts for workload in WORKLOADS[part]):
            samples = [
                [side.submit(_rate, workload, number == 0).result() for side in sides]
                for number in range(rounds + 1)
            ]
            ours, theirs = zip(*samples[1:], strict=True)
            yield workload, Figure.of(ours), Figure.of(theirs), ratio(ours, theirs)
