"""The report of two patterns compared, with panels in place of its pictures."""

from collections.abc import Mapping, Sequence

from pyfar._types import FilePath
from pyfar.geometry.regions import Region
from pyfar.patterns.analysis.agreement import Agreement
from pyfar.patterns.far_field import FarField
from pyfar.plot import comparison, page
from pyfar.plot.interactive.book import ZOOMING, Book
from pyfar.plot.interactive.panels import panel


class InteractiveComparison(comparison.ComparisonReport):
    """A `ComparisonReport` that draws every pair, and shows the one that its slider is at."""

    def __init__(self, names: Sequence[str], region: Region) -> None:
        super().__init__(names, region)
        self._book = Book()

    def add(self, found: Agreement, a: FarField, b: FarField) -> None:
        """Take the next pair."""
        super().add(found, a, b)
        graphs = comparison.difference_graphs(found, a, b, self._region)
        texts = dict(zip(("difference", "figures"), comparison.pair_tables(found), strict=True))
        texts["cut"] = page.text(f"{comparison.CAPTION} {ZOOMING}")
        panels = {f"cut {index}": panel(graph) for index, graph in enumerate(graphs)}
        self._book.add(b.frequency, panels, texts)

    def trend(self) -> str:
        """The place of a sweep's difference against frequency."""
        graph = comparison.trend_graph(self._found)
        return self._book.trends([graph], "The difference against frequency.")

    def pair(self) -> tuple[str, str, str, str]:
        """The heading, and the places of the difference, the cuts and the figures."""
        book, heading = self._book, "Difference at the slider's frequency"
        return heading, book.text("difference"), book.figure("cut"), book.text("figures")

    def write(self, path: FilePath, settings: Mapping[str, object]) -> None:
        """Write the page, whole or not at all."""
        self._book.write(path, self.title, self.parts(settings))
