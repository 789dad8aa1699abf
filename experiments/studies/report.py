"""A study's verdicts: their file, their tables in Markdown, and the pages that show them."""

import math
import re
import typing
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

from .claims import Finding, Reading, Verdict

_BLOCK = re.compile(r"(<!-- verdicts: (\w+) -->\n).*?(<!-- end of verdicts -->)", re.DOTALL)


class Reproduction(BaseModel):
    """The outcome of one study, as `verdicts.json` holds it."""

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-verdicts"] = "swarmchase-verdicts"
    version: Literal[1] = 1
    study: str
    paper: str
    seed: int
    scaled_down: str | None  # `None` at full size
    episodes: int
    cpu_seconds: float
    findings: list[Finding]


def load_reproduction(path: PathLike) -> Reproduction:
    """The verdicts in a study's `verdicts.json`, which is at `path`."""
    return read_json(path, Reproduction, max_mib=4)


def tally(reports: Iterable[Reproduction]) -> dict[str, int]:
    """How many claims got each verdict."""
    counts = Counter(finding.verdict for report in reports for finding in report.findings)
    return {verdict: counts[verdict] for verdict in typing.get_args(Verdict)}


def headline(reports: Iterable[Reproduction]) -> str:
    """The count of verdicts, as a sentence."""
    good, unsure, bad = tally(reports).values()
    total = good + unsure + bad
    return (
        f"Reproduced: {good} of {total} claims ({good / total:.0%}). "
        f"Inconclusive: {unsure}. Not reproduced: {bad}."
    )


def ours(reading: Reading) -> str:
    """Our value, with its interval unless it is a count."""
    mean, low, high = (
        f"{x:.0f}" if math.isfinite(x) and abs(x) >= 100 else f"{x:.3g}"
        for x in (reading.mean, reading.low, reading.high)
    )
    return mean if reading.low == reading.high else f"{mean} ({low} to {high})"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([str(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def verdict_table(report: Reproduction) -> str:
    """A study's claims, a row a check, and what was tried for those that are not reproduced."""
    rows = []
    for finding in report.findings:
        verdict = finding.verdict if finding.verdict == "reproduced" else f"**{finding.verdict}**"
        for number, reading in enumerate(finding.readings):
            claim = f"`{finding.name}`: {finding.paper} ({finding.source})"
            checked = (reading.quantity, reading.criterion, ours(reading))
            rows.append(("", *checked, "") if number else (claim, *checked, verdict))
    size = f"Scaled down: {report.scaled_down}" if report.scaled_down else "At full size."
    command = f"swarmchase reproduce {report.study}{'' if report.scaled_down else ' --full'}"
    text = (
        f"{headline([report])}\nFrom `{command} --seed {report.seed}`: {report.episodes:,} "
        f"episodes, {report.cpu_seconds:,.0f} s of CPU time.\n{size}\n\n"
    )
    text += _table(("the paper says", "we measure", "criterion", "ours (95%)", "verdict"), rows)
    missed = [f for f in report.findings if f.verdict != "reproduced" and f.tried]
    notes = "".join(f"- `{finding.name}`: {finding.tried}\n" for finding in missed)
    return text + (f"\nWhat was tried:\n\n{notes}" if notes else "")


def summary_table(reports: Sequence[Reproduction]) -> str:
    """The count of verdicts and the CPU time of each study."""

    def row(some: Sequence[Reproduction]) -> tuple[object, ...]:
        return (*tally(some).values(), f"{sum(one.cpu_seconds for one in some) / 60:.1f}")

    rows = [(f"`{one.study}`", one.paper, *row([one])) for one in reports]
    header = ("study", "paper", *tally([]), "CPU minutes")
    return f"{headline(reports)}\n\n{_table(header, [*rows, ('all', '', *row(reports))])}"


def marked_pages(folder: PathLike) -> list[Path]:
    """The Markdown pages in a folder that have a place for verdicts."""
    pages = sorted(Path(folder).glob("*.md"))
    return [page for page in pages if _BLOCK.search(page.read_text("utf-8", "replace"))]


def fill_pages(folder: PathLike, tables: Mapping[str, str]) -> None:
    """Put each table between `<!-- verdicts: NAME -->` and `<!-- end of verdicts -->`."""

    def filled(block: re.Match[str]) -> str:
        return block[1] + tables[block[2]] + block[3] if block[2] in tables else block[0]

    for page in marked_pages(folder):
        write_text(page, _BLOCK.sub(filled, page.read_text("utf-8")))
