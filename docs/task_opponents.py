"""Run the leagues whose members are the opponents in the set v1, and ship those members.

    python docs/task_opponents.py OUT [NAME ...]

The same command goes on where it stopped. A team's members are numbered as they joined, so round
`r` gives the main player `3r - 2` and the two responses after it. The chase's prey from 19 on are
trained after the last round. Once a release has these files, they must not be replaced.
"""

import argparse
from pathlib import Path
from typing import Any

from shipping import ship

from swarmchase.envs import each
from swarmchase.envs.scenarios import Chase
from swarmchase.training import Run, league, load_run, train

TEAMS = {"chase": ("predator", "prey"), "herd": ("prey",)}  # whose members are shipped
LEAGUES: dict[str, dict[str, Any]] = {
    "chase": {
        "rounds": 6,
        "seed": 100,
        "predator": ["tuned_v1", "learned_v1", "learned_v2"],
        "prey": ["selective", "learned_v2"],
        "recipe": {"predator": {"steps": 2.5e6}, "prey": {"steps": 1.5e6, "curriculum": False}},
        "main_recipe": {
            "predator": {"steps": 4e6, "spread": 0.35, "final_spread": 0.15},
            "prey": {"steps": 2e6},
        },
        "arena_radius": 70,
        "capture_radius": 1.5,
        "max_time": 30,
        "spawn": "random",
    },
    "herd": {
        "rounds": 4,
        "seed": 101,
        "episodes": 12,
        "prey": ["direct"],
        "recipe": {
            "gamma": 0.96,
            "gae_lambda": 0.85,
            "epochs": 3,
            "validation_agents": 256,
            "predator": {"steps": 2.5e6},
            "prey": {"steps": 1.5e6, "curriculum": False},
        },
        "main_recipe": {"predator": {"steps": 3e6}, "prey": {"steps": 2e6}},
        "n_predators": 4,
        "n_prey": 6,
        "quota": 6,
        "max_time": 20,
        "capture_radius": 0.25,
        "predator_speed": each(1.4, 1.4, 1.8, 1.8),
        "turn_time": each(*[0.8] * 4, *[0.25] * 6),
    },
}


def ship_member(run: Run, number: int) -> None:
    scenario, team = run.setup["scenario"], run.setup["team"]
    file, place = run.checkpoints[max(run.checkpoints)], f"opponents/{scenario}-{team}-{number}.npz"
    ship(file, place, name=f"league{number}_v1", scenario=scenario, team=team)


def make(name: str, out: Path) -> None:
    record = league(name, out=out, resume=(out / "league.json").exists(), **LEAGUES[name])
    for team in TEAMS[name]:
        trained = [x for x in record.members if x.team == team and x.kind != "seed"]
        for number, member in enumerate(trained, 1):
            ship_member(load_run(out / member.name), number)
    if name == "chase":
        make_late_prey(out)


def make_late_prey(out: Path) -> None:
    """Prey from fresh weights against all of the chase's packs, since a response knows few."""
    packs = ["simple1_v1", "learned_v2", *(f"league{number}_v1" for number in range(1, 19))]
    settings = {name: x for name, x in LEAGUES["chase"].items() if name in Chase.model_fields}
    recipe = {"steps": 3e6, "warm_start": False, "curriculum": False, "checkpoints": 1, "epochs": 3}
    for number in range(19, 33):
        folder, own = out / f"prey-late-{number}", {"final_spread": 0.2, "mirror": number % 4 < 2}
        options = {"seed": 1000 + number, "resume": (folder / "run.json").exists(), **settings}
        ship_member(
            train("chase", "prey", packs, out=folder, recipe=recipe | own, **options), number
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("names", nargs="*")
    asked = parser.parse_args()
    if set(asked.names) - LEAGUES.keys():
        parser.error(f"Give OUT, and then any of {', '.join(LEAGUES)}.")
    for chosen in asked.names or LEAGUES:
        make(chosen, asked.out / chosen)
