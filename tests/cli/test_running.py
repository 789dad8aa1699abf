import errno
import json
import logging
import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from swarmchase.cli import main, output
from swarmchase.cli.app import COMMANDS
from swarmchase.utils.progress import progress_bar


def instead_of_listing(monkeypatch, function):
    monkeypatch.setattr("swarmchase.experiments.describe", function)


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"swarmchase {version('swarmchase')}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"Usage: swarmchase {command}" in capsys.readouterr().out


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "swarmchase.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy", "pygame", "scipy", "torch"}


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (OSError(errno.ENOSPC, "No space left", "a.gif"), 1, "Error: a.gif: No space left"),
        (PermissionError(errno.EACCES, "Denied", "runs"), 1, "Error: runs: Denied"),
        (ModuleNotFoundError("no", name="torch"), 1, '"swarmchase[train]"'),
        (ModuleNotFoundError("no", name="dask.distributed"), 1, '"swarmchase[cluster]"'),
        (MemoryError(), 1, "not enough memory"),
        (KeyboardInterrupt(), 130, "Interrupted."),
    ],
)
def test_an_expected_failure_is_one_line(monkeypatch, capsys, error, status, message):
    def fail(name):
        raise error

    instead_of_listing(monkeypatch, fail)
    assert main(["list"]) == status
    [line] = capsys.readouterr().err.strip().splitlines()
    assert message in line


def test_a_bug_keeps_its_traceback(monkeypatch):
    instead_of_listing(monkeypatch, lambda name: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(["list"])


@pytest.mark.skipif(os.name != "posix", reason="pipes close differently elsewhere")
def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "swarmchase.cli", "--version"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_compiling_is_announced_once_and_json_stays_strict(monkeypatch, capsys):
    def compile_twice(name):
        for label in ("engine", "pack"):
            logging.getLogger("swarmchase.compiler").info("Compiling %s", label)
        return {"high": float("inf")}

    instead_of_listing(monkeypatch, compile_twice)
    assert main(["list", "--json"]) == 0
    printed = capsys.readouterr()
    assert printed.err.count("Compiling") == 1
    assert json.loads(printed.out) == {"version": 1, "high": None}


def test_tables_and_bars_keep_text_as_text(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    text = "[/red]:smile:"
    output.print_table([text], [[text]], text)
    with progress_bar(text) as progress:
        progress(3, 7)
    printed = capsys.readouterr()
    assert printed.out.count(text) == 3
    assert text in printed.err
    assert "3/7" in printed.err
