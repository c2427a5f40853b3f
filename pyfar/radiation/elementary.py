"""Elementary sources. Positions are in metres, with shape (3,) or (n, 3)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import broadcast_shape, complex_array, physical, real_array
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.rigid import direction_vector
from pyfar.geometry.surfaces.shapes import ORIGIN
from pyfar.medium import VACUUM, Medium, checked_medium
from pyfar.radiation.currents import Currents


def electric_dipole(
    moment: ArrayLike, position: ArrayLike = ORIGIN, *, frequency: float, medium: Medium = VACUUM
) -> Currents:
    """Electric dipoles of `moment` p, in C m. Their current moment is J = jw p."""
    moments, points = _rows(moment, position)
    electric = 2j * math.pi * physical("frequency", frequency) * moments
    return Currents(points=points, electric=electric, frequency=frequency, medium=medium)


def magnetic_dipole(
    moment: ArrayLike, position: ArrayLike = ORIGIN, *, frequency: float, medium: Medium = VACUUM
) -> Currents:
    """Small loops of `moment` m, in A m^2. Their magnetic current moment is M = jw mu m."""
    moments, points = _rows(moment, position)
    omega = 2 * math.pi * physical("frequency", frequency)
    magnetic = 1j * omega * checked_medium(medium).permeability * moments
    return Currents(points=points, magnetic=magnetic, frequency=frequency, medium=medium)


def huygens_source(
    moment: ArrayLike,
    position: ArrayLike = ORIGIN,
    *,
    direction: ArrayLike = (0.0, 0.0, 1.0),
    frequency: float,
    medium: Medium = VACUUM,
) -> Currents:
    """Crossed electric and magnetic currents that radiate a cardioid toward `direction`.

    `moment` is the electric current moment J, in A m, at right angles to the direction d; the
    magnetic one is Z d x J. If it is circularly polarized, the whole field has one helicity.
    """
    (electric, points), axis = _rows(moment, position), direction_vector("direction", direction)
    require_transverse("moment", electric, axis)
    magnetic = checked_medium(medium).impedance * np.cross(axis, electric)
    return Currents(
        points=points, electric=electric, magnetic=magnetic, frequency=frequency, medium=medium
    )


def require_transverse(name: str, vectors: ComplexArray, axis: RealArray) -> None:
    """Refuse vectors (..., 3) with a component along a unit `axis`."""
    if (np.abs(vectors @ axis) > 1e-6 * np.linalg.norm(vectors, axis=-1)).any():
        raise PyfarError(f"{name} must be at right angles to direction")


def _rows(moment: ArrayLike, position: ArrayLike) -> tuple[ComplexArray, RealArray]:
    moments, points = complex_array("moment", moment), real_array("position", position)
    for name, array in (("moment", moments), ("position", points)):
        if array.shape[-1:] != (3,):
            raise PyfarError(f"{name} must have shape (3,) or (n, 3), not {array.shape}")
    shape = broadcast_shape(moment=moments, position=points)
    moments, points = np.broadcast_to(moments, shape), np.broadcast_to(points, shape)
    return moments.reshape(-1, 3), points.reshape(-1, 3)
