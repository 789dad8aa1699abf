"""The package works at both ends of the versions that it declares. These need a package index."""

import os
import re
import sys
import tomllib
from pathlib import Path

import pytest
from installing import ROOT, copy_source, own_variables, run
from packaging.requirements import Requirement

pytestmark = pytest.mark.slow

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = ("train", "cluster", "interop", "parquet")
# Between them, these use every library that the package imports.
WITHOUT_TORCH = (
    *("tests/test_released.py::test_the_v0_environments_keep_their_trajectories", "tests/cli"),
    *("tests/envs/rendering", "tests/envs/test_gymnasium.py", "tests/envs/test_pettingzoo.py"),
    *("tests/test_formats.py", "tests/experiments/test_watching.py"),
    *("tests/experiments/test_fingerprint.py", "tests/experiments/sweeps/test_repeating.py"),
)
WITH_EXTRAS = ("tests/training", "tests/envs/test_interop.py", "tests/experiments")


def lower_bounds():
    """Each requirement of the package and of its users' extras, pinned to its lower bound."""
    extras = [line for name in EXTRAS for line in PROJECT["optional-dependencies"][name]]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        (lowest,) = (x.version for x in requirement.specifier if x.operator == ">=")
        yield f"{requirement.name}=={lowest}"


def pythons():
    """The interpreters on the path and under pyenv, by their minor version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))]
    found = {
        int(match[1]): file
        for folder in folders
        for file in folder.glob("python3.*")
        if (match := re.fullmatch(r"python3\.(\d+)", file.name)) and folder.name != "shims"
    }
    return {**found, sys.version_info.minor: Path(sys.executable)}


def install_and_test(python, folder, extras, requirements, tests):
    source, scripts = copy_source(folder), folder / "venv" / "bin"
    there = {"cwd": source, "env": own_variables(folder)}
    run(python, "-m", "venv", scripts.parent, **there)
    run(scripts / "pip", "install", f".{extras}", "pytest", "hypothesis", *requirements, **there)
    run(scripts / "pytest", "-q", *tests, **there)


def test_the_lowest_versions_work(tmp_path):
    python = min((k, x) for k, x in pythons().items() if k >= 11)[1]
    requirements = ["pandas", "sb3-contrib", *lower_bounds()]
    tests = [*WITHOUT_TORCH, *WITH_EXTRAS]
    install_and_test(python, tmp_path, f"[{','.join(EXTRAS)}]", requirements, tests)


def test_the_newest_python_works_with_the_newest_versions(tmp_path):
    """Torch is left out, since its default build takes gigabytes."""
    training = [f"--ignore=tests/cli/test_{name}.py" for name in ("training", "tasks_and_scores")]
    tests = [*WITHOUT_TORCH, *training]
    install_and_test(max(pythons().items())[1], tmp_path, "[parquet]", [], tests)
