"""HFSS's .nfd files: E, and usually H, at a list of points."""

import numpy as np

from pyfar._types import FilePath
from pyfar.io.columns.near_fields import NearField, near_item
from pyfar.io.formats.hfss.far import announced_frequencies
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import BlockFile, numbers_of, open_blocks, pairs
from pyfar.io.text.lines import Rows

_BOTH, _E_ALONE = 16, 10


def read(path: FilePath, hints: Hints) -> Contents:
    """Read a block for each frequency. Only the first shows how many points there are."""
    frequencies, blocks, count, columns = [], [], None, _BOTH
    with open_blocks(path, comments=("#",)) as file:
        file.skip_title("freq")
        for frequency in announced_frequencies(file):
            if count is None and len(numbers_of(file.peek() or "") or ()) == _E_ALONE:
                columns = _E_ALONE
            rows = file.rows(columns, count)
            count = len(rows.lines)
            _check_numbering(file, rows)
            frequencies.append(frequency)
            blocks.append(file.keep(rows))
        file.finish()

    def load(index: int, frequency: float) -> Item:
        values, lines = blocks[index]()
        points = values[1:4] * (hints.length_unit or 1.0)
        fields = dict(zip("eh", pairs(values[4:]).reshape(-1, 3, len(lines)), strict=False))
        return near_item(NearField(path, "cartesian", points, fields, lines), frequency, hints)

    return Contents(frequencies, load)


def _check_numbering(file: BlockFile, rows: Rows) -> None:
    order = np.argsort(rows.values[0], kind="stable")
    numbers = rows.values[0, order]
    if len(breaks := np.flatnonzero(np.diff(numbers) != 1)):
        before, after = numbers[breaks[0] : breaks[0] + 2]
        raise file.error(
            f"the index goes from {before:.15g} to {after:.15g}: rows are missing or repeated",
            int(rows.lines[order[breaks[0] + 1]]),
        )
