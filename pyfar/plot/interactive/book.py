"""A page of panels with one frame a frequency, which holds plotly and fetches nothing."""

import base64
import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import Any

from pyfar._types import FilePath
from pyfar._units import format_frequency, unit_scale
from pyfar.errors import PyfarError
from pyfar.plot import page
from pyfar.plot.graph import Graph
from pyfar.plot.interactive.packing import packed, script_json
from pyfar.plot.interactive.panels import Spec, panel

ZOOMING = "Drag to zoom in, use the buttons to zoom out, and double-click to go back."

_STYLE = """
.panels { display: grid; gap: .5rem 1.5rem;
          grid-template-columns: repeat(auto-fill, minmax(min(100%, 28rem), 1fr)); }
.panels.thirds { grid-template-columns: repeat(auto-fill, minmax(max(18rem, 26%), 1fr)); }
.panels > div { height: 26rem; min-width: 0; }
.panels.low > div { height: 18rem; }
.panels > div:only-child { grid-column: 1 / -1; }
.slider { position: sticky; top: 0; z-index: 2000; display: flex; gap: 1rem; align-items: center;
          padding: .6rem 0; background: #fff; border-bottom: 1px solid #d0d7de; }
.slider input { flex: 1; }
.slider output { min-width: 8em; font-weight: 600; font-variant-numeric: tabular-nums; }
"""


def require_plotly() -> None:
    """Refuse an interactive report where its extra is not installed."""
    try:
        import plotly  # noqa: F401
    except ImportError:
        raise PyfarError(
            "an interactive report needs plotly: pip install 'pyfar-em[interactive]'"
        ) from None


class Book:
    """Frames of named panels and texts, and the places in a page that show the slider's frame."""

    def __init__(self) -> None:
        self._frames: list[dict[str, Any]] = []
        self._names: dict[str, None] = {}
        self._ranges: dict[str, tuple[float, float]] = {}
        self._trends: dict[str, Spec] = {}

    def add(self, frequency: float, panels: Mapping[str, Spec], texts: Mapping[str, str]) -> None:
        """Pack one frequency's panels, and its pieces of HTML from `page`."""
        self._names |= dict.fromkeys(panels)
        for name, each in panels.items():
            # Curves keep their axes over the sweep, so that the eye can follow a change.
            for axis in ("xaxis", "yaxis") if "hovermode" in each["layout"] else ():
                key = f"{name}|{each['layout'][axis]['title']['text']}"
                low, high = each["layout"][axis]["range"]
                lowest, highest = self._ranges.get(key, (low, high))
                self._ranges[key] = min(low, lowest), max(high, highest)
        label = format_frequency(frequency)
        content = {"panels": panels, "texts": {**texts, "frequency": page.text(label)}}
        self._frames.append({"frequency": frequency, "label": label, "packed": packed(content)})

    def figure(self, group: str) -> str:
        """The places of the panels whose names start with `group`, over the text of that name."""
        names = [name for name in self._names if name.startswith(group)]
        return _places(names, f'<figcaption data-text="{page.text(group)}"></figcaption>', "")

    def trends(self, graphs: Sequence[Graph], caption: str) -> str:
        """The places of graphs against frequency. A line marks the slider, and a click moves it."""
        for index, graph in enumerate(graphs):
            unit = unit_scale(graph.x.label.rpartition("(")[2][:-1], "frequency")
            self._trends[f"trend {index}"] = panel(graph) | {"hertz": unit}
        words = page.element("figcaption", f"{caption} Click to choose a frequency.")
        return _places(self._trends, words, " low" if len(graphs) in (1, 2, 4) else " low thirds")

    @staticmethod
    def text(name: str) -> str:
        """The place of one of each frame's pieces of HTML."""
        return f'<div data-text="{page.text(name)}"></div>'

    def write(self, path: FilePath, title: str, parts: Iterable[str]) -> None:
        """Write the page. Its policy lets its own two scripts run, and forbids every fetch."""
        frames = sorted(self._frames, key=lambda frame: frame["frequency"])
        data = {"frames": frames, "ranges": self._ranges, "trends": packed(self._trends)}
        scripts = [_library(), resources.files(__package__).joinpath("page.js").read_text("utf-8")]
        digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
        allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
        policy = (
            f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
            "img-src data: blob:; base-uri 'none'; form-action 'none'"
        )
        body = [
            "<noscript><p>The pictures of this report need JavaScript.</p></noscript>",
            *[_slider(len(frames))] * (len(frames) > 1),
            *parts,
            f'<script type="application/json" id="pyfar-data">{script_json(data)}</script>',
            *(f"<script>{script}</script>" for script in scripts),
        ]
        page.write(path, title, body, policy=policy, style=_STYLE)


def _places(names: Iterable[str], caption: str, size: str) -> str:
    slots = "".join(f'<div data-panel="{page.text(name)}"></div>' for name in names)
    return slots and f'<figure><div class="panels{size}">{slots}</div>{caption}</figure>'


def _slider(count: int) -> str:
    return (
        '<div class="slider"><label for="frequency">Frequency</label>'
        f'<input id="frequency" type="range" min="0" max="{count - 1}" value="0">'
        '<output for="frequency" data-text="frequency"></output></div>'
    )


def _library() -> str:
    """plotly.js from the installed package, with nothing in it that would end its element."""
    from plotly.offline import get_plotlyjs

    # A browser hashes a script after it has turned every line's end into a line feed.
    source = re.sub(r"\r\n?", "\n", get_plotlyjs())
    return re.sub(r"<(?=/script|!--)", r"\\x3c", source, flags=re.IGNORECASE)
