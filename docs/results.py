"""Play the shipped players, and write results.md, the README's table and the pictures of both.

    python docs/results.py

The page's words are in results.jinja. The games take all cores.
"""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import joblib
import numpy as np
from page_tables import put_table
from train_shipped import CHASE_LEAGUE, EXPLOITER_STEPS

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.rendering.video import write_gif
from swarmchase.envs.tasks.task import RIVALS
from swarmchase.experiments import evaluate
from swarmchase.experiments.episodes import play_out
from swarmchase.experiments.replays.recorder import EpisodeRecorder
from swarmchase.experiments.seeds import seed_for
from swarmchase.physics import InputError
from swarmchase.policies import Match, make_player
from swarmchase.policies.shipped_players import NAMES, find_row
from swarmchase.scripted import RULES
from swarmchase.training import load_league
from swarmchase.training.leagues.report import table_picture
from swarmchase.utils.files import replacing, write_text
from swarmchase.utils.markdown import markdown_table

DOCS = Path(__file__).parent
EPISODES = 500
RANGES = {"n_predators": (3, 8), "prey_speed": (8, 10), "delay": (0, 3)}
PIXELS, FPS, PACE, PAUSE = 400, 20, 10.0, 1.5
COLUMNS = ("paper's rule", "`tuned`", "`learned_v0`", "`learned_v1`", "`learned_v2`")


class Setting(NamedTuple):
    """A scenario, and for a hunt the folder in opponents/ with its set-aside networks."""

    title: str
    scenario: str
    settings: Mapping[str, Any] = {}
    folder: str = ""

    def made(self) -> Scenario:
        return make_scenario(self.scenario, **self.settings)


CHASE = Setting("chase", "chase", {}, "chase")
VARIED = Setting("chase, varied", "chase", RANGES, "chase")
HUNTS = (
    CHASE,
    VARIED,
    Setting("chase in 3D", "chase", {"dim": 3}, "chase-3d"),
    Setting("herd", "herd", {}, "herd"),
    Setting("forage", "forage", {}, "forage"),
)
FLOCKS = (
    *(Setting(f"vicsek, noise {x:g}", "vicsek", {"heading_noise": x}) for x in (0, 0.5, 2)),
    Setting("selective", "selective"),
)


def players_of(setting: Setting, team: str) -> list[Any]:
    """A player for each of `COLUMNS`; `None` where no such player is shipped."""
    scenario = setting.made()
    shipped = [x if find_row(x, scenario, team) else None for x in (y.strip("`") for y in COLUMNS)]
    players = [scenario.default_rule(team), *shipped[1:]]
    if setting.scenario == "vicsek":  # the noise is the scenario's, and the same for all
        players[:2] = [make_player(x, scenario, team).but(noise=0) for x in players[:2]]
    return players


def rules_of(setting: Setting, team: str) -> list[str]:
    """Every built-in rule that can play a team, and each version of the tuned one."""
    names, scenario = [], setting.made()
    variants = ["direct:commits=false"] * (setting.scenario == "chase")
    for name in (*RULES, *variants, *(x for x in NAMES if x.startswith("tuned_v"))):
        with contextlib.suppress(InputError):
            Match(scenario, {team: name}).batch.close()
            names.append(name)
    return names


def networks_of(setting: Setting, team: str) -> list[Path]:
    pattern = "pack-*.npz" if team == "predator" else "prey-*.npz"
    return sorted((DOCS / "opponents" / setting.folder).glob(pattern))


def played(setting: Setting, players: dict[str, Any]) -> dict[str, float]:
    """A pairing's mean metrics, with each team's outcome under its name."""
    result = evaluate(setting.made(), episodes=EPISODES, **players)
    return {name: x.mean for name, x in (result.metrics | result.outcomes).items()}


def play_all(setting: Setting, team: str, rivals: list[Any]) -> list[list[dict[str, float]] | None]:
    """For each of `COLUMNS`, the result against each rival."""
    print(setting.title, team, flush=True)
    pairs = [{RIVALS[team]: x} for x in rivals] or [{}]
    return [
        name
        and joblib.Parallel(-1)(joblib.delayed(played)(setting, {team: name} | x) for x in pairs)
        for name in players_of(setting, team)
    ]


