"""The manual's shell examples run, and its links lead somewhere. Its Python runs as doctests."""

import importlib
import io
import json
import os
import re
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import pyfar
from pyfar.cli import main
from pyfar.cli.app import COMMANDS
from tests import api_reference
from tests.manual import PAGES, ROOT, blocks, cluster_example, shell_blocks, words
from tests.reports import count_pictures

README, JOBS = PAGES[0], ROOT / "docs/jobs.md"
OUTSIDE_FILES = {
    "Ku-band Plane 04.txt": "inpe-lens-horns/Ku-band Plane 04.txt",
    "35GHz_NF_Copol.txt": "nsi-planar/35GHz_NF_Copol.txt",
    "35GHz_NF_Xpol.txt": "nsi-planar/35GHz_NF_Xpol.txt",
    "SPM_sweep.trx": "starlab-patch/SPM_sweep.trx",
    "horn.csv": "aau-spherical/Flann16240-20_CBC_010000.CSV",
}


def shell_lines(page):
    return [line for lines in shell_blocks(page) if lines != cluster_example() for line in lines]


def run(line):
    """Run a line of the manual, and return its output and its warnings."""
    (program, *arguments), out, err = words(line), io.StringIO(), io.StringIO()
    if program == "cd":
        os.chdir(*arguments)
    elif program == "make":
        # The checks themselves run through make.
        assert re.search(rf"^{arguments[0]}:", (ROOT / "Makefile").read_text(), flags=re.M)
    else:
        # One thread, so that a batch starts one worker.
        with redirect_stdout(out), redirect_stderr(err), pyfar.use_threads(1):
            assert (program, main(arguments)) == ("pyfar", 0), f"{line}\n{err.getvalue()}"
    # A comment may name the picture that a line draws.
    for name in {*re.findall(r"(?m)^wrote +(.+)", out.getvalue()), *re.findall(r"\w+\.png", line)}:
        assert not name.endswith(".png") or imread(name).std() > 0.05
        assert Path(name).stat().st_size
    return out.getvalue(), err.getvalue()


@pytest.fixture(scope="module")
def readme(tmp_path_factory):
    """The demo's folder after the README's lines, and what each command printed."""
    with chdir(tmp_path_factory.mktemp("readme")):
        printed = {" ".join(words(line)[:2]): run(line) for line in shell_lines(README)}
        return Path.cwd(), printed


def test_the_demo_finds_its_arrays_beam_and_says_where_its_files_are(readme):
    out, err = readme[1]["pyfar demo"]
    assert err == ""
    theta, phi = map(float, re.search(r"theta (\S+) deg, phi (\S+) deg", out).groups())
    # The direction to which the demo steers its array.
    assert abs(theta - 20) < 0.3
    assert abs(phi - 30) < 0.3
    assert float(re.search(r"error +(\S+) dB", out)[1]) < -55


def test_the_readmes_commands_name_every_file_that_they_leave(readme):
    folder, printed = readme
    named = [name for out, _ in printed.values() for name in re.findall(r"wrote +(\S+)", out)]
    tops = {name.removeprefix(f"{folder.name}/").partition("/")[0] for name in named}
    assert tops == set(os.listdir(folder))


def test_the_readmes_report_holds_its_pictures(readme):
    assert count_pictures(readme[0] / "far.html") == 3


def provide(word, demo, request):
    """Put in the current folder the input that a word of an example names."""
    if word in OUTSIDE_FILES:
        Path(word).symlink_to(request.getfixturevalue("data") / OUTSIDE_FILES[word])
    elif word in ("scan.csv", "scan.txt", "pattern.csv"):
        shutil.copy(demo / Path(word).with_suffix(".csv"), word)
    elif word == "spec.toml":
        Path(word).write_text(next(t for k, t in blocks(ROOT / "docs/limits.md") if k == "toml"))
    elif word == "scans/*.csv":
        os.mkdir("scans")
        for name in "ab":
            shutil.copy(demo / "scan.csv", f"scans/{name}.csv")
    elif word in ("port1.ffs", "port2.ffs"):
        moments = {"electric": [[1, 0, 0]], "magnetic": [[0, 377, 0]]}
        huygens = pyfar.Currents(points=[[0, 0, 0]], frequency=10e9, **moments)
        pyfar.write(word, pyfar.transform(huygens), step="15deg")


