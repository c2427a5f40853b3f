"""Small planar sweeps of a known array."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import pyfar
from tests.scans.planar.test_scan import scan_of
from tests.truth import C0, steered_array


@cache
def _scan(frequency, steer):
    x, antenna = 0.45 * np.arange(-11, 12), steered_array((5, 4), (steer, -0.1))
    return scan_of(replace(antenna, frequency=frequency), x, x, 1.0)


def write_sweep(path, count=3, steer=0.2):
    Path(path).parent.mkdir(exist_ok=True)
    pyfar.write(path, (_scan(frequency, steer) for frequency in C0 * np.linspace(0.9, 1, count)))
    return path
