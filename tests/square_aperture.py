"""The figures of a steered square aperture, from its closed form. No code is shared with pyfar.

The opening is two wavelengths wide and lies in a conducting plane. Its field is along x, with a
linear phase toward the direction cosines (0.3, 0.6). Angles are in degrees.
"""

import numpy as np
from scipy.optimize import brentq

from tests.truth import frame


def _intensity(r):
    u, v = r[..., 0], r[..., 1]
    return (np.sinc(2 * (u - 0.3)) * np.sinc(2 * (v - 0.6))) ** 2 * (1 - v**2)


def _slope(v):
    """Of the logarithm of the amplitude, along v."""
    return 2 * np.pi / np.tan(2 * np.pi * (v - 0.6)) - 1 / (v - 0.6) - v / (1 - v**2)


# The factor 1 - v^2 pulls the peak in along v, and leaves it where it was steered along u.
_U, _V = 0.3, brentq(_slope, 0.3, 0.59)
_THETA, _PHI = np.arcsin(np.hypot(_U, _V)), np.arctan2(_V, _U)
AXIS, _ALONG_THETA, _ALONG_PHI = frame(_THETA, _PHI)


def _width(heading):
    """Between half powers, on the great circle that leaves the peak at this angle from theta^."""
    tangent = np.cos(heading) * _ALONG_THETA + np.sin(heading) * _ALONG_PHI

    def excess(angle):
        return _intensity(np.cos(angle) * AXIS + np.sin(angle) * tangent) - _intensity(AXIS) / 2

    return np.degrees(brentq(excess, 0, 0.5) - brentq(excess, -0.5, 0))


def _directivity():
    nodes, weights = np.polynomial.legendre.leggauss(40)
    theta, phi = np.pi / 4 * (nodes + 1), np.arange(80) * np.pi / 40
    rings = _intensity(frame(theta[:, None], phi)[0]).mean(axis=1)
    return _intensity(AXIS) / (np.pi / 8 * weights @ (rings * np.sin(theta)))


PEAK_THETA, PEAK_PHI = np.degrees([_THETA, _PHI])
DIRECTIVITY_DBI = 10 * np.log10(_directivity())
# Ludwig's h and v are theta^ and phi^ turned back by phi.
WIDTHS = {
    "meridional": _width(0),
    "cross": _width(np.pi / 2),
    "h": _width(-_PHI),
    "v": _width(np.pi / 2 - _PHI),
}
