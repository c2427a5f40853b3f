"""Polarization bases, and conversion from any to any."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    broadcast_shape,
    choice,
    complex_array,
    complex_arrays,
    finite,
    real_array,
    real_arrays,
)
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import ON_AXIS, tangent_vectors, unit_vector

BASES = ("spherical", "ludwig1", "az_el", "el_az", "ludwig3", "circular", "helical")

_ROOT_HALF = math.sqrt(0.5)


def convert_polarization(
    *components: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    source: str,
    target: str,
    source_reference: float = 0.0,
    target_reference: float = 0.0,
) -> tuple[ComplexArray, ...]:
    """Convert the components of a transverse field from one basis to another.

    Parameters
    ----------
    *components
        Two complex arrays. ``"ludwig1"`` has three (x, y, z); without z, that component follows
        from the field being transverse, and reads as zero on the horizon, where it cannot.
    theta, phi
        The directions in radians, of any sign or size. They broadcast with the components.
    source, target
        ``"spherical"`` (theta, phi), ``"ludwig1"`` (x, y, z), ``"az_el"`` (Az, El), ``"el_az"``
        (alpha, epsilon), ``"ludwig3"`` (h, v), ``"circular"`` (right, left, built on Ludwig 3)
        or ``"helical"`` (right, left, built on theta and phi).
    source_reference, target_reference
        The angle in radians by which the basis is turned about z, from x toward y.

    Notes
    -----
    At theta = 0 and pi, phi as given sets the spherical and helical bases; at pi it also sets
    the Ludwig-3 and circular ones. At its own poles a Ludwig-2 basis is that of Az = 0 or
    epsilon = 0. Every basis is orthonormal everywhere.
    """
    choice("source", source, BASES)
    choice("target", target, BASES)
    if len(components) not in ((2, 3) if source == "ludwig1" else (2,)):
        wanted = "2 or 3" if source == "ludwig1" else "2"
        raise PyfarError(f"the {source} basis has {wanted} components, not {len(components)}")
    theta, phi = real_array("theta", theta, copy=False), real_array("phi", phi, copy=False)
    named = complex_arrays(**{f"component {i + 1}": value for i, value in enumerate(components)})
    shape = broadcast_shape(theta=theta, phi=phi, components=named[0])
    given = tuple(np.broadcast_to(array, shape) for array in named)
    pair = to_spherical(source, given, theta, phi - finite("source_reference", source_reference))
    turned = phi - finite("target_reference", target_reference)
    return tuple(np.array(array) for array in from_spherical(target, *pair, theta, turned))


def to_helical(vectors: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> ComplexArray:
    """The components of any vectors in the helical basis, radial part included.

    The basis is e_R = (theta^ - j phi^) / sqrt 2, r^ and e_L = (theta^ + j phi^) / sqrt 2. An
    outgoing wave along e_R is right-hand circularly polarized (RHCP).

    Parameters
    ----------
    vectors
        Cartesian components, shape (..., 3), in any unit.
    theta, phi
        The direction at which the basis is taken, in radians. They broadcast with the vectors.

    Returns
    -------
    ndarray
        The components along e_R, r^ and e_L, shape (..., 3).
    """
    vectors, basis = _with_helical_basis("vectors", vectors, theta, phi)
    return np.asarray(np.einsum("...hc,...c->...h", basis.conj(), vectors))


def from_helical(components: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> ComplexArray:
    """The inverse of `to_helical`.

    Parameters
    ----------
    components
        Along e_R, r^ and e_L, shape (..., 3).
    theta, phi
        As for `to_helical`.

    Returns
    -------
    ndarray
        Cartesian components, shape (..., 3).
    """
    components, basis = _with_helical_basis("components", components, theta, phi)
    return np.asarray(np.einsum("...hc,...h->...c", basis, components))


def _with_helical_basis(
    name: str, values: ArrayLike, theta: ArrayLike, phi: ArrayLike
) -> tuple[ComplexArray, ComplexArray]:
    """The checked values, and e_R, r^ and e_L as the rows of (..., 3, 3)."""
    values = complex_array(name, values, (..., 3), copy=False)
    theta, phi = real_arrays(theta=theta, phi=phi)
    broadcast_shape(theta=theta, phi=phi, **{name: values[..., 0]})
    along_theta, along_phi = tangent_vectors(theta, phi)
    right = _ROOT_HALF * (along_theta - 1j * along_phi)
    return values, np.stack(np.broadcast_arrays(right, unit_vector(theta, phi), right.conj()), -2)


def from_spherical(
    basis: str, e_theta: ComplexArray, e_phi: ComplexArray, theta: RealArray, phi: RealArray
) -> tuple[ComplexArray, ...]:
    """The components in `basis`, with phi measured from the basis's reference angle."""
    if basis == "spherical":
        return e_theta, e_phi
    if basis == "ludwig1":
        radial, cosine, sine = e_theta * np.cos(theta), np.cos(phi), np.sin(phi)
        return *_turn(radial, e_phi, cosine, sine), -np.sin(theta) * e_theta
    if basis in ("circular", "helical"):
        spin = _ROOT_HALF * (np.exp(1j * phi) if basis == "circular" else np.ones(()))
        across = 1j * e_phi
        return (e_theta + across) * spin, (e_theta - across) * spin.conj()
    return _turn(e_theta, e_phi, *_twist(basis, theta, phi))


def to_spherical(
    basis: str, components: tuple[ComplexArray, ...], theta: RealArray, phi: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    """The inverse of `from_spherical`."""
    first, second, *rest = components
    if basis == "spherical":
        return first, second
    if basis == "ludwig1":
        radial, e_phi = _turn(first, second, np.cos(phi), -np.sin(phi))
        cosine = np.cos(theta)
        if rest:
            return radial * cosine - rest[0] * np.sin(theta), e_phi
        return radial / np.where(np.abs(cosine) < ON_AXIS, np.inf, cosine), e_phi
    if basis in ("circular", "helical"):
        spin = _ROOT_HALF * (np.exp(1j * phi) if basis == "circular" else np.ones(()))
        right, left = first * spin.conj(), second * spin
        return right + left, -1j * (right - left)
    cosine, sine = _twist(basis, theta, phi)
    return _turn(first, second, cosine, -sine)


def _twist(basis: str, theta: RealArray, phi: RealArray) -> tuple[RealArray, RealArray]:
    """Cosine and sine of the angle from a linear basis's first vector to theta^."""
    cos_phi, sin_phi = np.cos(phi), np.sin(phi)
    if basis == "ludwig3":
        return cos_phi, sin_phi
    cos_theta = np.cos(theta)
    az_el, el_az = (cos_phi, cos_theta * sin_phi), (cos_theta * cos_phi, sin_phi)
    own, other = (az_el, el_az) if basis == "az_el" else (el_az, az_el)
    length = np.sqrt(own[0] ** 2 + own[1] ** 2)
    # At the poles of one Ludwig-2 basis the other is regular, and equals its limit along Az = 0
    # or epsilon = 0.
    pole = length < ON_AXIS
    length = np.where(pole, 1.0, length)
    return np.where(pole, other[0], own[0] / length), np.where(pole, other[1], own[1] / length)


def _turn(
    first: ComplexArray, second: ComplexArray, cosine: RealArray, sine: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    return first * cosine - second * sine, first * sine + second * cosine
