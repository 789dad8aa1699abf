"""The keys of the window that `watch` opens."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from swarmchase.envs.rendering.window import Window, pygame
from swarmchase.experiments import evaluate, record, watch
from swarmchase.experiments.replays.viewer import Viewer

# A frame is 0.1 long, and a step 0.5.
SHORT = {"pixels": 96, "pace": 3}


@pytest.fixture
def press(monkeypatch):
    """Press a key, or with "-" none, in each frame, and get each time, state and picture."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    show = Viewer._show

    def run(keys, source=None, **options):
        frames, waiting = [], keys.split()

        def show_and_press(self, picture, state):
            if "preparing" not in state:
                frames.append((round(self.time, 6), state, picture))
            is_due = waiting and ("preparing" not in state or waiting[0] == "q")
            if is_due and (key := waiting.pop(0)) != "-":
                pygame.event.post(pygame.Event(pygame.KEYDOWN, key=pygame.key.key_code(key)))
            assert len(frames) < 400
            return show(self, picture, state)

        monkeypatch.setattr(Viewer, "_show", show_and_press)
        options = options if source else {"max_time": 2, **options}
        shown = watch(source or "chase", **SHORT, **options)
        return shown, *map(list, zip(*frames, strict=True))

    return run


def test_pausing_stepping_and_restarting(press):
    _, times, states, pictures = press("- space - right right left left left space - r - escape")
    assert times == [0, 0.1, 0.1, 0.1, 0.5, 1, 0.5, 0, 0, 0.1, 0.2, 0, 0.1]
    assert ["paused" in state for state in states] == [False] * 2 + [True] * 7 + [False] * 4
    assert np.array_equal(pictures[0], pictures[7])
    assert not np.array_equal(pictures[4], pictures[5])


def test_the_speed_doubles_and_halves(press):
    _, times, states, _ = press("up up down down down escape")
    assert times == [0, 0.2, 0.6, 0.8, 0.9, 0.95]
    assert "speed × 4" in states[2]
    assert "speed × 1/2" in states[-1]


def test_other_episodes_are_those_of_evaluate(press):
    shown, _, states, _ = press("p n n p escape", max_time=600)
    assert [state.split()[1] for state in states] == list("00121")
    assert shown.episode == 1
    assert shown.metrics["duration"] == evaluate("chase", episodes=2).values["duration"][1]
    assert press("n n n escape", record("chase", episodes=2, max_time=2))[0].episode == 1


def test_it_can_be_closed_while_the_next_episode_is_played(press):
    assert press("n q")[0].episode == 0


def test_only_an_untouched_window_closes_by_itself(press):
    _, times, states, _ = press("")
    assert times[-1] == 2
    assert "closes in 1 s" in states[-1]
    _, longer, states, _ = press("x" + " -" * 250 + " escape")
    assert len(times) < len(longer) == 252
    assert states[-1].endswith("ended")


def test_the_window_goes_when_drawing_is_interrupted(press, monkeypatch):
    def interrupt(self, picture):
        windows.append(self)
        raise KeyboardInterrupt

    windows = []
    monkeypatch.setattr(Window, "show", interrupt)
    with pytest.raises(KeyboardInterrupt):
        press("")
    assert [window.is_open for window in windows] == [False]


@pytest.mark.slow
@pytest.mark.skipif(not all(map(shutil.which, ("Xvfb", "xdotool"))), reason="needs Xvfb, xdotool")
def test_real_keys_reach_a_real_window():
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"], stdout=subprocess.PIPE
    ) as server:
        environment = {**os.environ, "DISPLAY": f":{int(server.stdout.readline())}"}
        environment["SDL_VIDEODRIVER"] = "x11"
        words = "-m swarmchase.cli watch chase --set max_time=20 --pace 0.01 --json"
        program = subprocess.Popen(
            [sys.executable, *words.split()], env=environment, stdout=subprocess.PIPE
        )
        try:
            find = f"xdotool search --sync --all --pid {program.pid} --class . mousemove 640 480"
            subprocess.run(find.split(), env=environment, check=True, timeout=600)
            subprocess.run(
                ["xdotool", "sleep", "1", "key", "n", "sleep", "3", "key", "Escape"],
                env=environment,
                check=True,
            )
            printed = program.communicate(timeout=600)[0]
        finally:
            program.kill()
            server.terminate()
    assert (program.returncode, json.loads(printed)["episode"]) == (0, 1)
