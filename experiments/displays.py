"""How results show themselves in a notebook: as a table, a picture, or both."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import figures
from .pages import render
from .reports import Report

MOST_ROWS, _FIRST_ROWS = 40, 8


def _display(**given: Any) -> str:
    blank: dict[str, Any] = dict.fromkeys(
        ("caption", "header", "rows", "footer", "picture", "format", "alt")
    )
    return render(Path(__file__).parent / "templates" / "display.html", **blank | given)


def played(place: str, players: Mapping[str, str], episodes: int, seed: int) -> str:
    """A caption that says who played what."""
    who = " against ".join(f"{name} ({team})" for team, name in players.items())
    return f"{place}: {who}, in {episodes:,} episodes of seed {seed}."


def table(
    caption: str,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    count: int = 0,
    kind: str = "rows",
    **picture: Any,
) -> str:
    """A table of estimates. It may have only the first `MOST_ROWS` of `count` things of a kind."""
    more = f" The first {MOST_ROWS} of {count:,} {kind} are shown." if count > MOST_ROWS else ""
    footer = f"Figures in brackets are 95% intervals.{more}"
    return _display(caption=caption, header=header, rows=_texts(rows), footer=footer, **picture)


def of_recording(recording: Any, columns: dict[str, Any]) -> str:
    """The first rows of a recording's `columns`."""
    about, first = recording.to_dict(), [x[:_FIRST_ROWS].tolist() for x in columns.values()]
    return _display(
        caption=played(about["scenario"], about["players"], about["episodes"], about["seed"]),
        header=list(columns),
        rows=_texts(zip(*first, strict=True)),
        footer=f"These are the first of {about['rows']:,} rows.",
    )


def of_track_table(table: Any) -> str:
    """The size of the first episodes of a table of tracks."""
    rows = []
    for label, tracks in zip(table.labels[:_FIRST_ROWS], table, strict=False):
        teams = ", ".join(f"{n:,} {team}" for team, n in Counter(tracks.teams.tolist()).items())
        span = float(tracks.time[0]), float(tracks.time[-1])
        rows.append([label, teams, len(tracks.time), *span, f"{1 - tracks.alive.mean():.1%}"])
    return _display(
        caption=f"Tracks from {table.name}, in {table.units[0]} and {table.units[1]}.",
        header=["episode", "agents", "moments", "from", "to", "missing"],
        rows=_texts(rows),
        footer=f"These are the first of {len(table):,} episodes." * (len(table) > _FIRST_ROWS),
    )


def of_report(report: Report) -> str:
    """The finding, the warnings, and the first table with its figure."""
    first = report.sections[0]
    return _display(
        caption=" ".join(report.findings),
        header=first.table and first.table.header,
        rows=first.table and first.table.rows,
        footer=" ".join(["Figures in brackets are 95% intervals.", *report.warnings]),
        picture=figures.content_of(first.figure(), "png", 100),
        format="png",
        alt=first.title,
    )


def of_replay(content: bytes, format: str) -> str:
    """The video or the picture."""
    return _display(picture=content, format=format, alt="A replay")


def _texts(rows: Any) -> list[list[Any]]:
    """Rows of text. A pair is an estimate and its interval, and stays a pair."""
    return [[x if isinstance(x, tuple) else _text(x) for x in row] for row in rows]


def _text(value: Any) -> str:
    return f"{value:.5g}" if isinstance(value, float) else "" if value is None else str(value)
