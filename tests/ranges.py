"""Irregular scans of dipole antennas, summed directly. The wavelength is 1 m."""

import numpy as np
from scipy.io import loadmat

from pyfar import ScatteredScan
from tests.truth import C0, complex_normal, frame, residual_db

X_AND_Y = np.eye(3)[:2, None]


def sampled(antenna, points, vectors, rng=None, missing=0.0, noise=0.0):
    """The scan at points (n, 3) along vectors (components, n, 3); noise is rms, from the peak."""
    vectors = np.broadcast_to(vectors, (len(vectors), *points.shape))
    values = (vectors * antenna.fields(points)[0]).sum(-1).ravel()
    kept = np.ones(len(values), bool)
    if rng is not None:
        values += noise * np.abs(values).max() * complex_normal(rng, len(values)) / np.sqrt(2)
        kept = rng.random(len(values)) >= missing
    return ScatteredScan(
        points=np.tile(points, (len(vectors), 1))[kept],
        polarizations=vectors.reshape(-1, 3)[kept],
        values=values[kept],
        frequency=C0,
    )


def plane_points(count=49, step=0.5, z=3.0):
    x = step * (np.arange(count) - (count - 1) / 2)
    return np.stack(np.broadcast_arrays(x[:, None], x, z), -1).reshape(-1, 3)


def sphere_points(rings=25, radius=4.0, last=np.pi):
    """Equiangular points, and theta^ and phi^ there."""
    theta = np.linspace(0, np.pi, rings)
    phi = np.linspace(0, 2 * np.pi, 2 * rings - 2, endpoint=False)
    radial, *tangents = (v.reshape(-1, 3) for v in frame(theta[theta <= last, None], phi))
    return radius * radial, np.array(tangents)


def error_db(far, antenna, up_to=180.0):
    """The residual against the antenna's own far field, for theta up to an angle in degrees."""
    theta, phi = np.radians(np.linspace(0, up_to, 31))[:, None], np.radians(np.arange(3, 360, 9))
    return residual_db(far(theta, phi), antenna.far(theta, phi))


def reflector(data, name, kept=slice(None)):
    """A measured scan of the SR40 reflector."""
    file = loadmat(data / f"sr40-reflector-spherical/SR40_SH4000_8d000GHz_{name}.mat")
    rows, values = file["dataCoords"][kept], np.ascontiguousarray(file["dataMeas"][kept])
    return ScatteredScan(
        points=np.repeat(rows[:, 1:4], 2, axis=0),
        polarizations=rows[:, 4:10].reshape(-1, 3),
        values=values.view(complex).ravel(),
        frequency=8e9,
    )
