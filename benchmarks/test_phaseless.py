"""Phase retrieval from two planes of 201 x 201 magnitudes, in both polarizations."""

import time

import numpy as np

import pyfar
from benchmarks.conftest import peak_memory
from pyfar.errors import collecting
from tests.accuracy.phaseless import error_db, levels
from tests.truth import C0, Z0, Dipoles

ELEMENTS, AXIS, HEIGHTS = 48, 0.5 * np.arange(-100, 101), (10.0, 40.0)


def steered_array():
    """Huygens elements half a wavelength apart, with a cosine taper and a little coma."""
    centres = 0.5 * (np.arange(ELEMENTS) - (ELEMENTS - 1) / 2)
    points = np.stack(np.broadcast_arrays(centres[:, None], centres, 0.0), -1).reshape(-1, 3)
    u, v = points.T[:2] * 4 / ELEMENTS
    weights = np.cos(1.4 * u) * np.cos(1.4 * v) * np.exp(0.5j * u**3)
    electric = np.outer(weights * np.exp(-2j * np.pi * points @ [0.25, -0.15, 0]), [1, 0.2j, 0])
    return Dipoles(points, electric, Z0 * np.cross([0, 0, 1], electric))


def test_two_planes(figure):
    antenna, rng, scans = steered_array(), np.random.default_rng(0), []
    for z in HEIGHTS:
        points = np.stack(np.broadcast_arrays(AXIS[:, None], AXIS, z), -1)
        field = pyfar.Currents(**vars(antenna)).fields(points, eps=1e-4)[0]
        ex, ey = levels(rng, np.moveaxis(field, -1, 0)[:2], -50)
        scans.append(pyfar.PlanarScan(x=AXIS, y=AXIS, z=z, ex=ex, ey=ey, frequency=C0))

    def job():
        start = time.perf_counter()
        with collecting():
            far = pyfar.transform_phaseless(scans, antenna_size=ELEMENTS / 2)
        return far, time.perf_counter() - start

    (far, seconds), memory = peak_memory(job)
    error, name = error_db(far, antenna), "two planes of 201 x 201 magnitudes"
    figure(f"{name}: time", seconds, "s")
    figure(f"{name}: iterations", far.details["iterations"], "")
    figure(f"{name}: error of the far field", error, "dB")
    figure(f"{name}: peak memory", memory / 1e9, "GB")
    assert memory < 1e9
    assert error < -25
