"""Scans of a known array, with the faults of a range put in."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

import pyfar
from tests.scans.planar.test_scan import scan_of
from tests.truth import C0, steered_array

X, Y = 0.4 * np.arange(-12, 13), 0.4 * np.arange(-11, 12)
ANTENNA = steered_array((5, 4))
BAND = C0 * np.linspace(0.8, 1.2, 21)
FORWARD = np.radians(np.mgrid[0:41:5, 0:360:30])


@cache
def clean(frequency=C0):
    return scan_of(replace(ANTENNA, frequency=frequency), X, Y, 1.0)


def scaled(scan, factor):
    return scan.with_components(ex=scan.ex * factor, ey=scan.ey * factor)


def write_echoing(path, level=0.2, gain=1.0):
    """A sweep whose signal comes again 60 ns later. Delays repeat every 167 ns."""
    echoes = 1 + level * np.exp(-2j * np.pi * BAND * 60e-9)
    pyfar.write(path, map(scaled, map(clean, BAND), gain * echoes))
    return path


def figures(result):
    assert result.status == 0, result.err
    return [json.loads(line) for line in result.out.splitlines()]
