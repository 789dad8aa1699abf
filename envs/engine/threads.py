"""Running the workers of a batch on threads. The compiled step releases the interpreter's lock."""

import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from swarmchase.jit.atomics import CALLED_OFF

_LIBC: Any = None if sys.platform == "win32" else ctypes.CDLL(None)


def _address_of_yield() -> Any:
    """The system's function with which a thread offers its core to others."""
    if sys.platform == "win32":
        return ctypes.cast(ctypes.windll.kernel32.SwitchToThread, ctypes.c_void_p).value
    return ctypes.cast(_LIBC.sched_yield, ctypes.c_void_p).value


def _other_cores() -> set[int]:
    """On Linux, the cores that this thread may use and is not on."""
    return os.sched_getaffinity(0) - {_LIBC.sched_getcpu()} if sys.platform == "linux" else set()


class ThreadPool:
    """The caller's thread and some more, which each run one worker, and their counters."""

    def __init__(self, size: int) -> None:
        self._size, self._process = size, 0
        self.counters, self.yield_address = np.zeros(3, np.int64), _address_of_yield()

    def run(self, work: Callable[[int], None]) -> None:
        """Call `work` with each worker's number at once, and return when all are done."""
        if self._process != os.getpid():  # a forked child has none of its parent's threads
            self._process = os.getpid()
            self._helpers: list[int] = []
            self._pool = ThreadPoolExecutor(self._size - 1, "swarmchase", self._enlist)
        self._spread()
        self.counters[:] = 0
        try:
            futures = [self._pool.submit(work, worker) for worker in range(1, self._size)]
            work(0)
            wait(futures)
        except BaseException:  # after Ctrl-C too, the workers must be done with their arrays
            self.counters[CALLED_OFF] = 1
            self.close()
            raise

    def _enlist(self) -> None:
        self._helpers.append(threading.get_native_id())

    def _spread(self) -> None:
        """Keep the helpers off the caller's core. Linux often wakes them there, to share it."""
        if len(cores := _other_cores()) >= len(self._helpers):
            for helper in self._helpers:
                with contextlib.suppress(OSError):
                    os.sched_setaffinity(helper, cores)

    def close(self) -> None:
        """Stop the threads. Another run starts new ones."""
        if self._process == os.getpid():
            self._pool.shutdown()
            self._process = 0
