"""The manual's pages, their blocks of code, and its shell lines as arguments."""

import glob
import shlex
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """The language and text of each block of code. An indented one has no language."""
    tokens = MarkdownIt().parse(page.read_text())
    return [(t.info, t.content) for t in tokens if t.type in ("fence", "code_block")]


def shell_blocks(page):
    """The lines of each shell block."""
    return [text.replace("\\\n", " ").splitlines() for kind, text in blocks(page) if kind == "sh"]


def words(line):
    """A line as the shell would pass it on."""
    given = shlex.split(line, comments=True)
    return [name for word in given for name in (sorted(glob.glob(word)) if "*" in word else [word])]


def cluster_example():
    """The one block that needs a cluster, which tests/batch/test_processes.py starts and runs."""
    (lines,) = [b for b in shell_blocks(ROOT / "docs/batch.md") if b[0].startswith("dask ")]
    return lines
