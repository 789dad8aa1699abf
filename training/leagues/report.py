"""A league's page: who beats whom, the equilibrium, and what a fresh best response achieves."""

import io
from pathlib import Path

from swarmchase.experiments.pages import render
from swarmchase.utils.files import write_text

from .standings import RIVALS, League

REPORT = "report.html"
_INCHES_A_MEMBER = 0.2


def write_report(path: Path, league: League) -> None:
    """Write the page. Every name in it stays plain text."""
    page = render(
        Path(__file__).parent / "templates" / "league.html",
        setup=league.setup,
        results=league.results(),
        equilibria={team: league.equilibrium(team) for team in RIVALS},
        best={team: league.best(team) for team in RIVALS},
        picture=table_picture(league),
    )
    write_text(path, page)


def table_picture(league: League) -> bytes:
    """The predators' outcome in each pairing, with the members in the order of joining."""
    from matplotlib.figure import Figure

    rows, columns = (
        [x.removeprefix(f"{team}-")[:40] for x in league.names(team)] for team in RIVALS
    )
    size = (3.5 + _INCHES_A_MEMBER * len(columns), 2 + _INCHES_A_MEMBER * len(rows))
    figure = Figure(size, layout="constrained")
    axes = figure.add_subplot()
    image = axes.imshow(league.table("predator"), cmap="cividis", vmin=0, vmax=1, aspect="auto")
    axes.set_yticks(range(len(rows)), rows, fontsize=8, parse_math=False)
    axes.set_xticks(range(len(columns)), columns, fontsize=8, parse_math=False, rotation=90)
    axes.set(xlabel="prey", ylabel="predators")
    figure.colorbar(image, label="the predators' mean outcome", fraction=0.05)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=110)
    return picture.getvalue()
