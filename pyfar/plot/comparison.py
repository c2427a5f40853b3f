"""The report of two patterns compared: their cuts overlaid, and their difference."""

from collections.abc import Mapping, Sequence

import numpy as np

from pyfar._types import FilePath
from pyfar._units import format_frequency
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of
from pyfar.job.record import JOB
from pyfar.patterns.analysis.agreement import Agreement
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas, page, svg, tables
from pyfar.plot.graph import BLACK, COLOURS, Axis, Curve, Graph, runs
from pyfar.plot.views import View

CAPTION = (
    "First the total levels of A and B, their vector difference, and the equivalent stray signal, "
    "all in dB from B's peak. Then A less B. Hatched angles were not compared."
)


class ComparisonReport:
    """Takes a sweep one pair at a time, and draws the pair with the largest residual."""

    def __init__(self, names: Sequence[str], region: Region) -> None:
        self._names, self._region = names, region
        self.title = " against ".join(names)
        self._found: list[Agreement] = []
        self._worst: tuple[Agreement, FarField, FarField] | None = None

    def add(self, found: Agreement, a: FarField, b: FarField) -> None:
        """Take the next pair."""
        self._found.append(found)
        if not self._worst or found.comparison.residual_db > self._worst[0].comparison.residual_db:
            self._worst = found, a, b

    def trend(self) -> str:
        """The picture of a sweep's difference against frequency."""
        return svg.picture([trend_graph(self._found)], "The difference against frequency.", 300)

    def pair(self) -> tuple[str, str, str, str]:
        """Of the pair that a sweep shows: the heading, the difference, the cuts and the figures."""
        assert self._worst is not None
        worst = self._worst[0]
        heading = f"Largest difference, at {format_frequency(worst.b.frequency_hz)}"
        graphs = difference_graphs(*self._worst, self._region)
        difference, figures = pair_tables(worst)
        return heading, difference, svg.picture(graphs, CAPTION, 320), figures

    def parts(self, settings: Mapping[str, object]) -> list[str]:
        """The body of the page."""
        sweep = self._found
        heading, difference, cuts, figures = self.pair()
        parts = [page.table(zip(("A", "B, the reference"), self._names, strict=True))]
        if len(sweep) > 1:
            parts += page.section("Difference against frequency", self.trend())
        warnings = [
            f"{name}: {line}"
            for name in "AB"
            for line in tables.warning_lines([getattr(each, name.lower()) for each in sweep])
        ]
        parts += [
            *page.section(heading if len(sweep) > 1 else "Difference", difference, cuts),
            *page.section("Figures, each from its own valid region", figures),
            *page.section("Warnings", page.warnings(warnings) if warnings else "<p>None.</p>"),
        ]
        if len(sweep) > 1:
            parts += page.section("By frequency", page.columns([each.cells() for each in sweep]))
        parts += page.section("Settings", page.table(tables.setting_rows(settings, [])))
        return parts + page.section("Job", *page.job(settings.get(JOB)))

    def write(self, path: FilePath, settings: Mapping[str, object]) -> None:
        """Write the page, whole or not at all."""
        page.write(path, self.title, self.parts(settings))


def pair_tables(found: Agreement) -> tuple[str, str]:
    """The table of the difference, and that of both patterns' figures."""
    return page.table(found.rows()), page.table(found.figures(), ["", "A", "B", "A - B"])


def difference_graphs(found: Agreement, a: FarField, b: FarField, region: Region) -> list[Graph]:
    """The reference's principal cuts, with both patterns; then their difference in dB."""
    # A pattern of cuts can be compared only on those.
    thin = View(a, found.a)
    view = thin if thin.thin else View(b, found.b)
    top, comparison = canvas.beam_of(b).height, found.comparison
    above, below = [], []
    depth = float(np.clip(10 * np.ceil((15 - max(comparison.residual_db, -99)) / 10), 50, 90))
    for plane in view.planes:
        degrees = view.trace(plane).angles
        vectors = plane.vectors(np.radians(degrees))
        ours, theirs = (np.stack(each(*angles_of(vectors))) for each in (a, b))
        first, second = (np.linalg.norm(each, axis=0) for each in (ours, theirs))
        first = comparison.amplitude_scale * first
        compared = (region & a.valid & b.valid)._holds(vectors)
        levels = [
            np.where(far.extent._holds(vectors), canvas.level_db(size**2, top), np.nan)
            for far, size in ((a, first), (b, second))
        ]
        curves = [
            Curve(degrees, levels[0], "A, scaled" if found.fitted else "A", width=1.6),
            Curve(degrees, levels[1], "B", BLACK, 1.1, dashed=True),
        ]
        apart = {"stray signal": (first - second, COLOURS[1])}
        if found.has_phase:
            size = np.linalg.norm(comparison.scale * ours - theirs, axis=0)
            apart["vector difference"] = size, COLOURS[3]
        for label, (size, colour) in apart.items():
            level = np.where(compared, canvas.level_db(size**2, top), np.nan)
            curves.append(Curve(degrees, level, label, colour, 0.9))
        curves = [curve._replace(y=np.maximum(curve.y, -depth - 10)) for curve in curves]
        ratio = np.where(compared, levels[0] - levels[1], np.nan)
        # Nulls differ by any number of dB, and must not set the scale.
        reach = 1.3 * np.abs(ratio).max(initial=0.05, where=compared & (levels[1] > -25))
        highest = np.max(levels, initial=0, where=~np.isnan(levels))
        x = Axis(f"{plane.label} (deg)", degrees[0] - 1e-9, degrees[-1] + 1e-9, "degrees")
        hatched = [(float(degrees[run][0]), float(degrees[run][-1])) for run in runs(~compared)]
        above.append(
            Graph(plane.title, x, Axis("level (dB)", -depth, highest + 3), curves, hatched)
        )
        y = Axis("A - B (dB)", -reach, reach)
        below.append(Graph(f"A less B, {plane.title}", x, y, [Curve(degrees, ratio)], hatched))
    return above + below


def trend_graph(sweep: Sequence[Agreement]) -> Graph:
    """The residual, the rms and the stray signal against frequency."""
    rows = sorted((each.as_dict() for each in sweep), key=lambda row: row["frequency_hz"])
    gigahertz = np.array([row["frequency_hz"] / 1e9 for row in rows])
    names = {"residual_db": "residual", "rms_db": "rms", "stray_db": "stray signal"}
    curves = [
        Curve(gigahertz, np.array([row[key] for row in rows], float), name, colour, marker=".")
        for (key, name), colour in zip(names.items(), COLOURS, strict=False)
    ]
    # Equal patterns have no level in dB.
    levels = [level for curve in curves for level in curve.y if np.isfinite(level)] or [-300]
    margin = 0.04 * np.ptp(gigahertz) or 1e-3
    x = Axis("frequency (GHz)", gigahertz[0] - margin, gigahertz[-1] + margin)
    return Graph("Difference", x, Axis("level (dB)", min(levels) - 2, max(levels) + 2), curves)
