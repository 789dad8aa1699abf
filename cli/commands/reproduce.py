"""`swarmchase reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import notice, print_json, print_table, say


def reproduce_command(
    studies: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[STUDY]...",
            help="chase, chase_scott, herd, selective, vicsek or forage. By default all.",
        ),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Use the papers' sizes.")] = False,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Print the estimated cost, and stop.")
    ] = False,
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="FOLDER",
            help="Where verdicts and figures go, and from where a run resumes. By default "
            "results/reproduce, or results/reproduce-full.",
        ),
    ] = None,
    pages: Annotated[
        Path | None,
        typer.Option(
            "--pages",
            metavar="FOLDER",
            help="Also replace the tables and figures of these pages, such as docs/models.",
        ),
    ] = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    as_json: opt.Json = False,
) -> None:
    """Redraw the papers' figures, and judge each of their claims."""
    from swarmchase.experiments import reproduce
    from swarmchase.experiments.studies.report import headline, ours
    from swarmchase.experiments.studies.running import chosen

    costs = {name: study.cpu_seconds(full) for name, study in chosen(studies).items()}
    parts = ", ".join(f"{name} {_span(seconds)}" for name, seconds in costs.items())
    cost = f"Estimated CPU time: {_span(sum(costs.values()))} ({parts})."
    if estimate:
        print_json({"cpu_seconds": costs}) if as_json else say(cost)
        return
    notice(cost)
    out = out or Path("results", "reproduce-full" if full else "reproduce")
    with progress_bar("Episodes") as progress:
        reports = reproduce(
            studies,
            full=full,
            seed=seed,
            out=out,
            pages=pages,
            progress=progress,
            workers=workers,
            scheduler=scheduler,
        )
    if as_json:
        print_json({"studies": [report.model_dump() for report in reports]})
        return
    for report in reports:
        rows = [
            (
                "" if n else finding.name,
                one.quantity,
                one.criterion,
                ours(one),
                "" if n else finding.basis,
                "" if n else finding.verdict,
            )
            for finding in report.findings
            for n, one in enumerate(finding.readings)
        ]
        header = ("claim", "we measure", "criterion", "ours (95% interval)", "basis", "verdict")
        print_table(header, rows, f"{report.study}: {report.paper}")
        say(f"Scaled down: {report.scaled_down}\n" if report.scaled_down else "")
    say(headline(reports), "bold")
    say(f"The papers' words, the controls, the other settings and the figures are in {out}.")


def _span(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
