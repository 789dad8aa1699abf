"""The comparisons. Each yields the rows of a table, and its docstring is the table's title."""

import functools
import time
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import peers
from learners import learners as learners
from networks import networks as networks
from networks import population as population
from plain_flocks import PlainFlock, PlainSelective, PlainVicsek
from starts import start as start
from starts import wheel as wheel
from timing import EPISODE, Contestant, Figure, Row, Samples, race, ratio
from workloads import DENSITY, ONE_TICK, agent_steps, chase_batch, flock, hunt

from swarmchase.envs import Batch, chase_v0, each

OURS = "swarmchase"


def _against_the_best(rates: Samples) -> Iterator[Row]:
    figures = {name: Figure.of(samples) for name, samples in rates.items()}
    yield from figures.items()
    best = max(figures.keys() - {OURS}, key=figures.get)
    yield f"{OURS} ÷ {best}", ratio(rates[OURS], rates[best])


def _batches(rounds: int, *sizes: int) -> Iterator[Row]:
    makers = {OURS: chase_batch, "VMAS": peers.vmas_batch, "JaxMARL": peers.jaxmarl_batch}
    return _against_the_best(race({name: make(*sizes) for name, make in makers.items()}, rounds))


def batch(rounds: int) -> Iterator[Row]:
    """3 against 1 in 4096 worlds, world-steps/s."""
    return _batches(rounds, 3, 1, 4096)


def crowd(rounds: int) -> Iterator[Row]:
    """10 against 40 in 64 worlds, world-steps/s."""
    return _batches(rounds, 10, 40, 64)


def pettingzoo(rounds: int) -> Iterator[Row]:
    """One PettingZoo parallel environment, steps/s."""
    envs = {OURS: chase_v0.parallel_env(**ONE_TICK), "mpe2": peers.simple_tag()}
    return _against_the_best(race({k: peers.parallel_steps(e) for k, e in envs.items()}, rounds))


def sb3(rounds: int) -> Iterator[Row]:
    """A stable-baselines3 VecEnv of 128 worlds, world-steps/s."""
    from swarmchase.training import make_vec_env

    envs = {
        OURS: make_vec_env("chase", n_worlds=128, seed=0, **ONE_TICK),
        "mpe2 through SuperSuit": peers.supersuit_vec_env(128),
    }
    contestants = {name: peers.vec_env_steps(env, 128) for name, env in envs.items()}
    return _against_the_best(race(contestants, rounds))


def torchrl(rounds: int) -> Iterator[Row]:
    """TorchRL's collector with random actions, 3 against 1 in 256 worlds, world-steps/s."""
    from swarmchase.training import make_torchrl_env

    envs = {
        OURS: make_torchrl_env("chase", 256, seed=0, **ONE_TICK),
        "VmasEnv": peers.vmas_torchrl_env(3, 1, 256),
    }
    contestants = {name: peers.collector_steps(env) for name, env in envs.items()}
    return _against_the_best(race(contestants, rounds, clock=time.process_time))


def ppo(rounds: int) -> Iterator[Row]:
    """Share of a PPO run that the default chase takes, 128 worlds, %."""
    from stable_baselines3 import PPO

    from swarmchase.training import make_vec_env

    env, spent = make_vec_env("chase", n_worlds=128, seed=0), 0.0
    step = env.step

    def timed_step(actions: np.ndarray) -> Any:
        nonlocal spent
        began, result = time.perf_counter(), step(actions)
        spent += time.perf_counter() - began
        return result

    env.step = timed_step
    for label, epochs in (("10 epochs, SB3's default", 10), ("2 epochs, as in `train`", 2)):
        model = PPO("MlpPolicy", env, n_steps=48, batch_size=2048, n_epochs=epochs, seed=0)
        shares = []
        for _ in range(rounds):
            began, spent = time.perf_counter(), 0.0
            model.learn(50_000, reset_num_timesteps=False)
            shares.append(100 * spent / (time.perf_counter() - began))
        yield label, Figure.of(shares)


def _nanoseconds(rates: list[float]) -> Figure:
    return Figure.of([1e9 / rate for rate in rates])


