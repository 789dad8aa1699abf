"""What it costs to let networks play."""

from collections.abc import Iterator

from timing import EPISODE, Figure, Row, episodes, race, ratio
from workloads import random_actions

from swarmchase.envs import make_batch
from swarmchase.policies import Match
from swarmchase.policies.shipped_players import FOLDER

WORLDS = 512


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
