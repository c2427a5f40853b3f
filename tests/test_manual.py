"""The manual's shell examples run, and its links lead somewhere. Its Python runs as doctests."""

import importlib
import re
import shlex
from pathlib import Path

import pytest

from pyfar.cli import main
from tests import api_reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shell_lines(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), flags=re.M | re.S)
    return [line for block in blocks for line in block.replace("\\\n", " ").splitlines()]


@pytest.mark.parametrize("page", [p for p in PAGES if shell_lines(p)], ids=lambda page: page.name)
def test_shell_examples_succeed(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in shell_lines(page):
        program, *arguments = shlex.split(line, comments=True)
        assert (program, main(arguments)) == ("pyfar", 0), capsys.readouterr().err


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
