"""Where machine code is kept: a file for each entry, named by its key.

Any folder is read, even if it is read-only. The first that can be written takes what is new.
"""

import contextlib
import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numba

from swarmchase.utils.files import replacing

IN_WHEEL = Path(__file__).parent / "compiled"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folders() -> list[Path]:
    """The folder that `NUMBA_CACHE_DIR` names, or else one in the package and the user's own."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR) / "swarmchase"]
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual
    own = Path(os.path.expanduser(users)) / "swarmchase"  # noqa: PTH111 (there may be no home)
    return [IN_WHEEL.parent / "__pycache__" / "compiled", *([own] if own.is_absolute() else [])]


def writable_folder() -> Path | None:
    """Where new code goes, if it can go anywhere."""
    for folder in folders():
        with contextlib.suppress(OSError):
            (folder / "locks").mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def read(key: str) -> bytes | None:
    """The code that is stored under a key. A damaged or misnamed file counts as none."""
    for folder in (IN_WHEEL, *folders()):
        with contextlib.suppress(OSError):
            stored = (folder / f"{key}.code").read_bytes()
            if stored[:_CHECKSUM_BYTES] == _checksum(key, code := stored[_CHECKSUM_BYTES:]):
                return code
    return None


def write(key: str, code: bytes) -> None:
    """Store code if that is possible. A full disk costs only time."""
    if (folder := writable_folder()) is None:
        return
    with contextlib.suppress(OSError), replacing(folder / f"{key}.code") as scratch:
        scratch.write_bytes(_checksum(key, code) + code)


@contextlib.contextmanager
def lock(name: str, seconds: float) -> Iterator[bool]:
    """Hold a lock among the processes that share the cache. Give false if another one still holds
    it after some seconds. Where nothing can be locked, each process goes its own way."""
    import filelock

    with contextlib.ExitStack() as held:
        is_free = True
        try:
            if folder := writable_folder():
                held.enter_context(filelock.FileLock(folder / "locks" / name, timeout=seconds))
        except filelock.Timeout:
            is_free = False
        except (OSError, NotImplementedError):
            pass
        yield is_free
