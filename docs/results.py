"""Play the shipped players, and write the tables of results.md and the film media/hunt.gif.

`python docs/results.py` renews all of them, and `python docs/results.py herd-prey film` only those.
"""

import functools
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swarmchase.envs import make_scenario
from swarmchase.envs.rendering.video import write_gif
from swarmchase.experiments import Evaluation, evaluate
from swarmchase.experiments.evaluation import play_out
from swarmchase.experiments.intervals import difference_of
from swarmchase.experiments.replays.recorder import EpisodeRecorder
from swarmchase.experiments.seeds import seed_for
from swarmchase.experiments.tournaments.report import written
from swarmchase.policies import Match, Network, load_policy
from swarmchase.policies.shipped_players import FOLDER
from swarmchase.utils.files import replacing, write_text

PAGE, FILM = Path(__file__).with_name("results.md"), Path(__file__).parent / "media" / "hunt.gif"
EPISODES = 500
PIXELS, FPS, PACE, PAUSE = 400, 20, 10.0, 1.5
CHASE = ("capture_rate", "duration")
FORAGE = ("capture_rate", "delivery_rate", "food_delivered")


class Table(NamedTuple):
    """What to compare in the task of one shipped network."""

    opponents: tuple[str | None, ...]
    metrics: tuple[str, ...]


TABLES = {
    "chase-predator": Table(("direct", "zigzag", "direct:commits=false", "learned"), CHASE),
    "chase-prey": Table(("pack", "tuned", "learned"), CHASE),
    "chase-predator-3d": Table(("direct", "zigzag"), CHASE),
    "chase-predator-delay": Table(("direct", "zigzag"), CHASE),
    "chase-predator-pair": Table(("direct", "zigzag", "learned"), CHASE),
    "herd-predator": Table(("stimuli", "tuned", "learned"), ("captures",)),
    "herd-prey": Table(("nearest", "tuned", "learned"), ("captures",)),
    "forage-predator": Table(("forager", "tuned", "learned"), ("capture_rate", "food_delivered")),
    "forage-prey": Table(("assigned", "tuned"), FORAGE),
    "vicsek-agent": Table((None,), ("order",)),
    "selective-agent": Table((None,), ("order", "clustering")),
}
# The prey's baseline in chase is the stronger of the paper's two rules.
BASELINES = {"chase-prey": "zigzag"}


@functools.cache
def played(scenario: str, options: frozenset[tuple[str, Any]]) -> Evaluation:
    """A pairing's episodes, which several tables may share."""
    return evaluate(scenario, episodes=EPISODES, **dict(options))


def table(name: str, network: Network) -> str:
    """The paper's rule, the tuned rule and the network, against each opponent."""
    origin, team = network.origin, network.layout.team
    plain = make_scenario(origin["scenario"])
    settings = {k: x for k, x in origin["settings"].items() if x != getattr(plain, k)}
    rival = next((other for other in plain.teams if other != team), None)
    paper = BASELINES.get(name, plain.default_rule(team))
    head = ["against"] * bool(rival) + ["measure", f"`{paper}`", "`tuned`", "`learned`"]
    head += [f"`learned` − `{paper}`", "`learned` − `tuned`"]
    rows = [head, ["---"] * len(head)]
    for opponent in TABLES[name].opponents:
        others = {**settings, **({rival: opponent} if rival else {})}
        results = [
            played(plain.name, frozenset({**others, team: player}.items()))
            for player in (paper, "tuned", "learned")
        ]
        label = f"`{opponent}`" + " †" * (opponent not in origin["opponents"])
        for metric in TABLES[name].metrics:
            rows.append([label] * bool(rival) + [metric.replace("_", " "), *cells(results, metric)])
            label = ""
    return as_markdown(rows)


def noise_table() -> str:
    """Vicsek's rule without its own noise, and the network, under the same error in headings."""
    rows = [["`heading_noise`", "`vicsek:noise=0`", "`learned`", "difference"], ["---"] * 4]
    for noise in (0.0, 0.5, 2.0):
        results = [
            played("vicsek", frozenset({"agent": player, "heading_noise": noise}.items()))
            for player in ("vicsek:noise=0", "learned")
        ]
        rows.append([f"{noise:g}", *cells(results, "order")])
    return as_markdown(rows)


def as_markdown(rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def cells(results: list[Evaluation], metric: str) -> list[str]:
    """Each player's estimate, and the last one's paired differences from the others."""
    *rules, learned = results
    is_rate = learned.scenario.metrics[metric].is_rate
    gains = [difference_of(learned.values[metric], x.values[metric], is_rate) for x in rules]
    texts = [written(result.metrics[metric], is_rate) for result in results]
    texts += [written(gain, is_rate, signed=True) for gain in gains]
    return [f"{mean} <sub>{interval}</sub>" for mean, interval in texts]


def write_film() -> None:
    """The first held-out episode of the paper's pack, beside that of the learned pack."""
    hunts = []
    for pack in ("pack", "learned"):
        players = {"predator": pack, "prey": "direct"}
        match = Match("chase", players, seed=seed_for("evaluation", 0), restart=False)
        hunts.append(EpisodeRecorder(match.batch.scenario, players, PIXELS, None))
        play_out(match, hunts[-1])
    times = np.arange(0, max(hunt.duration for hunt in hunts) + PAUSE * PACE, PACE / FPS)
    sides = [hunt.pictures(np.minimum(times, hunt.duration)) for hunt in hunts]
    frames = [np.hstack(pair) for pair in zip(*sides, strict=True)]
    with replacing(FILM) as scratch:
        write_gif(scratch, iter(frames), FPS, frames[:: len(frames) // 3])


def write_table(name: str) -> None:
    """Replace the table below the line `<!-- NAME -->`."""
    body = table(name, load_policy(FOLDER / f"{name}.npz")) if name in TABLES else noise_table()
    text = f"<!-- {name} -->\n{body}"
    page, count = re.subn(rf"<!-- {name} -->\n(\|.*\n)*", text, PAGE.read_text("utf-8"))
    if count != 1:
        sys.exit(f"{PAGE.name} needs one line <!-- {name} -->.")
    write_text(PAGE, page)


if __name__ == "__main__":
    known = [*TABLES, "vicsek-noise", "film"]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no {min(unknown)!r}. Choose among {', '.join(known)}.")
    for part in sys.argv[1:] or known:
        print(part, flush=True)
        if part == "film":
            write_film()
        else:
            write_table(part)
