"""A quarter of a million perturbed planar positions, beside the regular transform of as many."""

import time

import numpy as np

import pyfar
from benchmarks.conftest import best_time, peak_memory
from tests.ranges import plane_points
from tests.truth import C0, Z0, frame, residual

COUNT, HEIGHT, EPS = 500, 5.0, 1e-4
THETA = np.radians(np.linspace(0, 90, 361))[:, None]
PHI = np.radians(np.arange(1440) / 4)
K = 2 * np.pi

# Complex-source beams: (place, direction cosines, Rayleigh range, magnetic moment). Each is a
# dipole at a complex position, so its field is exact and cheap however wide the beam.
BEAMS = [
    ((3.0, -2.0, 0.0), (0.05, -0.03), 3000.0, (0.3j, 1.0, 0.0)),
    ((-40.0, 25.0, 0.0), (-0.3, 0.2), 300.0, (0.5, 0.4, 0.0)),
    ((50.0, 30.0, -1.0), (0.4, 0.5), 30.0, (0.5j, -0.5, 0.0)),
]


def beams():
    for place, (u, v), reach, moment in BEAMS:
        axis = np.array([u, v, np.sqrt(1 - u * u - v * v)])
        yield np.array(place) - 1j * reach * axis, reach, Z0 * np.array(moment)


def near_field(points):
    e = np.zeros(points.shape, complex)
    for source, reach, moment in beams():
        offsets = points - source
        # The root that continues the outgoing beam through its waist.
        distance = 1j * np.sqrt(-(offsets**2).sum(-1, keepdims=True))
        green = np.exp(-1j * K * distance - K * reach) / (4 * np.pi * distance)
        e += (1j * K + 1 / distance) * green * np.cross(offsets / distance, moment)
    return e


def far_field(theta, phi):
    r, *tangents = frame(theta, phi)
    f = sum(
        np.exp(1j * K * (r @ source) - K * reach)[..., None] * np.cross(r, moment)
        for source, reach, moment in beams()
    )
    return [1j * K / (4 * np.pi) * (f * tangent).sum(-1) for tangent in tangents]


def test_perturbed_plane(figure, rng):
    grid = plane_points(COUNT, z=HEIGHT)
    ex, ey, _ = near_field(grid).T.reshape(3, COUNT, COUNT)
    x = grid[:COUNT, 1]
    regular = pyfar.PlanarScan(x=x, y=x, z=HEIGHT, ex=ex, ey=ey, frequency=C0)
    points = grid + 0.1 * rng.normal(size=grid.shape)
    scattered = pyfar.ScatteredScan(
        points=np.tile(points, (2, 1)),
        polarizations=np.repeat(np.eye(3)[:2], len(points), axis=0),
        values=near_field(points).T[:2].ravel(),
        frequency=C0,
    )

    def job():
        start = time.perf_counter()
        far = pyfar.transform(scattered, eps=EPS)
        return far, far(THETA, PHI), time.perf_counter() - start

    base = best_time(lambda: pyfar.transform(regular)(THETA, PHI), 5)
    (far, pattern, seconds), memory = peak_memory(job)
    error = residual(pattern, far_field(THETA, PHI))
    name = "250,000 perturbed planar positions, two polarizations"
    figure(f"{name}: time", seconds, "s")
    figure(f"{name}: against the regular transform", seconds / base, "times")
    figure(f"{name}: iterations", far.details["iterations"], "")
    figure(f"{name}: error", error, "of the peak")
    figure(f"{name}: peak memory", memory / 1e9, "GB")
    assert far.details["residual"] <= EPS
    assert error <= EPS
    assert not memory > 2e9