def _flock_race(name: str, model: type[PlainFlock], rounds: int) -> Samples:
    """Both versions play episodes of the same length from uniform random starts."""
    ours = flock(name, 2000, scripted=True)
    state, stepping = ours.snapshot()[0], agent_steps(ours)

    def play_plain() -> None:
        angles = np.arctan2(state.headings[:, 1], state.headings[:, 0])
        agents = model(state.positions, angles, ours.scenario.size)
        for _ in range(EPISODE):
            agents.step()

    plain = Contestant(play_plain, stepping.work)
    return race({OURS: stepping, "NumPy and cKDTree": plain}, rounds)


def flocks(rounds: int) -> Iterator[Row]:
    """2,000 scripted agents, ns an agent-step."""
    for name, model in (("selective", PlainSelective), ("vicsek", PlainVicsek)):
        rates = _flock_race(name, model, rounds)
        yield from ((f"{name}: {who}", _nanoseconds(samples)) for who, samples in rates.items())
        yield f"{name}: times as fast", ratio(*rates.values())


def _growth(
    name: str, make: Callable[[int], Batch], sizes: tuple[int, ...], rounds: int
) -> Iterator[Row]:
    """The cost and the memory of an agent in one world of each size."""
    contestants, memory = {}, {}
    make(100)  # compiles
    for size in sizes:
        tracemalloc.start()
        batch = make(size)
        memory[size] = tracemalloc.get_traced_memory()[1] / size
        tracemalloc.stop()
        contestants[f"{size:,}"] = agent_steps(batch)
    rates = race(contestants, rounds, clock=time.process_time)
    for (label, samples), used in zip(rates.items(), memory.values(), strict=True):
        yield f"{name}, {label} agents of {used:.0f} bytes: ns an agent-step", _nanoseconds(samples)
    first, *_, last = rates
    yield f"{name}: cost at {last} ÷ cost at {first}", ratio(rates[first], rates[last])


def scaling(rounds: int) -> Iterator[Row]:
    """Flocks at fixed density in which every agent acts and observes."""
    for name in DENSITY:
        make = functools.partial(flock, name, scripted=False)
        yield from _growth(name, make, (2000, 20_000, 200_000), rounds)


def hunts(rounds: int) -> Iterator[Row]:
    """Hunts at fixed density in which every agent acts and observes."""
    for name in ("chase", "herd", "forage"):
        yield from _growth(name, functools.partial(hunt, name), (100, 1000, 10_000), rounds)


def features(rounds: int) -> Iterator[Row]:
    """Cost of a step of 3 against 1 in 1024 worlds with a feature ÷ without."""
    options: dict[str, dict[str, Any]] = {
        "none": {},
        "ranges of both speeds and of the radius": {
            "predator_speed": (5, 7),
            "prey_speed": (6, 10),
            "arena_radius": (100, 200),
        },
        "view cones": {"predator_fov": 120, "prey_fov": 300},
        "8 obstacles": {"n_obstacles": 8},
        "8 obstacles and 12 rays": {"n_obstacles": 8, "n_rays": 12},
        "messages of 4 numbers": {"message_size": 4},
        "messages of 4 numbers, from mates out of sight": {"message_size": 4, "predator_sight": 1},
        "kinds of speed and sight": {
            "predator_speed": each(4, 8, 8),
            "predator_sight": each(200, 20, 20),
        },
        "only the catcher is paid": {"reward_sharing": 0},
    }
    contestants = {label: chase_batch(3, 1, 1024, **x) for label, x in options.items()}
    rates = race(contestants, rounds, clock=time.process_time)
    plain = rates.pop("none")
    yield from ((label, ratio(plain, samples)) for label, samples in rates.items())


def threads(rounds: int) -> Iterator[Row]:
    """Two threads ÷ one thread."""
    scripted = {"scripted": {"predator": "pack", "prey": "zigzag"}, "action_repeat": 10}
    makers = {
        "chase, 16,384 worlds, all acting": lambda n: chase_batch(3, 1, 16_384, threads=n),
        "chase, 1024 worlds, scripted": lambda n: chase_batch(3, 1, 1024, threads=n, **scripted),
        "selective, 50,000 scripted": lambda n: agent_steps(
            flock("selective", 50_000, scripted=True, threads=n)
        ),
        "vicsek, 50,000 acting": lambda n: agent_steps(
            flock("vicsek", 50_000, scripted=False, threads=n)
        ),
    }
    for label, make in makers.items():
        yield label, ratio(*race({"two": make(2), "one": make(1)}, rounds).values())
