"""The package works once installed: outside the checkout, without torch, and read-only.

These tests make a virtual environment, so they need a package index.
"""

import json
import shutil
import sys
import venv

import pytest
from installing import ROOT, copy_source, own_variables, run

from swarmchase.envs.precompile import precompile
from swarmchase.jit import cache, compiler

USER_CODE = """
import importlib.util, gymnasium, pettingzoo
import envs, swarmchase.envs

assert envs.OWNER == "the user" and importlib.util.find_spec("torch") is None
assert "site-packages" in swarmchase.envs.__file__
assert gymnasium.make("swarmchase/Chase-v0").reset(seed=0)[0].any()
assert len(pettingzoo.make("parallel", "swarmchase/chase-v0").reset(seed=0)[0]) == 4
"""


EVERYTHING = """
from swarmchase.envs import SCENARIOS, TASKS, make_batch
from swarmchase.experiments import evaluate
import logging
logging.basicConfig(level=logging.INFO)

for name in (*SCENARIOS, *TASKS):
    evaluate(name, episodes=2, max_cycles=3)
    make_batch(name, debug=True).reset()
make_batch("chase", dim=3, n_prey=100, n_obstacles=(1, 3), n_rays=4).reset()
"""
STILL_PREY = """
import logging
from swarmchase.envs import make_batch
logging.basicConfig(level=logging.INFO)
batch = make_batch("chase", scripted={"predator": "still", "prey": "still"})
batch.reset(options={"velocities": [[0, 0]] * 4}), batch.step()
print(batch.snapshot(0).velocities[-1, 0] > 0)
"""


def as_wheel(source):
    """With the code that this process has, which is quicker than `make wheel`."""
    precompile(["chase-hunt-v0"])
    (source / "jit" / "compiled").mkdir(exist_ok=True)
    for key in compiler._entries:
        for folder in (cache.IN_WHEEL, *cache.folders()):
            for path in folder.glob(f"{key}.code"):
                shutil.copy(path, source / "jit" / "compiled")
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


@pytest.mark.slow
@pytest.mark.parametrize("packed", [as_wheel, as_git_url])
def test_a_clean_install_plays_and_names_the_extra_for_training(packed, tmp_path):
    target = packed(copy_source(tmp_path))
    venv.create(tmp_path / "venv", with_pip=True)
    scripts, project = tmp_path / "venv" / "bin", tmp_path / "project"
    run(
        scripts / "pip",
        "install",
        "--no-compile",
        "-c",
        ROOT / "constraints.txt",
        target,
        env=own_variables(tmp_path),
    )
    shutil.rmtree(tmp_path / "source")
    make_read_only(package := next(tmp_path.glob("venv/lib/*/site-packages/swarmchase")))
    (project / "envs").mkdir(parents=True)
    (project / "envs" / "__init__.py").write_text("OWNER = 'the user'\n")
    there = {"cwd": project, "env": own_variables(tmp_path)}

    def swarmchase(line, status=0):
        return run(scripts / "swarmchase", *line.split(), status=status, **there)

    first = swarmchase("evaluate chase --predator learned --episodes 10 --json")
    assert json.loads(first.stdout)["metrics"]["capture_rate"]["mean"] > 0.8
    assert ("Compiling" in first.stderr) == (packed is as_git_url)
    run(scripts / "python", "-c", USER_CODE, **there)
    film = swarmchase("watch chase --set max_time=2 --pixels 100 --out hunt.mp4")
    assert "Compiling" not in film.stderr and (project / "hunt.mp4").stat().st_size > 1000
    swarmchase("tournament chase --episodes 2 --set max_time=2 --workers 1 --out match")
    assert "learned" in (project / "match" / "report.html").read_text("utf-8")
    refusal = swarmchase("train chase --out pack", status=1).stderr
    assert "[train]" in refusal and "Traceback" not in refusal
    if packed is as_wheel:
        assert not list(tmp_path.glob("cache/**/*.code"))
        before = run(scripts / "python", "-c", STILL_PREY, **there)
        rule = package / "scripted" / "basic.py"
        rule.chmod(0o644)
        rule.write_text(rule.read_text("utf-8").replace("return zero()", "return Vec(1, 0, 0)"))
        after = run(scripts / "python", "-c", STILL_PREY, **there)
        assert (before.stdout.strip(), before.stderr.count("Compiling")) == ("False", 0)
        assert (after.stdout.strip(), after.stderr.count("Compiling")) == ("True", 1)


@pytest.mark.slow
def test_the_released_wheel_compiles_nothing_on_its_processors(tmp_path):
    source, variables = copy_source(tmp_path), own_variables(tmp_path)
    run("make", "wheel", f"PYTHON={sys.executable}", cwd=source, env=variables)
    [wheel] = source.glob("dist/*.whl")
    assert wheel.stat().st_size < 25e6 and not (source / "jit" / "compiled").exists()
    venv.create(tmp_path / "venv", with_pip=True)
    scripts, there = tmp_path / "venv" / "bin", {"cwd": tmp_path / "venv", "env": variables}
    run(scripts / "pip", "install", "-c", ROOT / "constraints.txt", wheel, **there)
    assert "Compiling" not in run(scripts / "python", "-c", EVERYTHING, **there).stderr
    variables["NUMBA_CPU_NAME"] = "x86-64-v2"
    assert "Compiling" in run(scripts / "python", "-c", STILL_PREY, **there).stderr
