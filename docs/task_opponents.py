"""Run the league whose members are the opponents in the set v1, and ship those members.

    python docs/task_opponents.py OUT

The same command goes on where it stopped. A team's members are numbered as they joined, so round
`r` gives the main player `3r - 2` and the two responses after it. The prey from 19 on are trained
after the last round. Once a release has these files, they must not be replaced.
"""

import argparse
from pathlib import Path
from typing import Any

from shipping import ship

from swarmchase.training import Run, league, load_run, train

SETTINGS = {"arena_radius": 70, "capture_radius": 1.5, "max_time": 30, "spawn": "random"}
LEAGUE: dict[str, Any] = {
    "rounds": 6,
    "seed": 100,
    "predator": ["tuned_v1", "learned_v1", "learned_v2"],
    "prey": ["selective", "learned_v2"],
    "recipe": {"predator": {"steps": 2.5e6}, "prey": {"steps": 1.5e6, "curriculum": False}},
    "main_recipe": {
        "predator": {"steps": 4e6, "spread": 0.35, "final_spread": 0.15},
        "prey": {"steps": 2e6},
    },
}


def ship_member(run: Run, number: int) -> None:
    team = run.setup["team"]
    file, place = run.checkpoints[max(run.checkpoints)], f"opponents/chase-{team}-{number}.npz"
    ship(file, place, name=f"league{number}_v1", scenario="chase", team=team)


def make_league(out: Path) -> None:
    record = league("chase", out=out, resume=(out / "league.json").exists(), **LEAGUE, **SETTINGS)
    for team in ("predator", "prey"):
        trained = [x for x in record.members if x.team == team and x.kind != "seed"]
        for number, member in enumerate(trained, 1):
            ship_member(load_run(out / member.name), number)


def make_late_prey(out: Path) -> None:
    """Prey from fresh weights against all of the league's packs, since a response knows few."""
    packs = ["simple1_v1", "learned_v2", *(f"league{number}_v1" for number in range(1, 19))]
    recipe = {"steps": 3e6, "warm_start": False, "curriculum": False, "checkpoints": 1, "epochs": 3}
    for number in range(19, 33):
        folder, own = out / f"prey-late-{number}", {"final_spread": 0.2, "mirror": number % 4 < 2}
        options = {"seed": 1000 + number, "resume": (folder / "run.json").exists(), **SETTINGS}
        ship_member(
            train("chase", "prey", packs, out=folder, recipe=recipe | own, **options), number
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", type=Path)
    chosen = parser.parse_args().out
    make_league(chosen)
    make_late_prey(chosen)
