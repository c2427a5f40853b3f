"""Spherical scans of dipoles, and directions and points at which to check what comes of them."""

import numpy as np

from pyfar import Currents, SphericalScan
from tests.truth import frame, residual

_RNG = np.random.default_rng(5)
THETA = np.concatenate([[0, 1e-9, np.pi], np.arccos(_RNG.uniform(-1, 1, 60))])
PHI = _RNG.uniform(-np.pi, np.pi, len(THETA))
DIRECTIONS = frame(THETA, PHI)[0]


def currents_of(dipoles):
    return Currents(**vars(dipoles))


def scan_of(source, theta_deg, phi_deg, radius=3.0, magnetic=False):
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    radial, *tangents = frame(theta[:, None], phi)
    fields = dict(zip("eh" if magnetic else "e", source.fields(radius * radial), strict=False))
    components = {
        f"{name}_{axis}": (field * tangent).sum(-1)
        for name, field in fields.items()
        for axis, tangent in zip(("theta", "phi"), tangents, strict=True)
    }
    return SphericalScan(
        theta=theta, phi=phi, radius=radius, frequency=source.frequency, **components
    )


def far_error(far, dipoles):
    return residual(far(THETA, PHI), dipoles.far(THETA, PHI))


def near_error(modes, source, radius, centre=0.0):
    points = centre + radius * DIRECTIONS
    return max(map(residual, modes.fields(points), source.fields(points)))
