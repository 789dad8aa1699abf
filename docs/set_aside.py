"""Train the networks in opponents/, which no shipped player has met.

    python docs/set_aside.py OUT [NAME ...]

Packs are trained in a row, each against the paper's prey and the two prey just before it, and then
prey against each pack. None of them plays in a league, and all of them count.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from swarmchase.envs import make_scenario
from swarmchase.policies import save_policy
from swarmchase.training import Run, train

FOLDER = Path(__file__).with_name("opponents")
FIRST_SEED = 9000
# A second prey has no symmetry, so that it may prefer one way round the arena.
STYLES = ({}, {"mirror": False})


class Chain(NamedTuple):
    """The scenario, and how many networks to train for how long."""

    scenario: str
    settings: dict[str, Any]
    packs: int
    prey_a_pack: int
    steps: int


CHAINS = {
    "chase": Chain("chase", {}, 5, 2, 4_000_000),
    "chase-3d": Chain("chase", {"dim": 3}, 2, 1, 4_000_000),
    "herd": Chain("herd", {}, 2, 1, 3_000_000),
    "forage": Chain("forage", {}, 2, 1, 6_000_000),
}


def make(name: str, out: Path) -> None:
    chain, prey = CHAINS[name], list[Run]()
    scenario = make_scenario(chain.scenario, **chain.settings)

    def trained(player: str, team: str, rivals: list[Run | str], seed: int, **style: bool) -> Run:
        recipe = {"steps": chain.steps, "warm_start": False, "checkpoints": 2, **style}
        folder = out / player
        goes_on = (folder / "run.json").exists()
        run = train(scenario, team, rivals, out=folder, seed=seed, recipe=recipe, resume=goes_on)
        (FOLDER / name).mkdir(exist_ok=True)
        save_policy(run.policy, FOLDER / name / f"{player}.npz")
        return run

    for number in range(chain.packs):
        seed, rivals = FIRST_SEED + 10 * number, [scenario.default_rule("prey"), *prey[-2:]]
        pack = trained(f"pack-{number}", "predator", rivals, seed)
        for offset, style in enumerate(STYLES[: chain.prey_a_pack], 1):
            prey.append(trained(f"prey-{len(prey)}", "prey", [pack], seed + offset, **style))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("names", nargs="*")
    asked = parser.parse_args()
    if set(asked.names) - CHAINS.keys():
        parser.error(f"Give OUT, and then any of {', '.join(CHAINS)}.")
    warnings.simplefilter("ignore")  # a run that ends stuck counts too
    for chosen in asked.names or CHAINS:
        make(chosen, asked.out / chosen)
