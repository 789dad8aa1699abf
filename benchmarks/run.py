"""Measures swarmchase and its peers side by side, and prints the tables of docs/speed.md.

    python benchmarks/run.py [--rounds N] [PART ...]

Each part runs in a process of its own, on one core unless it is about threads.
"""

import argparse
import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import PackageNotFoundError, version

from timing import Row

PARTS = (
    *("batch", "crowd", "pettingzoo", "networks", "sb3", "ppo"),
    *("flocks", "scaling", "threads", "start"),
)
LIBRARIES = ("swarmchase", "numba", "vmas", "jaxmarl", "jax", "mpe2", "supersuit", "torch")


def measure(part: str, rounds: int) -> tuple[str, list[Row]]:
    """One part's title and rows. The core is chosen before any library starts its threads."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    if part != "threads" and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # some peers print when they are imported
    import parts

    function = getattr(parts, part)
    return function.__doc__, list(function(rounds))


def installed(name: str) -> str:
    try:
        return f"{name} {version(name)}"
    except PackageNotFoundError:
        return f"no {name}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--rounds", type=int, default=7, help="samples of each figure")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is named {', '.join(unknown)}; there are {', '.join(PARTS)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")

    print(f"Python {platform.python_version()}, {', '.join(map(installed, LIBRARIES))}.")
    print(f"Medians of {options.rounds} rounds, with the lowest and the highest.")
    print("The peers play simple_tag, whose physics differ from those of chase.")
    for part in options.parts or PARTS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            try:
                title, rows = pool.submit(measure, part, options.rounds).result()
            except ModuleNotFoundError as error:
                sys.exit(f"{part} needs {error.name}. `make benchmark` installs the peers.")
        print(f"\n| {title.rstrip('.')} | median (range) |\n| --- | ---: |")
        print("\n".join(f"| {label} | {figure} |" for label, figure in rows), flush=True)


if __name__ == "__main__":
    main()
