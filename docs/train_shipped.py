"""Train the players `learned_v2`, and put them into policies/shipped/v2/.

    python docs/train_shipped.py OUT [NAME ...] [--workers N]

The same command goes on where it stopped. The rows of policies/shipped/index.toml say where each
file plays, and get its new digest. Once a release has these files, they must not be replaced.
"""

import argparse
import re
import shutil
from pathlib import Path
from typing import Any

from swarmchase.envs.tasks.task import RIVALS
from swarmchase.policies.shipped_players import digest_of
from swarmchase.training import league, load_run, train

DOCS = Path(__file__).resolve().parent
# The checkout's own folder: an installed package may be a copy of it, or a tree of links.
FOLDER = DOCS.parent / "policies" / "shipped"
# For results.py: the default chase's table, and players that were trained against its best two.
CHASE_LEAGUE = DOCS / "opponents" / "league"
EXPLOITER_STEPS = 4_000_000

OTHER_RULES = ["direct:commits=false", "selective", "stimuli", "random", "still"]
# A capture needs a metre's precision, so a pack ends each round with little noise.
PRECISE = {"spread": 0.35, "final_spread": 0.1}
WITH_DELAY = {
    "steps": 24e6,
    "learning_rate": 5e-4,
    "spread": 0.2,
    "final_spread": 0.1,
    "curriculum": False,
    "focus": 8,
    "settings": {"max_time": 200, "spawn": "random"},
    "batch_size": 8192,
    "rollout": 64,
}
LEAGUES: dict[str, dict[str, Any]] = {
    "chase": {
        "rounds": 9,
        "predator": ["tuned_v1", "learned_v0", "learned_v1"],
        "prey": [*OTHER_RULES, "learned_v0", "learned_v1"],
        "main_recipe": {"predator": {"steps": 12e6, **PRECISE}},
    },
    # From fresh weights this pack stays in its curriculum, so it goes on from the one above.
    # Larger packs and further rounds made it worse in validation.
    "chase-varied": {
        "rounds": 1,
        "responses": 1,
        "start_from": "chase",
        "predator": ["tuned_v1", "learned_v1"],
        "prey": [*OTHER_RULES, "learned_v0", "learned_v1"],
        "main_recipe": {"predator": WITH_DELAY},
        "n_predators": (3, 5),
        "prey_speed": (8, 10),
        "delay": (0, 3),
    },
    "chase-3d": {
        "rounds": 4,
        "responses": 1,
        "predator": ["learned_v0"],
        "prey": OTHER_RULES,
        "main_recipe": {"predator": {"steps": 12e6, **PRECISE}},
        "dim": 3,
    },
    "herd": {
        "rounds": 3,
        "responses": 1,
        "predator": ["pursuit", "pack", "learned_v0"],
        "prey": ["direct", "zigzag", "selective", "learned_v0"],
    },
    "forage": {
        "rounds": 5,
        "responses": 1,
        "steps": 4e6,
        "predator": ["learned_v0"],
        "prey": ["learned_v0", "learned_v1"],
        "main_recipe": {"steps": 8e6},
    },
}
ALIGNING = {"curriculum": False, "encoder": 16, "width": 32, "learning_rate": 0.002}
FLOCKS: dict[str, dict[str, Any]] = {
    "vicsek": {"recipe": {**ALIGNING, "spread": 0.4, "final_spread": 0.1}, "heading_noise": (0, 2)},
    "selective": {"recipe": {**ALIGNING, "spread": 0.4, "final_spread": 0.1}},
}


def ship(name: str, team: str, file: Path) -> None:
    place, index = f"v2/{name}-{team}.npz", FOLDER / "index.toml"
    (FOLDER / place).parent.mkdir(exist_ok=True)
    shutil.copyfile(file, FOLDER / place)
    digest = rf'(?<=file = "{place}", sha256 = ")\w*'
    index.write_text(re.sub(digest, digest_of(file), index.read_text("utf-8")), "utf-8")


def exploit(out: Path, team: str, best: str, rival: Path) -> None:
    """Let a team's best main player go on against the other shipped player alone."""
    folder, start = out.with_name(f"{team}-exploiter"), out / best
    recipe = load_run(start).setup["recipe"] | {"steps": EXPLOITER_STEPS, "checkpoints": 4}
    goes_on = (folder / "run.json").exists()
    train("chase", team, rival, out=folder, recipe=recipe, start_from=start, resume=goes_on)
    shutil.copyfile(folder / "policy.npz", CHASE_LEAGUE / f"{team}-exploiter.npz")


def make(name: str, out: Path, workers: int | None) -> None:
    scenario = name.partition("-")[0]
    if name in FLOCKS:
        goes_on = (out / "run.json").exists()
        train(scenario, out=out, warm_start=False, resume=goes_on, **FLOCKS[name])
        ship(name, "agent", out / "policy.npz")
        return
    goes_on = (out / "league.json").exists()
    asked = dict(LEAGUES[name])
    if "start_from" in asked:
        asked["start_from"] = out.with_name(asked["start_from"])
    record = league(scenario, out=out, workers=workers, resume=goes_on, **asked)
    for team in RIVALS:
        ship(name, team, out / f"{team}.npz")
    if name == "chase":
        record.save(CHASE_LEAGUE)
        for team, rival in RIVALS.items():
            exploit(out, team, str(record.best(team)), out / f"{rival}.npz")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--workers", type=int)
    asked, known = parser.parse_args(), [*LEAGUES, *FLOCKS]
    if set(asked.names) - set(known):
        parser.error(f"Give OUT, and then any of {', '.join(known)}.")
    for chosen in asked.names or known:
        print(chosen, flush=True)
        make(chosen, asked.out / chosen, asked.workers)
