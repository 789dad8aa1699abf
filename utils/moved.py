"""The old paths of modules, which the pickles in users' saved models still name."""

import importlib
import sys


def keep_old_paths(package: str, **moved: str) -> None:
    """Let each old name in a package import its new module, given as in a relative import."""
    for old, new in moved.items():
        sys.modules[f"{package}.{old}"] = importlib.import_module(new, package)
