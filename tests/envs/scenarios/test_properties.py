"""What must hold for any legal parameters, players, start and actions."""

import contextlib
import resource
import typing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, note, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from states import directions

from swarmchase.envs import SCENARIOS, make_batch
from swarmchase.physics import InputError
from swarmchase.scripted import RULES

QUICK = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
# Counts cost time in proportion, so they stay small; all other values span their legal range.
LARGEST_COUNT = {"n_agents": 70, "action_repeat": 20}


def legal(owner, name):
    about, hint = owner.about()[name], owner.model_fields[name].annotation
    if typing.get_origin(hint) is typing.Literal:
        return st.sampled_from(typing.get_args(hint))
    if hint is bool:
        return st.booleans()
    if hint is int:
        return st.integers(int(about.low), int(min(about.high, LARGEST_COUNT.get(name, 6))))
    scaled = st.floats(-7, 7).map(lambda power: (about.default or 1) * 10**power)
    values = st.sampled_from([about.low, about.high]) | scaled | st.floats(about.low, about.high)
    return values.map(lambda value: min(max(value, about.low), about.high))


@st.composite
def varied(draw, start):
    """A scenario or a rule with several parameters changed, each as far as the others allow."""
    names = sorted(start.about().keys() - {"preset", "max_cycles"})
    for name in draw(st.permutations(names))[: draw(st.integers(0, len(names)))]:
        with contextlib.suppress(InputError):
            start = start.but(**{name: draw(legal(type(start), name))})
    return start


@st.composite
def batches(draw, name):
    task, scripted, learners, actions = draw(varied(SCENARIOS[name]())), {}, {}, {}
    for team, size in task.teams.items():
        able = [rule for rule, kind in RULES.items() if not task.objection(kind, team)]
        scripted[team] = draw(varied(task.fit(draw(st.sampled_from(able)), team)))
        learners[team] = draw(st.sampled_from([0, 1, size]))
        adapts = ["rule"] if scripted[team].adaptive else []
        actions[team] = draw(st.sampled_from(["continuous", "discrete", *adapts]))
    frame = draw(st.sampled_from(["ego", "world"]))
    return make_batch(
        task, 3, seed=0, scripted=scripted, learners=learners, action=actions, frame=frame
    )


def top_speeds(task):
    return np.concatenate([[kind.speed] * kind.size for kind in task.species().values()])


def awkward_start(batch, crowding, motion, rng):
    batch.reset()
    x = batch.snapshot().positions
    x = {"spawned": x, "coincident": x[:, :1] + 0 * x, "origin": 0 * x, "nearly": 1e-13 * abs(x)}
    speeds = {"resting": 0, "creeping": 1e-160, "running": 1}[motion] * top_speeds(batch.scenario)
    v = directions(rng, *x["spawned"].shape) * speeds[:, None]
    return {"positions": x[crowding], "velocities": v}


def random_actions(batch, rng, size=1.0):
    actions = {}
    for team, space in batch.action_spaces.items():
        shape = (batch.n_worlds, batch.learners[team], *space.shape)
        actions[team] = (
            size * rng.uniform(-1, 1, shape) if space.shape else rng.integers(space.n, size=shape)
        )
    return actions


def assert_sound(batch, step, noise_time):
    task, now = batch.scenario, batch.snapshot()
    assert np.isfinite(now.positions).all() and np.isfinite(now.velocities).all()
    if "agent" in task.teams:  # wrapping rounds, at the size of the torus or of a tick's travel
        slack = 1e-12 * (task.size + task.speed * task.dt)
        assert (abs(now.positions - task.size / 2) <= task.size / 2 + slack).all()
    elif task.name != "herd":  # the open plane has no outside
        assert task.contains(now.positions).all()
    kicks = 8 * np.sqrt(2 * task.noise * noise_time) if task.name == "chase" else 0
    assert (norm(now.velocities, axis=-1) <= top_speeds(task) * (1 + 1e-6) + kicks).all()
    assert abs(norm(now.headings, axis=-1) - 1).max() < 1e-6
    for rows in (*step.observations.values(), *step.info["final_observations"].values()):
        assert rows.dtype == np.float32 and rows.shape[2:] == batch.observation_space.shape
        assert (abs(rows) <= 1).all()
    for values in (*step.rewards.values(), *step.info["metrics"].values(), batch.state()):
        assert np.isfinite(values).all()


@pytest.mark.parametrize("name", SCENARIOS)
@QUICK
@given(
    data=st.data(),
    crowding=st.sampled_from(["spawned", "coincident", "origin", "nearly"]),
    motion=st.sampled_from(["resting", "creeping", "running"]),
    size=st.sampled_from([1.0, 0.0, 1e-160, 1e-9, 1e300]),
)
def test_the_state_stays_sound(name, data, crowding, motion, size):
    batch, rng = data.draw(batches(name)), np.random.default_rng(0)
    note(f"{batch.scenario!r} {batch.team_controls}")
    batch.reset(options=awkward_start(batch, crowding, motion, rng))
    for count in range(1, 7):
        step = batch.step(random_actions(batch, rng, size))
        assert_sound(batch, step, count * batch.scenario.action_repeat * batch.scenario.dt)


def resident_bytes():
    """The memory in use now; where the system does not say, the most that has been."""
    with contextlib.suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_soak_of_a_hundred_million_agent_steps(name):
    """One learner a team acts at random among the paper's rules, and every tick is a step."""
    teams = SCENARIOS[name]().teams
    n_worlds, rng = 4096 // sum(teams.values()), np.random.default_rng(0)
    options = {"max_cycles": 2000} | ({"noise": 0.2, "delay": 0.5} if name == "chase" else {})
    batch = make_batch(
        name, n_worlds, seed=0, learners=dict.fromkeys(teams, 1), action_repeat=1, **options
    )
    batch.reset()
    steps, episodes, memory = -(-(10**7) // (n_worlds * sum(teams.values()))), 0, []
    for _ in range(10):
        for _ in range(steps):
            step = batch.step(random_actions(batch, rng))
            episodes += len(step.info["finished"])
        assert_sound(batch, step, noise_time=1.0)
        memory.append(resident_bytes())
    growth = (memory[-1] - memory[1]) / 2**20
    print(
        f"{name}: {episodes:,} episodes, {memory[-1] / 2**20:.0f} MiB, {growth:+.2f} MiB since 20%"
    )
    assert growth < 4
