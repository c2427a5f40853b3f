"""Cylindrical waves of one helicity, as Riemann-Silberstein vectors."""

import cmath

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyfar._checks import checked_helicity, choice, complex_array, integer, point_array
from pyfar._types import ComplexArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium, checked_medium

_RADIAL = {"regular": special.jv, "outgoing": special.hankel2, "incoming": special.hankel1}


def cylindrical_wave(
    points: ArrayLike,
    *,
    frequency: float,
    order: int,
    axial_wavenumber: complex,
    helicity: int,
    kind: str = "outgoing",
    medium: Medium = VACUUM,
) -> ComplexArray:
    """One cylindrical wave, with curl F = helicity k F and F_z = B_m(q rho) exp(j(m phi - b z)).

    Parameters
    ----------
    points
        Cartesian, shape (..., 3), in metres.
    frequency
        In Hz.
    order
        m, of either sign.
    axial_wavenumber
        b in rad/m, real or complex, but not +-k. q is sqrt(k^2 - b^2), with Im q <= 0.
    helicity
        +1 for right-handed, -1 for left.
    kind
        The radial function B: ``outgoing`` (H2), ``incoming`` (H1) or ``regular`` (J).

    Returns
    -------
    F
        Cartesian components, shape (..., 3). Alone, the wave has E = sqrt(Z) F and
        H = j helicity F / sqrt(Z).
    """
    points = point_array(points)
    helicity = checked_helicity(helicity)
    order = integer("order", order)
    radial = _RADIAL[choice("kind", kind, _RADIAL)]
    k = checked_medium(medium).wavenumber(frequency)
    b = complex(complex_array("axial_wavenumber", axial_wavenumber, ()))
    q = radial_wavenumber(k, b)
    if q == 0:
        raise PyfarError("an axial_wavenumber of +-k is a plane wave, which has no F_z")

    x, y, z = np.moveaxis(points, -1, 0)
    rho, phi = np.hypot(x, y), np.arctan2(y, x)
    argument = rho * (q if q.imag else q.real)
    with np.errstate(over="ignore", invalid="ignore"):
        below, axial, above = (
            radial(n, argument) * np.exp(1j * (n * phi - b * z))
            for n in (order - 1, order, order + 1)
        )
        # F_x + j F_y and F_x - j F_y hold one Bessel function each, and no 1/rho.
        plus, minus = (1j * (helicity * k + b) / q) * above, (1j * (helicity * k - b) / q) * below
        wave = np.stack([(plus + minus) / 2, (plus - minus) / 2j, axial], axis=-1)
    lost = ~np.isfinite(wave).all(axis=-1)
    if lost.any():
        raise PyfarError(
            f"the {kind} wave of order {order} is infinite, or too large to hold, "
            f"at the point {points[lost][0].tolist()}"
        )
    return wave


def radial_wavenumber(wavenumber: float, axial_wavenumber: complex) -> complex:
    """sqrt(k^2 - b^2), on the branch where an outgoing wave does not grow."""
    q = cmath.sqrt((wavenumber - axial_wavenumber) * (wavenumber + axial_wavenumber))
    return -q if q.imag > 0 else q
