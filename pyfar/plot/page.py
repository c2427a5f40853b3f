"""The pieces of a self-contained HTML page. Every text that passes through here is escaped."""

from __future__ import annotations

import base64
import html
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from pyfar._files import replacing
from pyfar._types import FilePath
from pyfar.io.text.cells import printable
from pyfar.job.record import JOB

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 108
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff;
       max-width: 78rem; margin: 2rem auto; padding: 0 1rem; }
h1, li, p, td { overflow-wrap: anywhere; }
h2 { margin-top: 2rem; border-bottom: 1px solid #d0d7de; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem 1.2rem .2rem 0; text-align: left; vertical-align: top;
         border-bottom: 1px solid #eaeef2; }
thead + tbody td, thead th { text-align: right; overflow-wrap: normal;
                             font-size: 13.5px; padding-right: .7rem; }
tbody th { white-space: nowrap; font-weight: 500; }
.prose thead + tbody td, .prose thead th { text-align: left; }
.prose tbody th { white-space: normal; }
.pairs { display: flex; flex-wrap: wrap; gap: 0 2rem; }
.pairs > div { flex: 1 1 18rem; }
.pairs table { width: 100%; }
.warnings ul { background: #fff8e1; border-left: 4px solid #d4a72c;
               padding: .6rem 1rem .6rem 2rem; }
pre { background: #f6f8fa; padding: .6rem 1rem; white-space: pre-wrap; overflow-wrap: anywhere; }
.notice { background: #fff8e1; border-left: 4px solid #d4a72c; padding: .2rem 1rem; }
figure { margin: 1.2rem 0; }
img, svg { break-inside: avoid; }
.graphs { display: flex; flex-wrap: wrap; justify-content: center; gap: 1rem 0; }
.graphs > .half { width: 50%; }
.graphs > .wide { width: 100%; }
@media screen and (max-width: 56rem) { .graphs > .half { width: 100%; max-width: 40rem; } }
figcaption { margin-top: .4rem; color: #57606a; }
img { max-width: 100%; }
"""


def text(value: object) -> str:
    """Any value as inert text, with control characters spelled out."""
    return html.escape(printable(str(value)))


def element(tag: str, value: object) -> str:
    """One element that holds a text."""
    return f"<{tag}>{text(value)}</{tag}>"


def bullets(items: Iterable[str]) -> str:
    """A list of texts."""
    return f"<ul>{''.join(element('li', item) for item in items)}</ul>"


def warnings(items: Iterable[str]) -> str:
    """A list of texts that must not be overlooked."""
    return f'<div class="warnings">{bullets(items)}</div>'


def notice(words: str) -> str:
    """One line that must not be overlooked."""
    return f'<p class="notice">{text(words)}</p>'


def pairs(rows: Sequence[Sequence[object]]) -> str:
    """Names and values, in tables side by side where the page is wide enough."""
    height = math.ceil(len(rows) / 3)
    tables = (table(rows[start : start + height]) for start in range(0, len(rows), height))
    return f'<div class="pairs">{"".join(tables)}</div>'


def table(
    rows: Iterable[Sequence[object]], titles: Sequence[str] = (), *, prose: bool = False
) -> str:
    """A table whose rows each start with their own title. `prose` has words, not numbers."""
    head = "".join(element("th", title) for title in titles)
    body = "\n".join(
        f"<tr>{element('th', first)}{''.join(element('td', cell) for cell in rest)}</tr>"
        for first, *rest in rows
    )
    head = head and f"<thead><tr>{head}</tr></thead>"
    return f'<div class="table{" prose" * prose}"><table>{head}<tbody>{body}</tbody></table></div>'


def columns(rows: Sequence[Mapping[str, str]]) -> str:
    """Rows of cells by their titles, whose second line is a unit. Empty columns are left out."""
    kept = dict.fromkeys(title for row in rows for title in row)
    kept = dict.fromkeys(title for title in kept if any(row.get(title) for row in rows))
    named = [(title[0].upper() + title[1:]).partition("\n") for title in kept]
    titles = [f"{name} ({unit})" if unit else name for name, _, unit in named]
    return table(([row.get(title) or "none" for title in kept] for row in rows), titles)


def picture(figure: Figure, caption: str) -> str:
    """A matplotlib figure, embedded as a PNG."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
    source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
    image = f'<img alt="{text(caption)}" src="{source}">'
    return f"<figure>{image}{element('figcaption', caption)}</figure>"


def job(toml: object) -> list[str]:
    """A job's file, where ``--config`` finds it; nothing for `None`."""
    if toml is None:
        return []
    advice = "To run it again, give this report, or the text below in a file, to --config."
    lines = "\n".join(map(text, str(toml).split("\n")))
    return [element("p", advice), f'<pre id="{JOB}">{lines}</pre>']


def section(heading: str, *parts: str) -> list[str]:
    """A heading over tables, lists and pictures from this module; nothing if there are none."""
    return [element("h2", heading), *filter(None, parts)] if any(parts) else []


def write(path: FilePath, title: str, parts: Iterable[str], **head: str) -> None:
    """Write a page, whole or not at all. The keywords are those of `document`."""
    with replacing(path) as scratch:
        scratch.write_text(document(title, parts, **head), encoding="utf-8")


def document(title: str, parts: Iterable[str], *, policy: str = _POLICY, style: str = "") -> str:
    """The whole page, with any further `style`. The usual policy forbids scripts and fetches."""
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            element("title", title),
            f"<style>{_STYLE}{style}</style>\n</head>\n<body>",
            element("h1", title),
            *parts,
            "</body>\n</html>\n",
        ]
    )
