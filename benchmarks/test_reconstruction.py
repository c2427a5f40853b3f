"""The currents on a box round a 32 x 32 array, from 40,400 samples on a sphere."""

import time

import numpy as np

import pyfar
from benchmarks.conftest import peak_memory
from pyfar.geometry.surfaces import box
from tests.truth import C0, Z0, Dipoles, frame, residual_db

ELEMENTS, RADIUS, RINGS, EPS = 32, 40.0, 101, 1e-3


def steered_array():
    """Huygens elements half a wavelength apart, one of them dead."""
    centres = 0.5 * (np.arange(ELEMENTS) - (ELEMENTS - 1) / 2)
    points = np.stack(np.broadcast_arrays(centres[:, None], centres, 0.0), -1).reshape(-1, 3)
    weights = np.exp(-2j * np.pi * points @ [0.2, -0.1, 0])
    weights[3 * ELEMENTS + 5] = 0
    electric = np.outer(weights, [1, 0.2j, 0])
    return Dipoles(points, electric, Z0 * np.cross([0, 0, 1], electric))


def test_reconstruction(figure):
    antenna = steered_array()
    theta, phi = np.linspace(0, np.pi, RINGS), np.arange(2 * RINGS - 2) * np.pi / (RINGS - 1)
    outward, *tangents = frame(theta[:, None], phi)
    e = antenna.fields(RADIUS * outward)[0]
    e_theta, e_phi = ((e * tangent).sum(-1) for tangent in tangents)
    scan = pyfar.SphericalScan(
        theta=theta, phi=phi, radius=RADIUS, e_theta=e_theta, e_phi=e_phi, frequency=C0
    )
    surface = box((17, 17, 1), spacing=1 / 3)

    def job():
        start = time.perf_counter()
        return pyfar.reconstruct(scan, surface, eps=EPS), time.perf_counter() - start

    (found, seconds), memory = peak_memory(job)
    directions = np.radians(np.arange(0, 181, 1.5))[:, None], np.radians(np.arange(0, 360, 2.5))
    error = residual_db(pyfar.transform(found)(*directions), antenna.far(*directions))
    name = "reconstruction of a 32 x 32 array"
    figure(f"{name}: time", seconds, "s")
    figure(f"{name}: iterations", found.details["iterations"], "")
    figure(f"{name}: error of its far field", error, "dB")
    figure(f"{name}: peak memory", memory / 1e9, "GB")
    assert found.details["residual"] <= EPS
    assert error <= 20 * np.log10(EPS)
    assert not found.warnings
