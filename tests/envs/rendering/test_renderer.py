import copy
import os
import subprocess
import sys
from itertools import product
from typing import ClassVar

import numpy as np
import pytest

from swarmchase.envs import SCENARIOS, Scenario, make_batch, make_scenario
from swarmchase.envs.rendering import Renderer, colours
from swarmchase.envs.rendering.camera import Camera
from swarmchase.envs.rendering.painter import Painter
from swarmchase.envs.rendering.scene import Scene
from swarmchase.envs.rendering.sight import draw_cones
from swarmchase.envs.scenario import Species, Stage
from swarmchase.physics import InputError
from swarmchase.physics.world import BOX, DISC, OPEN, TORUS

WORLD = np.s_[44:556]  # the rows between the header and the legend


def running(name, n_worlds=1, **settings):
    task = make_scenario(name, **settings)
    rules = {team: task.default_rule(team) for team in task.teams}
    batch = make_batch(task, n_worlds, seed=0, scripted=rules, restart=False)
    batch.reset()
    return batch


def scene(positions, time=0.0, alive=True, heading=0):
    positions = np.array(positions, float)
    count, dim = positions.shape
    headings, food = np.tile(np.eye(dim)[heading], (count, 1)), np.zeros((0, dim))
    alive = np.broadcast_to(alive, count)
    return Scene((0, 0), time, positions, headings, alive, np.zeros(dim), food, np.zeros(0, bool))


def places_of(colour, picture):
    """The (x, y) of the pixels in the world's area that have a colour."""
    matches = np.abs(picture[WORLD].astype(int) - colour).max(axis=-1) < 10
    return np.argwhere(matches)[:, ::-1] + (0, 44)


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_gives_fresh_pictures_that_move(name):
    batch = running(name)
    renderer = Renderer(batch.scenario, "rgb_array")
    first = renderer.draw(batch.snapshot(0))
    kept = first.copy()
    batch.step()
    second = renderer.draw(batch.snapshot(0))
    assert (first.shape, first.dtype) == ((600, 600, 3), np.uint8)
    assert np.array_equal(first, kept)
    assert not np.array_equal(first[WORLD], second[WORLD])
    assert np.array_equal(second, renderer.draw(batch.snapshot(0)))


def test_agents_appear_where_they_are_with_y_upwards():
    picture = Painter(make_scenario("chase", n_predators=1)).paint(scene([(80, 0), (0, 80)]))
    assert places_of(colours.PREDATOR, picture).mean(0) == pytest.approx((427, 300), abs=3)
    assert places_of(colours.PREY, picture).mean(0) == pytest.approx((300, 173), abs=3)


def test_an_agent_points_along_its_heading():
    painter = Painter(make_scenario("chase", n_predators=1))
    east, north = (
        places_of(colours.PREY, painter.paint(scene([(80, 0), (0, 0)], heading=axis))) - 300
        for axis in range(2)
    )
    assert east[:, 0].max() > max(-east[:, 0].min(), east[:, 1].max())
    assert -north[:, 1].min() > max(north[:, 1].max(), north[:, 0].max())


def test_a_cross_replaces_a_caught_prey():
    painter = Painter(make_scenario("chase", n_predators=1))
    assert not len(places_of(colours.CAPTURE, painter.paint(scene([(80, 0), (0, 0)]))))
    picture = painter.paint(scene([(80, 0), (0, 0)], 1.0, [True, False]))
    assert not len(places_of(colours.PREY, picture))
    assert places_of(colours.CAPTURE, picture).mean(0) == pytest.approx((300, 300), abs=3)


def test_forage_shows_its_nest_and_food():
    batch = running("forage")
    snapshot = batch.snapshot(0)
    picture = Renderer(batch.scenario).draw(snapshot)
    for colour, places in ((colours.NEST, snapshot.nest[None]), (colours.FOOD, snapshot.food)):
        expected = 300 + 2.54 * places * (1, -1)
        gaps = np.linalg.norm(places_of(colour, picture)[:, None] - expected, axis=-1)
        assert gaps.min(axis=0).max() < 28
        assert gaps.min(axis=1).max() < 28


def test_trails_start_afresh_when_time_goes_back_or_an_episode_begins():
    batch = running("chase")
    renderer, start = Renderer(batch.scenario), batch.snapshot(0)

    def has_trails():
        snapshot = batch.snapshot(0)
        return not np.array_equal(renderer.draw(snapshot), Renderer(batch.scenario).draw(snapshot))

    def advance(steps):
        for _ in range(steps):
            batch.step()

    assert not has_trails()
    advance(10)
    assert has_trails()
    batch.restore(start)
    advance(5)
    assert not has_trails()
    batch.reset()
    advance(6)
    assert not has_trails()


