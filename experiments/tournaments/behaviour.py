"""Measures of how the teams play, whoever wins."""

from typing import NamedTuple

import numpy as np

from swarmchase.envs import Scenario, Snapshot
from swarmchase.policies import Match

from ..movement import encirclement, length, torus_of, turn


def behaviour_metrics_of(scenario: Scenario) -> dict[str, str]:
    """The name and meaning of each measure that a scenario has."""
    teams, meanings = scenario.teams, {}
    if teams.get("predator", 0) > 1 and "prey" in teams:
        meanings["encirclement"] = (
            "how evenly the predators surround the prey that is nearest to their centre, averaged "
            "over time: 0 if all are on one side, 1 if their directions cancel"
        )
    for team in teams:
        meanings[f"{team}_distance"] = f"length of one {team}'s path"
        meanings[f"{team}_turning"] = f"one {team}'s rate of change of heading"
    return meanings


class _Look(NamedTuple):
    """Some running worlds at one moment."""

    worlds: np.ndarray
    time: np.ndarray
    positions: np.ndarray
    speeds: np.ndarray
    headings: np.ndarray
    alive: np.ndarray


class BehaviourMetrics:
    """A sweep's watcher for the measures of `behaviour_metrics_of`. It looks once a step."""

    def __init__(self) -> None:
        self._before: _Look | None = None

    def __call__(self, match: Match) -> None:
        worlds = np.arange(match.batch.n_worlds) if self._before is None else self._before.worlds
        state = match.batch.snapshot(worlds)
        if self._before is None:
            self._start(match.batch.scenario, state)
        speeds = length(state.velocities)
        now = _Look(worlds, state.time, state.positions, speeds, state.headings, state.alive)
        if self._before is not None:
            self._add(self._before, now)
        running = state.running
        self._before = now if running.all() else _Look(*(rows[running] for rows in now))

    def _start(self, scenario: Scenario, state: Snapshot) -> None:
        self._present, n_worlds = state.present, len(state.present)
        is_torus = torus_of(scenario.stage()) is not None
        self._sides = state.arrays["constants"]["size"].reshape(-1, 1, 1) if is_torus else None
        ends = np.cumsum(list(scenario.teams.values()))
        self._rows = {
            team: slice(end - size, end)
            for (team, size), end in zip(scenario.teams.items(), ends, strict=True)
        }
        self._has_pack = "encirclement" in behaviour_metrics_of(scenario)
        self._path, self._angle, self._life = np.zeros((3, n_worlds, ends[-1]))
        self._ring, self._time = np.zeros((2, n_worlds))

    def _add(self, before: _Look, now: _Look) -> None:
        worlds, passed = now.worlds, now.time - before.time
        lived = passed[:, None] * before.alive
        self._path[worlds] += lived * np.where(now.alive, now.speeds, before.speeds)
        self._angle[worlds] += turn(before.headings, now.headings) * before.alive
        self._life[worlds] += lived
        self._time[worlds] += passed
        if self._has_pack:
            counts = before.alive & self._present[worlds]
            places = np.where(counts[..., None], before.positions, np.nan)
            pack, prey = (places[:, self._rows[team]] for team in ("predator", "prey"))
            torus = None if self._sides is None else self._sides[worlds]
            self._ring[worlds] += passed * np.nan_to_num(encirclement(pack, prey, torus))

    def columns(self) -> dict[str, np.ndarray]:
        """Each measure in each episode."""
        columns = {"encirclement": self._ring / self._time} if self._has_pack else {}
        for team, rows in self._rows.items():
            columns[f"{team}_distance"] = self._path[:, rows].mean(1, where=self._present[:, rows])
            columns[f"{team}_turning"] = self._angle[:, rows].sum(1) / self._life[:, rows].sum(1)
        return columns