def marked(setting: Setting, team: str, cells: list[str]) -> list[str]:
    """The cells of `COLUMNS`, in bold where the player is the one that `learned` stands for."""
    scenario = setting.made()
    rows = [find_row(x, scenario, team) for x in ("learned", *(y.strip("`") for y in COLUMNS))]
    pairs = zip(cells, rows[1:], strict=True)
    return [f"**{x}**" if row and row.file == rows[0].file else x for x, row in pairs]


def summary(results: list[dict[str, float]] | None, team: str) -> str:
    """The mean outcome over some rivals, and the worst."""
    outcomes = [100 * x[team] for x in results or ()]
    return f"{np.mean(outcomes):.0f} ({min(outcomes):.0f})" if outcomes else ""


def hunts_tables() -> dict[str, str]:
    """The table of all hunts, the README's rows of it, and the packs against each rule."""
    rows, by_rule = [], {}
    for setting in HUNTS:
        for team, rival in RIVALS.items():
            kinds = {"rules": rules_of(setting, rival), "networks": networks_of(setting, rival)}
            for kind, rivals in kinds.items():
                results = play_all(setting, team, rivals)
                cells = marked(setting, team, [summary(x, team) for x in results])
                rows.append([setting.title, team, f"{len(rivals)} {kind}", *cells])
                if (team, kind) == ("predator", "rules"):
                    by_rule[setting.title] = rules_table(rivals, results)
    head = ["scenario", "team", "against", *COLUMNS]
    return {
        "hunts": markdown_table(head, rows),
        "headline": markdown_table(head[1:], [x[1:] for x in rows if x[0] == CHASE.title]),
        "chase": by_rule[CHASE.title],
        "varied": by_rule[VARIED.title],
    }


def rules_table(rules: list[str], results: list[Any]) -> str:
    rows = [[f"`{x}`", *(brief(y and y[n]) for y in results)] for n, x in enumerate(rules)]
    return markdown_table(["prey", *COLUMNS], rows)


def brief(result: dict[str, float] | None) -> str:
    """The capture rate, and the mean duration if there was any capture."""
    if result is None:
        return ""
    rate = f"{100 * result['capture_rate']:.1f}".removesuffix(".0")
    return f"{rate}%" + f", {result['duration']:.0f} s" * (result["capture_rate"] > 0)


def flocks_table() -> str:
    rows = []
    for setting in FLOCKS:
        results = play_all(setting, "agent", [])
        for metric in setting.made().metrics:
            cells = [f"{x[0][metric]:.3f}" if x else "" for x in results]
            rows.append([setting.title, metric, *marked(setting, "agent", cells)])
    lines = [["scenario", "metric", *COLUMNS], *rows]
    shown = [n for n in range(len(lines[0])) if any(row[n] for row in rows)]
    head, *rows = ([line[n] for n in shown] for line in lines)
    return markdown_table(head, rows)


def league_facts() -> dict[str, Any]:
    """What the page says of the default chase's league. It also draws the league's table."""
    league = load_league(CHASE_LEAGUE)
    with replacing(DOCS / "media" / "league.png") as scratch:
        Path(scratch).write_bytes(table_picture(league))
    shipped = dict.fromkeys(RIVALS, "learned_v2")
    games = {x: shipped | {x: CHASE_LEAGUE / f"{x}-exploiter.npz"} for x in RIVALS}
    shares = league.equilibrium("prey")
    mixture = [shares.get(name, 0) for name in league.names("prey")]
    return {
        "rounds": league.results()[-1].round,
        "best": {team: str(league.best(team)).rpartition("-")[2] for team in RIVALS},
        "caught": {
            name: f"{100 * played(CHASE, players)['predator']:.0f}%"
            for name, players in {"shipped": shipped, **games}.items()
        },
        "exploiter_steps": EXPLOITER_STEPS // 10**6,
        "value": f"{100 * (league.table('predator') @ mixture).max():.0f}%",
    }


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
    with replacing(DOCS / "media" / "hunt.gif") as scratch:
        write_gif(scratch, iter(frames), FPS, frames[:: len(frames) // 3])


def main() -> None:
    tables = hunts_tables() | {"flocks": flocks_table()}
    words = (DOCS / "results.jinja").read_text("utf-8")
    page = jinja2.Template(words, undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    tables = {name: table.rstrip() for name, table in tables.items()}
    write_text(DOCS / "results.md", page.render(episodes=EPISODES, **tables, **league_facts()))
    put_table(DOCS.parent / "README.md", "results", tables["headline"] + "\n")
    write_film()


if __name__ == "__main__":
    main()
