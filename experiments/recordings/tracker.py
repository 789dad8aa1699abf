"""Following the worlds of a match, in bounded memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from swarmchase.envs import Batch, Snapshot
from swarmchase.physics.world import ALL_ROUND
from swarmchase.policies import Match

from ..episodes import Rollout
from .header import DONES, EpisodeNotes, FoodEvent, Header
from .tracks import Tracks, names_of

BUFFER_BYTES = 32 * 2**20


def _row_type(header: Header) -> np.dtype:
    """What is kept of one agent at one moment. The fields are those of `Tracks`."""
    fields: list[Any] = [(name, float, header.dim) for name in ("positions", "velocities")]
    fields += [("alive", bool)]
    fields += [("messages", np.float32, (header.message_size,))] * (header.message_size > 0)
    fields += [("actions", np.float32, header.dim + header.message_size)] * header.has_actions
    fields += [("rewards", np.float32)] * header.has_rewards
    fields += [(name, bool) for name in DONES] * header.has_dones
    width = len(header.observation_columns)
    return np.dtype(fields + [("observations", np.float32, (width,))] * (width > 0))


def _moments_that_fit(batch: Batch, header: Header) -> int:
    return BUFFER_BYTES // (sum(batch.scenario.teams.values()) * _row_type(header).itemsize + 8)


def worlds_at_once(batch: Batch, header: Header) -> int:
    """How many whole episodes fit in the buffer; 1 also if a single one has to leave in pieces."""
    return max(_moments_that_fit(batch, header) // (batch.max_cycles + 1), 1)


class Tracker:
    """A watcher for `play_out` that hands `keep` the tracks of each world, in order.

    `first` is the number of the first world's episode. A long episode comes in several pieces.
    """

    def __init__(
        self, batch: Batch, header: Header, first: int, keep: Callable[[Tracks], None]
    ) -> None:
        self._scenario, self._first, self._keep = batch.scenario, first, keep
        room = min(max(_moments_that_fit(batch, header), 2), batch.max_cycles + 1)
        shape = (room, batch.n_worlds, sum(batch.scenario.teams.values()))
        self._rows, self._times = np.zeros(shape, _row_type(header)), np.zeros(shape[:2])
        self._fields = self._rows.dtype.fields or {}
        self._moment = self._handed_over = 0
        self._moments = np.zeros(batch.n_worlds, int)
        self._running = np.arange(batch.n_worlds)
        self._food: list[list[FoodEvent]] = [[] for _ in self._running]

    def __call__(self, match: Match) -> None:
        worlds, state = self._running, match.batch.snapshot(self._running)
        names = ("positions", "velocities", "alive", "messages")
        now = {name: getattr(state, name) for name in names if name in self._fields}
        if len(self._fields) > len(now):
            rows = match.batch.agent_rows()
            self._complete_last_moment(state, rows["actions"][worlds], rows["rewards"][worlds])
            now |= {"observations": rows["observations"][worlds], "actions": np.nan, "rewards": 0}
            now |= dict.fromkeys(DONES, False)
        if not self._moment:
            self._start, self._items = state, state.arrays["items"].copy()
        if self._moment - self._handed_over == len(self._rows):  # only ever with one world
            self._keep(self._tracks(0))
            self._handed_over = self._moment
        at = self._moment - self._handed_over
        for name in self._fields:
            self._rows[name][at, worlds] = now[name]
        self._times[at, worlds] = state.time
        self._note_food(state)
        self._moment += 1
        self._moments[worlds], self._running = self._moment, worlds[state.running]

    def _complete_last_moment(
        self, now: Snapshot, actions: np.ndarray, rewards: np.ndarray
    ) -> None:
        if not self._moment:
            return
        last, worlds = self._rows[self._moment - self._handed_over - 1], self._running
        if "actions" in self._fields:
            last["actions"][worlds] = np.where(last["alive"][worlds, :, None], actions, np.nan)
        if "rewards" in self._fields:
            last["rewards"][worlds] = rewards
        if "terminated" in self._fields:
            acted, has_ended = last["alive"][worlds], ~now.alive | now.arrays["episodes"]["decided"]
            last["terminated"][worlds] = acted & has_ended
            last["truncated"][worlds] = acted & ~has_ended & ~now.running[:, None]

    def _note_food(self, state: Snapshot) -> None:
        """Keep only what changes, so that an item which lies still or is carried costs nothing."""
        items, before = state.arrays["items"], self._items[self._running]
        if not items.size:
            return
        has_moved = (items["holder"] < 0) & (items["position"] != before["position"]).any(axis=-1)
        is_new = has_moved | (items["holder"] != before["holder"]) | (self._moment == 0)
        is_there = np.arange(items.shape[1]) < state.arrays["constants"]["n_items"]
        for row, number in np.argwhere(is_new & is_there).tolist():
            holder, place = int(items["holder"][row, number]), items["position"][row, number]
            event = (self._moment, number, holder, place[: state.dim].tolist())
            self._food[self._running[row]].append(event)
        self._items[self._running] = items

    def _teams(self, world: int) -> dict[str, int]:
        sizes = self._start.arrays["teams"]["size"][world].tolist()
        return dict(zip(self._scenario.species(), sizes, strict=True))

    def _tracks(self, world: int) -> Tracks:
        count, present = self._moments[world] - self._handed_over, self._start[world].present
        arrays = {name: self._rows[name][:count, world, present] for name in self._fields}
        time, names = self._times[:count, world], names_of(self._teams(world))
        return Tracks(self._first + world, time, *names, **arrays)

    def finish(self, played: Rollout) -> list[EpisodeNotes]:
        """Hand over the remaining tracks, and return the notes on each episode."""
        notes = []
        for world, moments in enumerate(self._moments.tolist()):
            self._keep(tracks := self._tracks(world))
            start = self._start[world]
            has_cones = any(
                (start.arrays[x]["cone"] > ALL_ROUND).any() for x in ("teams", "traits")
            )
            note = EpisodeNotes(
                moments=moments,
                teams=self._teams(world),
                metrics={name: column[world].item() for name, column in played.metrics.items()},
                draws={name: column[world].item() for name, column in played.draws.items()},
                last_x=tracks.positions[-1, :, 0].mean(),
                nest=start.nest.tolist(),
                obstacles=start.obstacles[start.obstacle_radii > 0].tolist(),
                food=self._food[world],
                headings=start.headings[start.present].tolist() if has_cones else [],
            )
            notes.append(note)
        return notes
