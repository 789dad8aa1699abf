"""Train the ten prey in opponents/chase/, which no shipped player has met.

    python docs/set_aside.py OUT

Five packs are trained in a row, each against the rule `direct` and the prey just before it, and two
prey against each pack. No pack is shipped, or plays in a league. All ten prey count.
"""

import argparse
import warnings
from pathlib import Path

from swarmchase.policies import save_policy
from swarmchase.training import Run, train

FOLDER = Path(__file__).with_name("opponents") / "chase"
FIRST_SEED, STEPS, PACKS = 9000, 4_000_000, 5
# The second prey of each pair has no symmetry, so that it may prefer one way round the arena.
STYLES = ({}, {"mirror": False})


def trained(folder: Path, team: str, rivals: list[Run | str], seed: int, **recipe: bool) -> Run:
    changes = {"steps": STEPS, "warm_start": False, "checkpoints": 2, **recipe}
    goes_on = (folder / "run.json").exists()
    return train("chase", team, rivals, out=folder, seed=seed, recipe=changes, resume=goes_on)


def main(out: Path) -> None:
    FOLDER.mkdir(exist_ok=True)
    prey: list[Run] = []
    for number in range(PACKS):
        seed = FIRST_SEED + 10 * number
        pack = trained(out / f"pack-{number}", "predator", ["direct", *prey[-2:]], seed)
        for offset, style in enumerate(STYLES, 1):
            name = f"prey-{len(prey)}"
            prey.append(trained(out / name, "prey", [pack], seed + offset, **style))
            save_policy(prey[-1].policy, FOLDER / f"{name}.npz")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", type=Path)
    warnings.simplefilter("ignore")  # a run that ends stuck counts too
    main(parser.parse_args().out)