def test_a_trail_does_not_streak_across_a_torus():
    task = make_scenario("vicsek", n_agents=1, size=10, speed=0.2)
    before, after = scene([(9.9, 4.5)]), scene([(0.4, 4.5)], 1.0)
    painter = Painter(task)
    painter.follow(before)
    changed = (painter.paint(after) != Painter(task).paint(after)).any(axis=(0, 2))
    assert changed.any()
    assert not changed[100:].any()
    assert before.towards(after, 0.5, task.stage()).positions[0] == pytest.approx((0.15, 4.5))


def test_the_camera_follows_in_the_open():
    painter = Painter(make_scenario("herd", n_prey=1))
    painter.paint(scene([(-6, 0), (0, 0)]))
    picture = painter.paint(scene([(5000, 900), (5400, 1300)], 0.1))
    assert len(places_of(colours.PREDATOR, picture)) > 20
    assert len(places_of(colours.PREY, picture)) > 20


def test_three_dimensions_tell_apart_what_the_oblique_view_does_not():
    task = make_scenario("chase", dim=3, n_predators=1)
    camera = Painter(task).camera
    towards_viewer = np.cross(*camera.along(np.eye(3)).T) * 100
    near, far = (Painter(task).paint(scene([(120, 0, 0), x * towards_viewer])) for x in (-1, 1))
    sizes = [(np.abs(places_of(colours.PREY, x) - 300).max(1) < 20).sum() for x in (near, far)]
    assert sizes[0] > 1.5 * sizes[1] > 0
    assert (near[50:142, 500:] != far[50:142, 500:]).any()  # the view from the side


@pytest.mark.parametrize(("arena", "dim"), [*product([OPEN, DISC, BOX], [2, 3]), (TORUS, 2)])
def test_a_scenario_of_ones_own_is_drawn_from_its_stage(arena, dim):
    class Own(Scenario):
        name: ClassVar[str] = "own\0\n" + "long " * 50

        def species(self):
            return {"predator": Species(1, 0.0), "prey": Species(1, 1.0)}

        def stage(self):
            return Stage(scale=1.0, dim=dim, arena=arena, size=4.0)

    picture = Painter(Own()).paint(scene([[0.5] * dim, [2.0] * dim]))
    assert len(places_of(colours.PREDATOR, picture)) > 20
    assert len(places_of(colours.PREY, picture)) > 20


def test_a_huge_flock_is_drawn_as_specks():
    positions = np.random.default_rng(0).uniform(0, 50, (20_000, 2))
    picture = Painter(make_scenario("vicsek", n_agents=20_000, size=100)).paint(scene(positions))
    specks = places_of(colours.PREDATOR, picture)
    assert len(specks) > 1000
    assert specks[:, 0].max() <= 301
    assert specks[:, 1].min() >= 299


def test_bad_input_is_refused():
    batch = running("chase", 2)
    with pytest.raises(InputError, match="rgb_array"):
        Renderer(batch.scenario, "rgb")
    with pytest.raises(InputError, match="size"):
        Renderer(batch.scenario, size=10**5)
    with pytest.raises(InputError, match="one world"):
        Renderer(batch.scenario).draw(batch.snapshot())
    with pytest.raises(InputError, match="not of this"):
        Renderer(make_scenario("chase", n_prey=2)).draw(batch.snapshot(0))


def test_windows_are_independent_and_reopen(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    batch = running("chase")
    first, second = Renderer(batch.scenario, "human"), Renderer(batch.scenario, "human")
    for renderer in (first, second, first):
        assert renderer.draw(batch.snapshot(0)) is None
        assert renderer._window.is_open
        first.close()
    assert copy.deepcopy(second)._window is None
    second.close()


def test_importing_prints_nothing_and_needs_no_display():
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER", "PYGAME_HIDE_SUPPORT_PROMPT")
    code = (
        "import sys, swarmchase.envs, swarmchase.experiments; assert 'pygame' not in sys.modules;"
        "from swarmchase.envs.rendering.canvas import Canvas; Canvas(64).picture()"
    )
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr


@pytest.mark.parametrize(("arena", "dim"), [(DISC, 2), (BOX, 2), (DISC, 3)])
def test_a_view_cone_ends_at_the_wall(arena, dim):
    class Outlines:
        def washes(self, corners, *_):
            self.corners = corners

    camera, canvas = Camera(Stage(10, dim, arena, 10)), Outlines()
    team, near_wall = Species(1, 1, fov=120), scene([[9, 0, 0][:dim]])
    draw_cones(canvas, camera, near_wall, team, np.arange(1), np.zeros((1, 3)), 0)
    ends = (canvas.corners[0, 1:] - 300) / camera.zoom
    if dim == 3:
        assert np.linalg.norm(ends, axis=1).max() < 10 + 1e-9
    else:
        assert np.linalg.norm(ends, 2 if arena == DISC else np.inf, axis=1) == pytest.approx(10)
