"""Play the shipped players, and write the tables of results.md and the film media/hunt.gif.

`python docs/results.py` renews all of them, and `python docs/results.py herd-prey film` only those.
"""

import functools
import itertools
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from page_tables import put_table

from swarmchase.envs import make_scenario
from swarmchase.envs.rendering.video import write_gif
from swarmchase.experiments import Evaluation, evaluate
from swarmchase.experiments.episodes import play_out
from swarmchase.experiments.intervals import difference_of
from swarmchase.experiments.replays.recorder import EpisodeRecorder
from swarmchase.experiments.seeds import seed_for
from swarmchase.experiments.tournaments.report import written
from swarmchase.policies import Match, Network, load_policy
from swarmchase.policies.shipped_players import FOLDER
from swarmchase.utils.files import replacing
from swarmchase.utils.markdown import markdown_table

PAGE, FILM = Path(__file__).with_name("results.md"), Path(__file__).parent / "media" / "hunt.gif"
EPISODES = 500
PIXELS, FPS, PACE, PAUSE = 400, 20, 10.0, 1.5
CHASE = ("capture_rate", "duration")


class Table(NamedTuple):
    """What to compare in the task of one shipped network."""

    opponents: tuple[str | None, ...]
    metrics: tuple[str, ...]


# The networks of version 0 that no later one replaces.
TABLES = {
    "chase-predator-delay": Table(("direct", "zigzag"), CHASE),
    "chase-predator-3d": Table(("direct", "zigzag"), CHASE),
    "chase-predator-pair": Table(("direct", "zigzag", "learned_v0"), CHASE),
    "herd-predator": Table(("stimuli", "tuned_v0", "learned_v0"), ("captures",)),
    "herd-prey": Table(("nearest", "tuned_v0", "learned_v0"), ("captures",)),
    "forage-predator": Table(("forager", "tuned_v0", "learned_v0"), ("capture_rate",)),
    "vicsek-agent": Table((None,), ("order",)),
    "selective-agent": Table((None,), ("order", "clustering")),
}
PACKS = ("learned_v1", "learned_v0", "tuned_v1", "tuned_v0", "pack")
SIMPLE_PACKS = (
    "pursuit",
    "nearest",
    "confused",
    "assigned",
    "selective",
    "random",
    "still",
    "constant",
)
PREY = (
    *("direct", "direct:commits=false", "zigzag", "selective", "stimuli", "random", "still"),
    *("learned_v0", "tuned_v0", "unmet", "learned_v1", "exploiter"),
)
# These stand in the tables for players that have no name of their own.
OTHERS = {
    "constant": lambda observations: np.tile([1.0, 0.0], (len(observations), 1)),
    **{path.stem: path for path in PAGE.with_name("opponents").rglob("*.npz")},
}
SET_ASIDE = sorted(name for name in OTHERS if name.startswith("prey-"))
RANGES = {"n_predators": (3, 8), "prey_speed": (8, 10), "delay": (0, 3)}
VARIED_PREY = ("direct", "zigzag", "selective", "learned_v0")


@functools.cache
def played(scenario: str, options: frozenset[tuple[str, Any]]) -> Evaluation:
    """A pairing's episodes, which several tables may share."""
    given = {name: OTHERS.get(value, value) for name, value in options}
    return evaluate(scenario, episodes=EPISODES, **given)


def chase(predator: str, prey: str, **settings: Any) -> Evaluation:
    return played("chase", frozenset({"predator": predator, "prey": prey, **settings}.items()))


def brief(result: Evaluation) -> str:
    """The capture rate, and the mean duration if there was any capture."""
    rate, duration = (result.metrics[name].mean for name in CHASE)
    return f"{100 * rate:.1f}".removesuffix(".0") + "%" + f", {duration:.0f} s" * (rate > 0)


def matrix(packs: tuple[str, ...]) -> str:
    """Each prey against each of some packs, in the default chase."""
    head = ["prey", *(f"`{pack}`" for pack in packs)]
    rows = [[f"`{prey}`", *(brief(chase(pack, prey)) for pack in packs)] for prey in PREY]
    return markdown_table(head, rows)


