"""Each thread's cursors and scratch memory, and how the threads divide the work."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmchase.jit.records import allocate, fill, new_record
from swarmchase.jit.simd import WIDTH
from swarmchase.physics import Agent, Pen, World
from swarmchase.physics.packets import AgentRef
from swarmchase.physics.search.wide import Nearest
from swarmchase.physics.world import TORUS, Neighbour, Query

from .structs import AgentList, Worker
from .threads import ThreadPool

# Below this many agents, threads would spend longer waiting than working on one world.
_SMALLEST_SHARED_FLOCK = 4096
# About this many chunks of worlds go to each thread, so that none waits long for another.
_CHUNKS = 32
# No search or sort of a tree has more nodes pending than this, besides one for each leaf.
_DEEPEST = 128


class Workers:
    """The `Worker` records of a batch. Threads take worlds as they come free, or share a flock.

    `world` has the fields that all cursors have in common, and `sizes` each team's largest size.
    `control_teams` has the team of each control.
    """

    def __init__(
        self,
        engine: np.ndarray,
        world: Mapping[str, Any],
        sizes: list[int],
        control_teams: list[int],
        threads: int,
    ) -> None:
        n_worlds, n_agents = int(engine["finished"][0, 1]), sum(sizes)
        is_flock = len(sizes) == 1 and world["arena"] == TORUS
        shares = is_flock and n_agents >= _SMALLEST_SHARED_FLOCK and n_worlds % threads != 0
        count = threads if shares else min(threads, n_worlds)
        chunk = min(WIDTH * (1 + n_worlds // (count * WIDTH * _CHUNKS)), n_worlds // count)
        self.pool = ThreadPool(count)
        self._block = min(n_worlds, WIDTH) if not world["is_large"] else 1
        self._kept: list[Any] = []  # arrays that only compiled code refers to
        self._queries: list[np.ndarray] = []
        self.cursors = [self._cursors(world, n_agents) for _ in range(count)]
        self.addresses = []
        for number, cursors in enumerate(self.cursors):
            arrays = {
                "acting": self._lists([sizes[team] for team in control_teams]),
                "living": self._lists(sizes),
                "packet": allocate(AgentRef, WIDTH),
                "ranks": allocate(
                    Nearest, int(engine["seen_mates"][0] + engine["seen_opponents"][0])
                ),
                "columns": np.zeros(engine["row_size"][0], f"V{4 * WIDTH}"),
                "spare": allocate(Agent, n_agents if world["reorders"] else 0),
                "keys": np.zeros(n_agents, np.float32),
            }
            worker = new_record(
                Worker,
                **arrays,
                engine=engine,
                cursors=cursors,
                chunk_size=0 if shares or count == 1 else chunk,
                thread_id=number if shares else 0,
                n_threads=count if shares else 1,
                counters=self.pool.counters,
                yield_address=self.pool.yield_address,
            )
            self.addresses.append(worker.ctypes.data)
            self._kept += [arrays, worker]

    def set(self, **values: Any) -> None:
        """Change fields of every cursor."""
        for cursors in self.cursors:
            for cursor in cursors:
                fill(cursor, values)

    def set_address(self, name: str, address: int) -> None:
        """Give the address of an entry to every cursor, or to its `Query`."""
        if name in Query.compiled_fields():
            for query in self._queries:
                query[name] = address
        else:
            self.set(**{name: address})

    def _cursors(self, world: Mapping[str, Any], n_agents: int) -> np.ndarray:
        cursors = allocate(World, self._block)
        pending = np.zeros(n_agents // 2 + _DEEPEST, np.int32)
        gaps = np.zeros(_DEEPEST, np.float32)
        scratch = {
            "query": new_record(Query, pending=pending, gaps=gaps),
            "near": allocate(Neighbour, n_agents + 2),
            "shortlist": np.zeros(n_agents + WIDTH, np.int32),
            "pen": new_record(Pen, dim=world["dim"]),
            "packet": allocate(AgentRef, WIDTH).view(np.int8),
        }
        for cursor in cursors:
            fill(cursor, {**world, **scratch})
        self._queries.append(scratch["query"])
        self._kept += [scratch, pending, gaps]
        return cursors

    def _lists(self, sizes: list[int]) -> np.ndarray:
        lists = allocate(AgentList, len(sizes))
        for each, size in zip(lists, sizes, strict=True):
            self._kept.append(room := allocate(AgentRef, self._block * size + WIDTH))
            fill(each, {"room": room})
        return lists
