"""Time gating of a network analyser's long sweep."""

import numpy as np

import pyfar


def gating(frequencies, fields):
    x = [0, 0.01]
    sweep = [
        pyfar.PlanarScan(x=x, y=x, z=0.1, ex=field, frequency=frequency)
        for frequency, field in zip(frequencies, fields, strict=True)
    ]
    return lambda: np.array([scan.ex for scan in pyfar.scans.time_gate(sweep, 3e-9, 8e-9)])


def test_gating_1601_frequencies(release):
    frequencies, delays = np.linspace(8e9, 12e9, 1601), [5.03e-9, 12.1e-9, 30e-9]
    arrivals = np.exp(-2j * np.pi * np.outer(frequencies, delays)) * [1, 0.3, 0.1]
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 2, 3)))
    fields = np.einsum("xya,fa->fxy", weights, arrivals)
    work = "time_gate of a 2 x 2 scan at 1601 frequencies"
    gated, _ = release(work, gating, frequencies, fields)
    assert np.abs(gated - arrivals[:, 0, None, None] * weights[..., 0]).max() < 1e-4
