"""A study's verdicts: their file, their tables in Markdown, and the pages that show them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, model_validator

from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json
from swarmchase.utils.markdown import markdown_table

from .claims import VERDICTS, Basis, Finding, Reading, Verdict

_BLOCK = re.compile(r"(<!-- verdicts: (\w+) -->\n).*?(<!-- end of verdicts -->)", re.DOTALL)
_TITLES: dict[Basis | None, str] = {
    "independent": "Independent claims",
    "fitted": "Fitted claims",
    None: "Claims without a recorded basis",
}


class Reproduction(BaseModel):
    """The outcome of one study, as `verdicts.json` holds it."""

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-verdicts"] = "swarmchase-verdicts"
    version: Literal[1, 2] = 1  # from 2 on, each finding has a basis
    study: str
    paper: str
    seed: int
    scaled_down: str | None  # `None` at full size
    episodes: int
    cpu_seconds: float
    findings: list[Finding]

    @model_validator(mode="after")
    def _has_each_basis(self) -> Self:
        if self.version > 1 and any(finding.basis is None for finding in self.findings):
            raise ValueError("each finding needs a basis")
        return self


def load_reproduction(path: PathLike) -> Reproduction:
    """The verdicts in a study's `verdicts.json`, which is at `path`."""
    return read_json(path, Reproduction, max_mib=4)


def tally(reports: Iterable[Reproduction], basis: Basis | None) -> dict[str, int]:
    """How many claims of one basis got each verdict."""
    counts = Counter(f.verdict for report in reports for f in report.findings if f.basis == basis)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def headline(reports: Sequence[Reproduction]) -> str:
    """The counts of verdicts, as a sentence for each basis."""
    sentences = []
    for basis, title in _TITLES.items():
        counts = tally(reports, basis)
        if total := sum(counts.values()):
            parts = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
            sentences.append(f"{title} ({total}): {parts}.")
    return " ".join(sentences)


def ours(reading: Reading) -> str:
    """Our value, with its interval unless it is a count."""
    mean, low, high = (
        f"{x:.0f}" if math.isfinite(x) and abs(x) >= 100 else f"{x:.3g}"
        for x in (reading.mean, reading.low, reading.high)
    )
    return mean if reading.low == reading.high else f"{mean} ({low} to {high})"


def _marked(verdict: Verdict) -> str:
    return verdict if verdict == "reproduced" else f"**{verdict}**"


def _claims(findings: Sequence[Finding]) -> str:
    rows = []
    for finding in findings:
        claim = f"`{finding.name}`: {finding.paper} ({finding.source})"
        outcome = (finding.basis or "", _marked(finding.verdict))
        for number, reading in enumerate(finding.readings):
            checked = (reading.quantity, reading.criterion, ours(reading))
            rows.append(("", *checked, "", "") if number else (claim, *checked, *outcome))
    header = ("the paper says", "we measure", "criterion", "ours (95%)", "basis", "verdict")
    return markdown_table(header, rows)


def _controls(findings: Sequence[Finding]) -> str:
    rows = [
        (f"`{f.name}`", trial.setting, "; ".join(map(ours, trial.readings)), trial.verdict)
        for f in findings
        if (trial := f.control)
    ]
    return markdown_table(("claim", "control", "ours (95%)", "verdict"), rows) if rows else ""


def _alternatives(findings: Sequence[Finding]) -> str:
    def settings(finding: Finding, verdict: Verdict) -> str:
        return "; ".join(one.setting for one in finding.alternatives if one.verdict == verdict)

    rows = [
        (f"`{f.name}`", *(settings(f, verdict) for verdict in VERDICTS))
        for f in findings
        if f.alternatives
    ]
    return markdown_table(("claim", *VERDICTS), rows) if rows else ""


def _notes(notes: Iterable[tuple[str, str]]) -> str:
    """A list with an item for each text, which names the claims that share it."""
    claims: dict[str, list[str]] = {}
    for name, text in notes:
        claims.setdefault(text, []).append(f"`{name}`")
    return "".join(f"- {', '.join(names)}: {text}\n" for text, names in claims.items() if text)


def verdict_table(report: Reproduction) -> str:
    """A study's claims, a row a check, then their controls, alternatives and notes."""
    findings = report.findings
    size = f"Scaled down: {report.scaled_down}" if report.scaled_down else "At full size."
    command = f"swarmchase reproduce {report.study}{'' if report.scaled_down else ' --full'}"
    text = (
        f"{headline([report])}\nFrom `{command} --seed {report.seed}`: {report.episodes:,} "
        f"episodes, {report.cpu_seconds:,.0f} s of CPU time.\n{size}\n\n{_claims(findings)}"
    )
    sections = {
        "With the mechanism broken, a claim must fail": _controls(findings),
        "The same criteria under other settings": _alternatives(findings),
        "What was fitted": _notes((f.name, f.fitted) for f in findings),
        "What tells against a claim, and what was tried": _notes(
            (f.name, f.tried) for f in findings
        ),
    }
    return text + "".join(f"\n{title}:\n\n{body}" for title, body in sections.items() if body)


def summary_table(reports: Sequence[Reproduction]) -> str:
    """The counts of verdicts of each study, the independent claims apart from the fitted."""
    groups = [*((f"`{one.study}`", one.paper, [one]) for one in reports), ("all", "", reports)]
    rows = [
        (name, paper, basis, *counts.values())
        for basis in get_args(Basis)
        for name, paper, some in groups
        if any((counts := tally(some, basis)).values())
    ]
    minutes = sum(one.cpu_seconds for one in reports) / 60
    table = markdown_table(("study", "paper", "basis", *VERDICTS), rows)
    return f"{headline(reports)}\n\n{table}\nThe episodes took {minutes:.0f} minutes of CPU time.\n"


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
