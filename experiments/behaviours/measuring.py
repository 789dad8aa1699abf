"""The measures of each team in one recording, taken an episode at a time in bounded memory."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import movement
from ..intervals import Estimate, mean_of
from ..recordings.tracks import Tracks

_PLACES_AT_ONCE, _MOST_SAMPLES = 50_000, 100_000


class Measure(NamedTuple):
    """What a measure means, and its unit. One without a unit lies between 0 and 1."""

    meaning: str
    unit: str = ""


MEASURES = {
    "polarisation": Measure("the length of the team's mean direction of motion"),
    "milling": Measure("how much the team circles its own centre"),
    "speed": Measure("an agent's speed", "{length}/{time}"),
    "turning": Measure("how fast an agent's direction changes", "rad/{time}"),
    "neighbour_distance": Measure("an agent's distance to its nearest mate", "{length}"),
    "opponent_distance": Measure("its distance to the nearest agent of another team", "{length}"),
    "encirclement": Measure("how evenly the team surrounds the opponent nearest to its centre"),
}


@dataclass(frozen=True, eq=False)
class Measured:
    """One recording's measures, by team and then by name.

    `teams` has each mean over all moments, with its interval over the episodes. `values` has each
    episode's own mean, which is NaN where the measure is not defined, and `samples` has single
    values, drawn at random if there are many. `units` are those of length and time.
    """

    teams: dict[str, dict[str, Estimate]]
    values: dict[str, dict[str, np.ndarray]]
    samples: dict[str, dict[str, np.ndarray]]
    units: tuple[str, str]
    episodes: int

    def unit(self, measure: str) -> str:
        """The unit of a measure; nothing for one from 0 to 1."""
        length, time = self.units
        one = {"frames": "frame", "time units": "time unit"}.get(time, time)
        return MEASURES[measure].unit.format(length=length, time=one)


class _Tally:
    """The sum and the count of a measure in each episode, and a sample of its values."""

    def __init__(self, episodes: int) -> None:
        self.sums, self.counts = np.zeros((2, episodes))
        self.kept: list[np.ndarray] = []
        self._size, self._share, self._draws = 0, 1.0, np.random.default_rng(0)

    def add(self, episode: int, values: np.ndarray) -> None:
        values = values[~np.isnan(values)]
        self.sums[episode] += values.sum()
        self.counts[episode] += len(values)
        self.kept.append(self._drawn(values, self._share))
        self._size += len(self.kept[-1])
        while self._size > _MOST_SAMPLES:
            self.kept = [self._drawn(np.concatenate(self.kept), 0.5)]
            self._size, self._share = len(self.kept[0]), self._share / 2

    def _drawn(self, values: np.ndarray, share: float) -> np.ndarray:
        return values[self._draws.random(len(values)) < share]

    def estimate(self, highest: float) -> Estimate:
        """The mean of all values. Its standard error counts each episode as one sample."""
        sums, counts = self.sums[self.counts > 0], self.counts[self.counts > 0]
        mean = sums.sum() / counts.sum()
        return mean_of(mean + (sums - mean * counts) / counts.mean()).within(0.0, highest)


def measured(
    episodes: Iterable[tuple[Tracks, float | None]], count: int, units: tuple[str, str]
) -> Measured:
    """The measures of `count` episodes, each given with the side of its torus, if it has one."""
    tallies: dict[str, dict[str, _Tally]] = defaultdict(
        lambda: {x: _Tally(count) for x in MEASURES}
    )
    for number, (tracks, torus) in enumerate(episodes):
        for team, name, values in _values(tracks, torus):
            tallies[team][name].add(number, values)
    found = Measured({}, {}, {}, units, count)
    for team, own in tallies.items():
        defined = {name: tally for name, tally in own.items() if tally.counts.any()}
        found.teams[team] = {
            name: x.estimate(math.inf if MEASURES[name].unit else 1.0)
            for name, x in defined.items()
        }
        found.values[team] = {
            name: x.sums / np.where(x.counts, x.counts, np.nan) for name, x in defined.items()
        }
        found.samples[team] = {name: np.concatenate(x.kept) for name, x in defined.items()}
    return found


def _values(tracks: Tracks, torus: float | None) -> Iterator[tuple[str, str, np.ndarray]]:
    """The team, the measure and its values, for some moments at a time."""
    size = max(_PLACES_AT_ONCE // len(tracks.agents), 1)
    for first in range(0, len(tracks.time), size):
        span = slice(first, first + size + 1)  # a turn needs the next moment too
        counts = tracks.alive[span, :, None]
        positions = np.where(counts, tracks.positions[span], np.nan)[:size]
        velocities = np.where(counts, tracks.velocities[span], np.nan)
        turning = (
            movement.turn(velocities[:-1], velocities[1:]) / np.diff(tracks.time[span])[:, None]
        )
        for team in dict.fromkeys(tracks.teams.tolist()):
            is_own = tracks.teams == team
            own, others, motion = (
                positions[:, is_own],
                positions[:, ~is_own],
                velocities[:size, is_own],
            )
            yield team, "polarisation", movement.polarisation(motion)
            yield team, "milling", movement.milling(own, motion, torus)
            yield team, "speed", movement.length(motion)
            yield team, "turning", turning[:, is_own]
            yield team, "neighbour_distance", movement.nearest(own, None, torus)
            if not is_own.all():
                yield team, "opponent_distance", movement.nearest(own, others, torus)
                yield team, "encirclement", movement.encirclement(own, others, torus)
