"""The package works once installed: outside the checkout, without torch, and read-only.

These tests make a virtual environment, so they need a package index.
"""

import json
import shutil
import sys
import venv

import pytest
from installing import ROOT, copy_source, own_variables, run

USER_CODE = """
import importlib.util, gymnasium, pettingzoo
import envs, swarmchase.envs

assert envs.OWNER == "the user" and importlib.util.find_spec("torch") is None
assert "site-packages" in swarmchase.envs.__file__
assert gymnasium.make("swarmchase/Chase-v0").reset(seed=0)[0].any()
assert len(pettingzoo.make("parallel", "swarmchase/chase-v0").reset(seed=0)[0]) == 4
"""


def as_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", source)
    return next(source.glob("dist/*.whl"))


def as_git_url(source):
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        run(*git, *step)
    return f"git+{source.as_uri()}"


def make_read_only(package):
    """Root ignores permissions, so a file also takes the place of every cache folder."""
    for folder in [path.parent for path in package.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    for path in [package, *package.rglob("*")]:
        path.chmod(path.stat().st_mode & ~0o222)


@pytest.mark.parametrize("packed", [as_wheel, pytest.param(as_git_url, marks=pytest.mark.slow)])
def test_a_clean_install_plays_and_names_the_extra_for_training(packed, tmp_path):
    target = packed(copy_source(tmp_path))
    venv.create(tmp_path / "venv", with_pip=True)
    scripts, project = tmp_path / "venv" / "bin", tmp_path / "project"
    run(scripts / "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", target)
    shutil.rmtree(tmp_path / "source")
    make_read_only(next(tmp_path.glob("venv/lib/*/site-packages/swarmchase")))
    (project / "envs").mkdir(parents=True)
    (project / "envs" / "__init__.py").write_text("OWNER = 'the user'\n")
    there = {"cwd": project, "env": own_variables(tmp_path)}

    def swarmchase(line, status=0):
        return run(scripts / "swarmchase", *line.split(), status=status, **there)

    first = swarmchase("evaluate chase --predator learned --episodes 10 --json")
    assert json.loads(first.stdout)["metrics"]["capture_rate"]["mean"] > 0.8
    assert "Compiling" in first.stderr
    run(scripts / "python", "-c", USER_CODE, **there)
    film = swarmchase("watch chase --set max_time=2 --pixels 100 --out hunt.mp4")
    assert "Compiling" not in film.stderr and (project / "hunt.mp4").stat().st_size > 1000
    swarmchase("tournament chase --episodes 2 --set max_time=2 --workers 1 --out match")
    assert "learned" in (project / "match" / "report.html").read_text("utf-8")
    refusal = swarmchase("train chase --out pack", status=1).stderr
    assert "[train]" in refusal and "Traceback" not in refusal
