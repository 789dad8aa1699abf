"""Measures swarmchase and its peers side by side, and prints the figures of docs/speed.md.

    python benchmarks/run.py [--rounds N] [PART ...]
    python benchmarks/run.py --against REV [steps] [large] [training]

Each part runs in a process of its own, on one core unless it is about threads or starts. With
`--against`, the peer is another git revision of swarmchase.
"""

import argparse
import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import PackageNotFoundError, version

import revisions
from timing import Row, use_one_core

PARTS = (
    *("batch", "crowd", "pettingzoo", "networks", "population"),
    *("sb3", "torchrl", "ppo", "learners"),
    *("flocks", "scaling", "hunts", "features", "threads", "start", "wheel"),
)
LIBRARIES = (
    *("swarmchase", "numba", "torch", "torchrl"),
    *("vmas", "jaxmarl", "jax", "mpe2", "supersuit"),
)


def measure(part: str, rounds: int) -> tuple[str, list[Row]]:
    """One part's title and rows. The core is chosen before any library starts its threads."""
    use_one_core(is_pinned=part not in ("threads", "start", "wheel"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # some peers print when they are imported
    import parts

    function = getattr(parts, part)
    return function.__doc__, list(function(rounds))


def installed(name: str) -> str:
    try:
        return f"{name} {version(name)}"
    except PackageNotFoundError:
        return f"no {name}"


def against_peers(parts: list[str], rounds: int) -> None:
    print("The peers play simple_tag, whose physics differ from those of chase.")
    for part in parts:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            try:
                title, rows = pool.submit(measure, part, rounds).result()
            except ModuleNotFoundError as error:
                sys.exit(f"{part} needs {error.name}. `make benchmark` installs the peers.")
        print(f"\n| {title.rstrip('.')} | median (range) |\n| --- | ---: |")
        print("\n".join(f"| {label} | {figure} |" for label, figure in rows), flush=True)


def against_revision(revision: str, parts: list[str], rounds: int) -> None:
    print("Steps in a second of processor time: of agents in large flocks and in training.")
    print(f"\n| workload | this checkout | {revision} | quotient |\n| --- | ---: | ---: | ---: |")
    for row in revisions.compare(revision, parts, rounds):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--rounds", type=int, default=7, help="samples of each figure")
    parser.add_argument("--against", metavar="REV", help="a git revision to compare with")
    options = parser.parse_args()
    known = PARTS if options.against is None else tuple(revisions.WORKLOADS)
    if unknown := set(options.parts) - set(known):
        parser.error(f"no part is named {', '.join(unknown)}; there are {', '.join(known)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")

    print(f"Python {platform.python_version()}, {', '.join(map(installed, LIBRARIES))}.")
    print(f"Medians of {options.rounds} rounds, with the lowest and the highest.")
    if options.against is None:
        against_peers(options.parts or list(known), options.rounds)
    else:
        against_revision(options.against, options.parts or list(known), options.rounds)


if __name__ == "__main__":
    main()
