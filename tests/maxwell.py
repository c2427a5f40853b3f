"""Derivatives of fields by fourth-order central differences."""

import numpy as np

from tests.truth import residual


def gradient(field, points, step=1e-3):
    """d field / d x_i for i along a new first axis; `field` maps points (n, 3) to arrays."""
    taps = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}
    return np.array(
        [
            sum(w * np.asarray(field(points + n * step * axis)) for n, w in taps.items()) / step
            for axis in np.eye(3)
        ]
    )


def curl(field, points):
    d = gradient(field, points)
    return np.stack([d[i - 2][..., i - 1] - d[i - 1][..., i - 2] for i in range(3)], axis=-1)


def divergence(field, points):
    d = gradient(field, points)
    return sum(d[i][..., i] for i in range(3))


def maxwell_residual(fields, points, k, impedance):
    """How far `fields`, which maps points to (E, H), is from obeying the two curl equations."""
    (e, h), (curl_e, curl_h) = fields(points), curl(fields, points)
    return max(residual(curl_e, -1j * k * impedance * h), residual(curl_h, 1j * k / impedance * e))
