"""What it costs to let networks play."""

from collections.abc import Iterator
from dataclasses import replace

from timing import EPISODE, Figure, Row, episodes, race, ratio
from workloads import random_actions

from swarmchase.envs import make_batch, make_scenario
from swarmchase.policies import Match, make_player
from swarmchase.policies.shipped_players import FOLDER

WORLDS = 512
# The team that acts, its rival, and the task whose network plays the rival.
ROLES = (("predator", "prey", "chase-escape-v0"), ("prey", "predator", "chase-hunt-v0"))


def networks(rounds: int) -> Iterator[Row]:
    """The first release's two chase networks in 512 worlds, µs a step."""
    players = {team: FOLDER / f"chase-{team}.npz" for team in ("predator", "prey")}
    match = Match("chase", players, WORLDS, seed=0, max_cycles=EPISODE)
    batch = make_batch(match.batch.scenario, WORLDS, seed=0)
    match.reset()
    batch.reset()
    contestants = {
        "given actions": episodes(batch.step, random_actions(batch, 10), 1),
        "a Match of the networks": episodes(match.step, [None], 1),
    }
    rates = race(contestants, rounds)
    for label, samples in rates.items():
        yield label, Figure.of([1e6 / rate for rate in samples])
    yield "networks ÷ given actions", ratio(*rates.values())


def population(rounds: int) -> Iterator[Row]:
    """A step of chase in 256 worlds against 16 networks of one shape ÷ against one."""
    for team, rival, task in ROLES:
        network = make_player("learned", make_scenario(task), rival)
        contestants = {}
        for count in (1, 16):
            others = [replace(network, name=f"copy {number}") for number in range(count)]
            batch = make_batch("chase", 256, seed=0, scripted={rival: others}, max_cycles=EPISODE)
            batch.reset()
            contestants[str(count)] = episodes(batch.step, random_actions(batch, 10), 1)
        yield f"for the {team} team", ratio(*race(contestants, rounds).values())
