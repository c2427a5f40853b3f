"""Closed-form patterns for the analysis tests, and a way to turn them."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from pyfar.geometry.regions import FORWARD, WHOLE_SPHERE
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import Model
from tests.truth import C0, frame

K = 2 * np.pi

# Each takes the +z axis to an awkward place.
TURNS = {
    "north pole": Rotation.from_euler("z", 0.7),
    "south pole": Rotation.from_euler("zy", [0.4, np.pi]),
    "seam": Rotation.from_euler("zy", [1.1, 1.2]),
    "back seam": Rotation.from_euler("zy", [-0.3, -2.0]),
    "near a pole": Rotation.from_euler("zyz", [0.2, 1e-8, 2.0]),
    "anywhere": Rotation.from_euler("zyz", [0.5, 2.4, -1.0]),
}


class Formula(Model):
    """The transverse part of `vector`, a function of unit vectors (n, 3)."""

    vector: Callable
    radius: float

    @property
    def size(self):
        return K * self.radius

    def evaluate(self, theta, phi):
        r, t, p = frame(theta, phi)
        field = self.vector(r)
        return np.stack([(field * t).sum(-1), (field * p).sum(-1)]).astype(complex)


def pattern(vector, radius, extent=WHOLE_SPHERE, **fields):
    """A far field at a wavelength of 1 m, from sources within `radius`."""

    def known(r):
        return vector(r) * extent._holds(r)[..., None]

    model = Formula(vector=vector if extent is WHOLE_SPHERE else known, radius=radius)
    return FarField(model=model, frequency=C0, extent=extent, **fields)


def turned(far, rotation):
    matrix = rotation.as_matrix()
    return pattern(
        lambda r: far.model.vector(r @ matrix) @ matrix.T,
        far.model.radius,
        far.extent.rotated(matrix),
        valid=far.valid.rotated(matrix),
    )


def huygens(r, polarization=(1, 0, 0)):
    """Purely co-polar in Ludwig 3, with the amplitude (1 + cos theta) / 2."""
    p = np.asarray(polarization)
    return (p - r * (r @ p)[..., None] - np.cross(r, np.cross([0, 0, 1], p))) / 2


def dipole():
    return pattern(lambda r: np.broadcast_to([0.0, 0.0, 1.0], r.shape), 0.0)


def rectangle(a=4.0, b=3.0, polarization=(1, 0, 0), **fields):
    """A uniform Huygens aperture, a by b wavelengths, that faces +z."""

    def vector(r):
        return huygens(r, polarization) * (np.sinc(a * r[..., :1]) * np.sinc(b * r[..., 1:2]))

    return pattern(vector, np.hypot(a, b) / 2, **fields)


def steered_square(side=2.0, steer=(0.3, 0.6)):
    """A square aperture in a conducting plane, with E = x^ V/m and a linear phase."""

    def vector(r):
        spectrum = np.prod(side * np.sinc(side * (r[..., :2] - steer)), axis=-1, keepdims=True)
        return 1j * spectrum * np.cross([0.0, 1.0, 0.0], r)

    return pattern(vector, side / np.sqrt(2), FORWARD)


def magnitudes(far, basis):
    """A pattern that knows only the magnitudes of the components of `far` in a basis."""
    theta, phi = np.radians(np.arange(0, 181, 4.0)), np.radians(np.arange(0, 360, 5.0))
    values = np.abs(far(theta[:, None], phi, basis))
    return FarField.from_samples(theta, phi, *values, frequency=C0, basis=basis, has_phase=False)
