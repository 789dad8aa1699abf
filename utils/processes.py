"""Worker processes."""

import functools
import os
import threading
import time


@functools.cache
def end_with(parent: int) -> None:
    """End this worker when its parent is killed, so that it keeps no memory and writes no file."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # joblib works in the caller's process if it can start no other
        threading.Thread(target=watch, daemon=True).start()
