"""`reproduce` and its command, on a small study; and the real studies' plans and pages."""

import json
import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest
from PIL import Image

from swarmchase.cli import main
from swarmchase.experiments import load_reproduction, reproduce, studies
from swarmchase.experiments.studies import running
from swarmchase.experiments.studies.claims import VERDICTS
from swarmchase.experiments.studies.report import verdict_table
from swarmchase.experiments.studies.running import STUDIES
from swarmchase.physics import InputError

ROOT = Path(__file__).parents[3]
SAMPLES = ROOT / "tests" / "samples"
BLOCK = "<!-- verdicts: {} -->\n{}<!-- end of verdicts -->\n"


def shrunk(study, ticks):
    """A study with all its points, claims and figures, on two short episodes."""

    def experiments(full):
        short = {"max_cycles": ticks}
        return {
            name: one._replace(episodes=2, options={**one.options, **short})
            for name, one in study.experiments(full).items()
        }

    return study._replace(experiments=experiments)


@pytest.fixture
def small(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(running, "STUDIES", {"vicsek": shrunk(STUDIES["vicsek"], 4)})


def test_the_command_writes_verdicts_figures_and_pages(small, tmp_path, capsys):
    page = tmp_path / "page.md"
    other = BLOCK.format("herd", "kept\n")
    page.write_text(f"# Mine\n{BLOCK.format('vicsek', 'stale')}{other}{BLOCK.format('all', '')}")
    assert main(["reproduce", "--workers", "1", "--pages", "."]) == 0
    report = load_reproduction("results/reproduce/vicsek/verdicts.json")
    assert report.findings[0].verdict == "not reproduced"  # no flock orders in four steps
    assert page.read_text("utf-8").startswith(
        f"# Mine\n{BLOCK.format('vicsek', verdict_table(report))}{other}"
    )
    assert "| all |" in page.read_text("utf-8")
    for folder in ("figures", "results/reproduce/vicsek"):
        with Image.open(f"{folder}/vicsek-order.png") as picture:
            assert len(picture.getcolors()) > 50
    printed = capsys.readouterr()
    assert "Estimated CPU time" in printed.err
    assert f"Scaled down: {report.scaled_down}" in printed.out


def test_a_second_run_plays_only_what_is_missing_and_another_seed_is_refused(small):
    [first] = reproduce("vicsek", out="out", workers=1)
    lost, *kept = sorted(Path("out").glob("vicsek/sweeps/*/parts/*.npz"))
    lost.unlink()
    stamps = [part.stat().st_mtime_ns for part in kept]
    [second] = reproduce("vicsek", out="out", workers=1)
    assert second.findings == first.findings
    assert [part.stat().st_mtime_ns for part in kept] == stamps
    with pytest.raises(InputError, match="other settings"):
        reproduce("vicsek", out="out", workers=1, seed=1)
    assert load_reproduction("out/vicsek/verdicts.json") == second


def test_bad_input_is_refused_before_any_work(tmp_path):
    (tmp_path / "forage").mkdir()
    (tmp_path / "forage" / "verdicts.md").write_text("mine")
    with pytest.raises(InputError, match="vicsek"):
        reproduce("viscek")
    with pytest.raises(InputError, match="not a study's"):
        reproduce(out=tmp_path)
    with pytest.raises(InputError, match="no Markdown page"):
        reproduce(pages=tmp_path / "forage")
    assert [path.name for path in tmp_path.rglob("*")] == ["forage", "verdicts.md"]


def test_the_full_size_is_estimated_without_playing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    costs = []
    for size in ([], ["--full"]):
        assert main(["reproduce", "--estimate", "--json", *size]) == 0
        costs.append(json.loads(capsys.readouterr().out)["cpu_seconds"])
    assert all(costs[1][name] > costs[0][name] > 0 for name in STUDIES)
    assert not list(tmp_path.iterdir())


def test_a_file_of_version_1_opens_and_counts_as_neither_independent_nor_fitted():
    report = load_reproduction(SAMPLES / "verdicts-v1.json")
    assert (report.study, report.findings[0].name) == ("vicsek", "orders")
    assert report.findings[0].readings[0].criterion == "> 0.95"
    assert {finding.basis for finding in report.findings} == {None}
    assert verdict_table(report).startswith("Claims without a recorded basis (5): 5 reproduced")


def test_a_file_of_version_2_opens_unless_a_basis_is_missing(tmp_path):
    fitted, controlled = load_reproduction(SAMPLES / "verdicts-v2.json").findings
    assert (fitted.basis, fitted.alternatives[0].setting) == ("fitted", "moving at ω")
    assert (controlled.basis, controlled.control.verdict) == ("independent", "not reproduced")
    fields = json.loads((SAMPLES / "verdicts-v2.json").read_text("utf-8"))
    del fields["findings"][0]["basis"]
    (tmp_path / "verdicts.json").write_text(json.dumps(fields))
    with pytest.raises(InputError, match="needs a basis"):
        load_reproduction(tmp_path / "verdicts.json")


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_has_a_control(name):
    assert any(claim.control for claim in STUDIES[name].claims)


def published(name):
    """The block of a study on the models' pages, and the basis and verdict of each claim in it."""
    pages = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/models/*.md")))
    block = pages.partition(f"<!-- verdicts: {name} -->")[2].partition("<!--")[0]
    rows = re.findall(r"^\| `(\w+)`: .* \| (\w+) \| \**([\w ]+)\** \|$", block, re.MULTILINE)
    return pages, block, {claim: (basis, verdict) for claim, basis, verdict in rows}


@pytest.mark.parametrize("name", STUDIES)
def test_the_pages_show_every_claim_figure_and_note_and_each_miss_has_a_note(name):
    (pages, block, rows), study = published(name), STUDIES[name]
    tried = tomllib.loads(Path(studies.__file__).with_name("tried.toml").read_text("utf-8"))
    notes = tried.get(name, {})
    assert [(claim, basis) for claim, (basis, _) in rows.items()] == [
        (claim.name, "fitted" if claim.fitted else "independent") for claim in study.claims
    ]
    missed = {claim for claim, (_, verdict) in rows.items() if verdict != "reproduced"}
    assert missed <= notes.keys() <= rows.keys()
    assert all(note in block for note in notes.values())
    assert all(f"(figures/{name}-{title}.png)" in pages for title in study.figures)


def test_the_readme_has_the_counts_of_the_pages():
    counts = Counter(row for name in STUDIES for row in published(name)[2].values())
    readme = (ROOT / "README.md").read_text("utf-8")
    for basis in ("independent", "fitted"):
        [row] = re.findall(rf"^\| {basis}\b.*", readme, re.MULTILINE)
        assert [int(x) for x in re.findall(r"\d+", row)] == [counts[basis, x] for x in VERDICTS]


@pytest.mark.slow
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("name", STUDIES)
def test_every_claim_and_figure_finds_its_points(name, full, monkeypatch, tmp_path):
    monkeypatch.setitem(STUDIES, name, shrunk(STUDIES[name], 2))
    [report] = reproduce(name, full=full, out=tmp_path, workers=1)
    assert len(report.findings) == len(STUDIES[name].claims)
    assert len(list(tmp_path.glob("*/*.png"))) == len(STUDIES[name].figures)
