"""Playing the studies, and writing their verdicts and figures."""

import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from swarmchase.utils.common import Progress, listed
from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.files import PathLike, write_text

from ..sweeps.results import Sweep
from .drawing import write_figure
from .papers import bernardi, janosov, romanczuk, scott_chase, scott_forage, scott_vicsek
from .report import Reproduction, fill_pages, marked_pages, summary_table, verdict_table
from .study import Study

STUDIES: dict[str, Study] = {
    "chase": janosov.CHASE,
    "chase_scott": scott_chase.CHASE,
    "herd": bernardi.HERD,
    "selective": romanczuk.SELECTIVE,
    "vicsek": scott_vicsek.VICSEK,
    "forage": scott_forage.FORAGE,
}


def chosen(studies: str | Sequence[str] | None) -> dict[str, Study]:
    """The studies with some names; all of them if none is named."""
    names = [choose("study", name, STUDIES) for name in listed(studies)] or list(STUDIES)
    return {name: STUDIES[name] for name in names}


def reproduce(
    studies: str | Sequence[str] | None = None,
    *,
    full: bool = False,
    seed: int = 0,
    out: PathLike | None = None,
    pages: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int, str], None] | None = None,
) -> list[Reproduction]:
    """Play the papers' experiments, and judge each of their claims.

    Args:
        studies: One or more of `chase`, `chase_scott`, `herd`, `selective`, `vicsek` and
            `forage`; all by default.
        full: Use the papers' sizes, which takes days of CPU time.
        seed: Chooses the episodes.
        out: A folder that gets one for each study, with its verdicts, figures and sweeps. Finished
            work is kept there, and the same call resumes.
        pages: A folder of Markdown pages, such as docs/models, whose marked tables and whose
            `figures/` are replaced.
        workers: How many local processes play; by default one a core.
        scheduler: The address of a running Dask scheduler, whose workers then play instead.
        progress: Called with the finished and the total episodes of a sweep, and its name.
    """
    wanted = chosen(studies)
    if pages is not None and not marked_pages(pages):
        raise InputError(f"{pages} has no Markdown page with a <!-- verdicts: STUDY --> block.")
    folders = {name: None if out is None else _own_folder(Path(out, name)) for name in wanted}
    how = {"seed": seed, "workers": workers, "scheduler": scheduler}
    reports = []
    for name, study in wanted.items():
        results = _play(name, study, full, folders[name], how, progress)
        reports.append(report := _judged(name, study, full, seed, results))
        if folder := folders[name]:
            write_text(folder / "verdicts.json", report.model_dump_json(indent=1) + "\n")
            write_text(folder / "verdicts.md", f"# {study.paper}\n\n{verdict_table(report)}")
        places = [folder, None if pages is None else Path(pages, "figures")]
        for title, draw in study.figures.items():
            if paths := [place / f"{name}-{title}.png" for place in places if place]:
                write_figure(draw, results, paths)
        if pages is not None:
            fill_pages(pages, {name: verdict_table(report)})
    if pages is not None and wanted.keys() == STUDIES.keys():
        fill_pages(pages, {"all": summary_table(reports)})
    return reports


def _own_folder(folder: Path) -> Path:
    is_taken = folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*")))
    if is_taken and not (folder / "sweeps").is_dir():
        raise InputError(f"{folder} exists and is not a study's. Choose a new or empty folder.")
    return folder


def _play(
    name: str,
    study: Study,
    full: bool,
    folder: Path | None,
    how: dict[str, Any],
    progress: Callable[[int, int, str], None] | None,
) -> dict[str, Sweep]:
    def reporter(title: str) -> Progress | None:
        return progress and (lambda done, total: progress(done, total, f"{name}: {title}"))

    return {
        title: experiment.play(
            study.scenario,
            out=folder and folder / "sweeps" / title,
            progress=reporter(title),
            **how,
        )
        for title, experiment in study.experiments(full).items()
    }


def _judged(
    name: str, study: Study, full: bool, seed: int, results: dict[str, Sweep]
) -> Reproduction:
    tried = tomllib.loads(Path(__file__).with_name("tried.toml").read_text("utf-8")).get(name, {})
    return Reproduction(
        version=2,
        study=name,
        paper=study.paper,
        seed=seed,
        scaled_down=None if full else study.scaled_down,
        episodes=sum(one.total_episodes() for one in study.experiments(full).values()),
        cpu_seconds=sum(sweep.cpu_seconds for sweep in results.values()),
        findings=[claim.judge(results, tried.get(claim.name, "")) for claim in study.claims],
    )
