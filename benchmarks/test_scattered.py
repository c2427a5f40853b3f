"""A quarter of a million perturbed planar positions, beside release 1."""

import numpy as np

import pyfar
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


def fitting(points, values, frequency, eps, theta, phi):
    scan = pyfar.ScatteredScan(
        points=np.tile(points, (2, 1)),
        polarizations=np.repeat(np.eye(3)[:2], len(points), axis=0),
        values=values,
        frequency=frequency,
    )

    def work():
        far = pyfar.transform(scan, eps=eps)
        return far(theta, phi), dict(far.details)

    return work


def test_perturbed_plane(figure, release, rng):
    grid = plane_points(COUNT, z=HEIGHT)
    points = grid + 0.1 * rng.normal(size=grid.shape)
    name = "250,000 perturbed planar positions, two polarizations"
    inputs = points, near_field(points).T[:2].ravel(), C0, EPS, THETA, PHI
    (pattern, details), (old, _) = release(name, fitting, *inputs, rounds=2)
    error, old_error = (residual(each, far_field(THETA, PHI)) for each in (pattern, old))
    figure(f"{name}: iterations", details["iterations"], "")
    figure(f"{name}: error", error, "of the peak")
    figure(f"{name}: error of release 0.1", old_error, "of the peak")
    assert details["residual"] <= EPS
    assert error <= min(EPS, 1.1 * old_error)
