"""Running the lanes of a batch on threads. The compiled step releases the interpreter's lock."""

import ctypes
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait


class Crew:
    """Threads that each run one lane, and a barrier that compiled code can call."""

    def __init__(self, size: int) -> None:
        self._size, self._process = size, 0
        self._callback = ctypes.CFUNCTYPE(None)(self._meet)
        self.barrier_address = ctypes.cast(self._callback, ctypes.c_void_p).value

    def _meet(self) -> None:
        self._barrier.wait()

    def run(self, work: Callable[[int], None]) -> None:
        """Call `work` with each lane's number at once, and return when all are done."""
        if self._process != os.getpid():  # a forked child has none of its parent's threads
            self._process = os.getpid()
            self._pool = ThreadPoolExecutor(self._size, "swarmchase")
            self._barrier = threading.Barrier(self._size)
        futures = [self._pool.submit(work, lane) for lane in range(self._size)]
        try:
            wait(futures)
        finally:  # after Ctrl-C too, the lanes must be done with their arrays
            wait(futures)

    def close(self) -> None:
        """Stop the threads. Another run starts new ones."""
        if self._process == os.getpid():
            self._pool.shutdown()
            self._process = 0
