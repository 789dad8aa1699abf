"""`swarmchase compile`."""

import json
import logging

import numba

from swarmchase.cli import main
from swarmchase.envs import make_batch


def test_a_task_needs_no_more_compiling_afterwards(capsys, caplog):
    assert main(["compile", "chase-hunt-v0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["entries"] > 20
    caplog.clear()
    with caplog.at_level(logging.INFO, "swarmchase"):
        for debug in (False, True):
            batch = make_batch("chase-hunt-v0", 2, curriculum=True, debug=debug)
            batch.reset(), batch.state(), batch.advise("predator", "pursuit")
    assert not caplog.records


def test_an_unknown_name_and_a_folder_that_cannot_be_written_are_refused(
    capsys, monkeypatch, tmp_path
):
    assert main(["compile", "chase", "v1", "hred"]) == 2  # a set is known
    assert "'hred'" in (error := capsys.readouterr().err) and "herd" in error
    (tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "file"))
    assert main(["compile"]) == 1
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
