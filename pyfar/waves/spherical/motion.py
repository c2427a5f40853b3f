"""The same waves turned, or about another centre."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.patterns.models.base import degree_for, phase_factor
from pyfar.waves.spherical.coefficients import degree_power, limits, resized
from pyfar.waves.spherical.order_sums import rotate_coefficients
from pyfar.waves.spherical.projection import regular_waves
from pyfar.waves.spherical.spectrum import ROUNDING, degree_holding, last_true_degree
from pyfar.waves.spherical.tangential import exact_grid
from pyfar.waves.spherical.transforms import analysis, synthesis

if TYPE_CHECKING:
    from pyfar.waves.spherical.expansion import SphericalExpansion


def turned(coefficients: ComplexArray, matrix: RealArray) -> ComplexArray:
    """The coefficients of the field turned by a rotation matrix."""
    from scipy.spatial.transform import Rotation

    # Rotation.as_euler takes a tilt below 1e-7 for none; half angles lose nothing.
    x, y, z, w = Rotation.from_matrix(matrix).as_quat()
    mean, spread = math.atan2(z, w), math.atan2(-x, y)
    if x == y == 0:
        order = limits(coefficients)[1]
        return np.asarray(coefficients * np.exp(-2j * mean * np.arange(-order, order + 1)))
    tilt = 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))
    return rotate_coefficients(coefficients, mean + spread, tilt, mean - spread)


def recentred(
    modes: "SphericalExpansion", centre: RealArray, degree: int | None, kind: str
) -> "SphericalExpansion":
    """`SphericalExpansion.about`, for checked arguments."""
    offset = modes.centre - centre
    distance = float(np.linalg.norm(offset))
    if kind != modes.kind:
        return _cast_on(modes, centre, distance, degree, kind)
    inner, outer = modes.antenna_radius, modes.clear_radius
    if outer is not None and distance >= outer:
        raise PyfarError(
            f"the new centre is {distance:.4g} m away, outside the sphere of {outer:.4g} m in "
            "which these regular waves hold"
        )
    moved = (
        _shifted(modes.coefficients, modes.wavenumber * offset) if distance else modes.coefficients
    )
    return replace(
        modes,
        coefficients=moved if degree is None else resized(moved, degree),
        centre=centre,
        antenna_radius=None if inner is None else inner + distance,
        clear_radius=None if outer is None else outer - distance,
    )


def _cast_on(
    modes: "SphericalExpansion", centre: RealArray, distance: float, degree: int | None, kind: str
) -> "SphericalExpansion":
    if (modes.kind, kind) != ("outgoing", "regular"):
        raise PyfarError(f"{modes.kind} waves cannot be written as {kind} ones about any centre")
    k, radius = modes.wavenumber, modes.antenna_radius
    if radius is None:
        radius = degree_holding(modes.power_by_degree(), 1e-6) / k
    if distance <= radius:
        raise PyfarError(
            f"the new centre, {distance:.4g} m away, lies inside the antenna's sphere of radius "
            f"{radius:.4g} m; regular waves need a centre outside it"
        )
    clear = distance - radius
    return replace(
        modes,
        coefficients=regular_waves(modes.fields, centre, clear, degree, k, modes.medium.impedance),
        kind=kind,
        centre=centre,
        antenna_radius=None,
        clear_radius=clear,
        eps=max(modes.eps, ROUNDING),
        details={"method": "spherical waves", **modes.details},
    )


def _shifted(coefficients: ComplexArray, offset: RealArray) -> ComplexArray:
    """The coefficients of a field moved by `offset`, which is k times a distance, shape (3,).

    In the far field the move is a phase, exp(j r^ . offset), so it costs one synthesis and one
    analysis where the addition theorem would take a dense matrix. That matrix is the same for
    outgoing, incoming and regular waves, so this serves all three. The result runs to the last
    degree above rounding.
    """
    old_degree, old_order = limits(coefficients)
    across = float(np.hypot(offset[0], offset[1]))
    degree = old_degree + degree_for(float(np.linalg.norm(offset)), 1e-15)
    order = min(old_order + (degree_for(across, 1e-15) if across else 0), degree)
    theta, phi = exact_grid(degree, order)
    field = synthesis(coefficients, len(theta), len(phi))
    field *= phase_factor(offset, theta[:, None], phi)
    moved = analysis(field, degree, order)
    return resized(moved, last_true_degree(degree_power(moved)))
