"""The gain standard of a job: its gain at a frequency, and its scan there."""

import os
from typing import Any

import numpy as np

from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import FileError, with_path
from pyfar.io.columns.logs import read_log
from pyfar.io.hints import Hints
from pyfar.io.sweep import Item, Sweep, choose

_EXAMPLE = "frequency_ghz,gain_dbi"


def gain_at(gain: Any, frequency: float) -> Any:
    """A gain in dBi as it is; from the file of a calibration table, interpolated linearly."""
    if not isinstance(gain, str | os.PathLike):
        return gain
    columns = {(column.quantity, column.part): v for column, v in read_log(gain, _EXAMPLE)}
    frequencies = columns.get(("frequency", None))
    levels = columns.get(("realized_gain", "db"), columns.get(("gain", "db")))
    if frequencies is None or levels is None:
        raise FileError(gain, f"a table of gains needs titles such as {_EXAMPLE}")
    order = np.argsort(frequencies)
    low, high = frequencies[order[[0, -1]]]
    if (np.diff(frequencies[order]) == 0).any():
        raise FileError(gain, "it gives two gains at one frequency")
    if not low * (1 - SAME_FREQUENCY) <= frequency <= high * (1 + SAME_FREQUENCY):
        raise FileError(
            gain,
            f"its gains run from {format_frequency(low)} to {format_frequency(high)}, and so miss "
            f"{format_frequency(frequency)}",
        )
    return float(np.interp(frequency, frequencies[order], levels[order]))


def item_at(sweep: Sweep, frequency: float) -> Item:
    """A sweep's item at a frequency."""
    with with_path(sweep.path):
        blocks = choose(sweep.frequencies.tolist(), Hints(frequency=frequency), advise=False)
    return sweep[blocks[0][0]]
