"""Running the lanes of a batch on threads. The compiled step releases the interpreter's lock."""

import ctypes
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from swarmchase.physics.meetings import CALLED_OFF


def _address_of_yield() -> int | None:
    """The system's function with which a thread offers its core to others."""
    if sys.platform == "win32":
        return ctypes.cast(ctypes.windll.kernel32.SwitchToThread, ctypes.c_void_p).value
    return ctypes.cast(ctypes.CDLL(None).sched_yield, ctypes.c_void_p).value


class Crew:
    """The caller's thread and some more, which each run one lane, and what they meet by."""

    def __init__(self, size: int) -> None:
        self._size, self._process = size, 0
        self.diary, self.give_way = np.zeros(3, np.int64), _address_of_yield()

    def run(self, work: Callable[[int], None]) -> None:
        """Call `work` with each lane's number at once, and return when all are done."""
        if self._process != os.getpid():  # a forked child has none of its parent's threads
            self._process = os.getpid()
            self._pool = ThreadPoolExecutor(self._size - 1, "swarmchase")
        self.diary[:] = 0
        try:
            futures = [self._pool.submit(work, lane) for lane in range(1, self._size)]
            work(0)
            wait(futures)
        except BaseException:  # after Ctrl-C too, the lanes must be done with their arrays
            self.diary[CALLED_OFF] = 1
            self.close()
            raise

    def close(self) -> None:
        """Stop the threads. Another run starts new ones."""
        if self._process == os.getpid():
            self._pool.shutdown()
            self._process = 0