def set_aside_table() -> str:
    """Each pack's capture rate against the prey of `set_aside.py`."""
    rates = np.array([[chase(x, y).metrics[CHASE[0]].mean for y in SET_ASIDE] for x in PACKS])
    summaries = {"mean": rates.mean(axis=1), "best": rates.max(axis=1), "worst": rates.min(axis=1)}
    rows = [[name, *(f"{100 * x:.0f}%" for x in row)] for name, row in summaries.items()]
    return markdown_table(["over ten prey", *(f"`{pack}`" for pack in PACKS)], rows)


def conditions_table() -> str:
    """The shipped packs at the corners of the ranges, and over all of them."""
    corners = [dict(zip(RANGES, x, strict=True)) for x in itertools.product(*RANGES.values())]
    cases = [("direct", x) for x in corners] + [(x, RANGES) for x in VARIED_PREY]
    packs = PACKS[:4]
    head = ["prey", "predators", "prey's speed", "delay", *(f"`{x}`" for x in packs)]
    rows = []
    for prey, settings in cases:
        spans = [" to ".join(map(str, np.atleast_1d(x))) for x in settings.values()]
        rows.append([f"`{prey}`", *spans, *(brief(chase(x, prey, **settings)) for x in packs)])
    return markdown_table(head, rows)


def foragers_table() -> str:
    """The food that each team of foragers delivers, against each team of predators."""
    foragers = ("forager", "tuned_v0", "learned_v0", "learned_v1")
    head = ["against", *(f"`{x}`" for x in foragers), "`learned_v1` − `learned_v0`"]
    rows = []
    for rival in ("assigned", "tuned_v0", "learned_v0"):
        results = [
            played("forage", frozenset({("predator", rival), ("prey", x)})) for x in foragers
        ]
        texts = cells(results, "food_delivered")
        rows.append([f"`{rival}`", *texts[: len(foragers)], texts[-1]])
    return markdown_table(head, rows)


def table(name: str, network: Network) -> str:
    """The paper's rule, the tuned rule and the network, against each opponent."""
    origin, team = network.origin, network.layout.team
    plain = make_scenario(origin["scenario"])
    settings = {k: x for k, x in origin["settings"].items() if x != getattr(plain, k)}
    rival = next((other for other in plain.teams if other != team), None)
    paper = plain.default_rule(team)
    head = ["against"] * bool(rival) + ["measure", f"`{paper}`", "`tuned_v0`", "`learned_v0`"]
    head += [f"`learned_v0` − `{paper}`", "`learned_v0` − `tuned_v0`"]
    rows = []
    for opponent in TABLES[name].opponents:
        others = {**settings, **({rival: opponent} if rival else {})}
        results = [
            played(plain.name, frozenset({**others, team: player}.items()))
            for player in (paper, "tuned_v0", "learned_v0")
        ]
        label = f"`{opponent}`" + " †" * (
            str(opponent).removesuffix("_v0") not in origin["opponents"]
        )
        for metric in TABLES[name].metrics:
            rows.append([label] * bool(rival) + [metric.replace("_", " "), *cells(results, metric)])
            label = ""
    return markdown_table(head, rows)


def noise_table() -> str:
    """Vicsek's rule without its own noise, and the network, under the same error in headings."""
    head = ["`heading_noise`", "`vicsek:noise=0`", "`learned_v0`", "difference"]
    rows = []
    for noise in (0.0, 0.5, 2.0):
        results = [
            played("vicsek", frozenset({"agent": player, "heading_noise": noise}.items()))
            for player in ("vicsek:noise=0", "learned_v0")
        ]
        rows.append([f"{noise:g}", *cells(results, "order")])
    return markdown_table(head, rows)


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


OTHER_TABLES = {
    "chase-matrix": functools.partial(matrix, PACKS),
    "chase-simple": functools.partial(matrix, SIMPLE_PACKS),
    "chase-set-aside": set_aside_table,
    "chase-conditions": conditions_table,
    "forage-prey": foragers_table,
    "vicsek-noise": noise_table,
}


def write_table(name: str) -> None:
    """Play the episodes of a table, and put it into the page."""
    is_v0 = name in TABLES
    body = table(name, load_policy(FOLDER / f"{name}.npz")) if is_v0 else OTHER_TABLES[name]()
    put_table(PAGE, name, body)


if __name__ == "__main__":
    known = [*TABLES, *OTHER_TABLES, "film"]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no {min(unknown)!r}. Choose among {', '.join(known)}.")
    for part in sys.argv[1:] or known:
        print(part, flush=True)
        if part == "film":
            write_film()
        else:
            write_table(part)