@pytest.mark.parametrize(
    "page", [p for p in PAGES[1:] if shell_lines(p) and p != JOBS], ids=lambda p: p.name
)
def test_shell_examples_succeed(page, readme, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for word in {word for line in shell_lines(page) for word in shlex.split(line, comments=True)}:
        provide(word, readme[0], request)
    for line in shell_lines(page):
        run(line)


@pytest.mark.slow
def test_one_job_file_takes_the_horn_from_its_sweep_to_a_report(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    provide("Ku-band Plane 04.txt", None, request)
    for text in (text for language, text in blocks(JOBS) if language == "toml"):
        Path(text.split()[1]).write_text(text)
    (table, warned), (job, _), (one, _) = map(run, shell_lines(JOBS))
    rows = {row[0]: row for line in table.splitlines() if (row := line.split())[1:2] == ["GHz"]}
    directivities = [float(row[4].rstrip("*")) for row in rows.values()]
    # The page's own figures.
    assert len(directivities) == 31
    assert np.std(np.diff(directivities)) < 0.04
    assert re.search(r"(?m)^limits +pass", table)
    assert warned.count("pyfar: warning") == 3
    assert 'probe = "WR62"' in job
    assert f"directivity        {rows['15.0133'][4].rstrip('*')} dBi" in one
    assert "<h2>Time gate</h2>" in Path("horn.html").read_text()
    Path("plain.toml").write_text(job.replace('gate = "auto"', "").replace("limits =", "#"))
    lines = run("pyfar transform --config plain.toml --json")[0].splitlines()
    ungated = [json.loads(line)["directivity_dbi"] for line in lines]
    assert np.std(np.diff(ungated)) > 0.9
    assert min(ungated) < 21


def test_the_job_file_runs(readme, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (job,) = [text for language, text in blocks(ROOT / "docs/uncertainty.md") if language == "toml"]
    Path("job.toml").write_text(job)
    shutil.copy(readme[0] / "scan.csv", "scan.csv")
    pyfar.write("again.h5", pyfar.read("scan.csv"))
    out, _ = run("pyfar transform scan.csv --config job.toml")
    missing = re.search(r"not assessed: (.*)", out)[1]
    assert not re.search("position|antenna alignment|random errors", missing)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block_of_code_is_run_or_is_marked_as_text(page):
    for language, text in blocks(page):
        assert language in ("python", "sh", "toml", "text"), f"nothing runs this:\n{text}"
        if language == "python":
            assert text.startswith(">>> "), f"this is no doctest:\n{text}"
            assert "SKIP" not in text
        elif language == "text":
            assert not re.search(r"^\s*(>>>|\$ |pyfar |import |from )", text, flags=re.M)


def test_every_flag_that_the_manual_names_exists():
    helps = "".join(run(f"pyfar {command} --help")[0] for command in COMMANDS)
    known = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", helps, flags=re.M))
    spans = [
        span for page in PAGES for span in re.findall(r"`((?:pyfar |--)[^`]+)`", page.read_text())
    ]
    assert set(re.findall(r"--[a-z][\w-]*", " ".join(spans))) - known == set()


def test_every_link_leads_to_a_file_and_the_readme_lists_every_page():
    link = re.compile(r"\]\(([\w./-]+\.\w+)[)#]")
    linked = {
        page: {(page.parent / to).resolve() for to in link.findall(page.read_text())}
        for page in PAGES
    }
    assert [to for targets in linked.values() for to in targets if not to.exists()] == []
    assert set(PAGES[1:]) <= linked[PAGES[0]]


def test_the_api_reference_is_current():
    """A line that goes from that page is a broken promise."""
    assert api_reference.PAGE.read_text() == api_reference.page()


@pytest.mark.parametrize(
    "path", [*PAGES, *sorted(ROOT.glob("examples/*.py"))], ids=lambda p: p.name
)
def test_the_manual_imports_only_public_names(path):
    for home, names in re.findall(r"from (pyfar[\w.]*) import ([\w, ]+)", path.read_text()):
        module = importlib.import_module(home)
        for name in re.findall(r"\w+", names):
            assert (
                name in getattr(module, "__all__", ())
                or importlib.import_module(f"{home}.{name}").__all__
            )
