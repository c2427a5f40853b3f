"""Time gating of a network analyser's long sweep."""

import numpy as np

import pyfar
from benchmarks.conftest import best_time
from pyfar.scans import time_gate


def test_gating_1601_frequencies(figure):
    frequencies, x = np.linspace(8e9, 12e9, 1601), [0, 0.01]
    arrivals = np.exp(-2j * np.pi * frequencies[:, None] * [5.03e-9, 12.1e-9, 30e-9]) * [
        1,
        0.3,
        0.1,
    ]
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 2, 3)))
    sweep = [
        pyfar.PlanarScan(x=x, y=x, z=0.1, ex=weights @ each, frequency=frequency)
        for frequency, each in zip(frequencies, arrivals, strict=True)
    ]
    gated = time_gate(sweep, 3e-9, 8e-9)
    truth = arrivals[:, 0, None, None] * weights[..., 0]
    assert np.abs([scan.ex for scan in gated] - truth).max() < 1e-4
    seconds = best_time(lambda: time_gate(sweep, 3e-9, 8e-9))
    figure("time_gate of a 2 x 2 scan at 1601 frequencies", seconds, "s")
