"""Riemann-Silberstein vectors, which split a field into its two helicities.

For helicity s (+1 right-handed, -1 left), F_s = (E/sqrt(Z) - s j sqrt(Z) H)/2, in sqrt(W)/m, obeys
curl F_s - s k F_s = j_s by itself. Vectors have shape (..., 3) and broadcast. The fields and
potentials of given sources are in `pyfar.radiation`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import checked_helicity, choice, complex_array, complex_arrays, real_array
from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.surfaces import Surface
from pyfar.geometry.surfaces.surface import checked_surface
from pyfar.medium import VACUUM, Medium, checked_medium

__all__ = [
    "across_interface",
    "active_poynting",
    "from_charges",
    "from_currents",
    "from_fields",
    "reactive_poynting",
    "reciprocity_integral",
    "surface_charge",
    "surface_source",
    "to_charges",
    "to_currents",
    "to_fields",
    "wall_normal_residual",
    "wall_residual",
]

WALL_KINDS = ("electric", "magnetic")
_VECTORS = (..., 3)


def from_fields(
    e: ArrayLike, h: ArrayLike, *, medium: Medium = VACUUM
) -> tuple[ComplexArray, ComplexArray]:
    """(F_+, F_-), the right- and left-handed vectors, from E in V/m and H in A/m."""
    e, h = complex_arrays(_VECTORS, e=e, h=h)
    root = math.sqrt(checked_medium(medium).impedance)
    electric, magnetic = e / (2 * root), 0.5j * root * h
    return electric - magnetic, electric + magnetic


def to_fields(
    right: ArrayLike, left: ArrayLike, *, medium: Medium = VACUUM
) -> tuple[ComplexArray, ComplexArray]:
    """(E, H) from F_+ and F_-."""
    right, left = complex_arrays(_VECTORS, right=right, left=left)
    root = math.sqrt(checked_medium(medium).impedance)
    return root * (right + left), 1j / root * (right - left)


def one_helicity(e: ComplexArray, h: ComplexArray, helicity: int, medium: Medium) -> ComplexArray:
    """One of the vectors that `from_fields` gives."""
    root = math.sqrt(medium.impedance)
    return e * (0.5 / root) - (0.5j * checked_helicity(helicity) * root) * h


def fields_of_helicity(
    vector: ComplexArray, helicity: int, medium: Medium
) -> tuple[ComplexArray, ComplexArray]:
    """`to_fields`, where the other helicity is absent."""
    root = math.sqrt(medium.impedance)
    return root * vector, 1j * helicity / root * vector


def from_currents(
    electric: ArrayLike, magnetic: ArrayLike, *, medium: Medium = VACUUM
) -> tuple[ComplexArray, ComplexArray]:
    """The sources (j_+, j_-) of the two helicities from J and M, as densities or as moments."""
    electric, magnetic = complex_arrays(_VECTORS, electric=electric, magnetic=magnetic)
    return from_fields(-magnetic, electric, medium=medium)


def to_currents(
    right: ArrayLike, left: ArrayLike, *, medium: Medium = VACUUM
) -> tuple[ComplexArray, ComplexArray]:
    """(J, M) from the sources j_+ and j_-."""
    reversed_magnetic, electric = to_fields(right, left, medium=medium)
    return electric, -reversed_magnetic


def from_charges(
    electric: ArrayLike, magnetic: ArrayLike = 0.0, *, medium: Medium = VACUUM
) -> tuple[ComplexArray, ComplexArray]:
    """The charges of the two helicities, which obey div F_s = c rho_s with c the speed of light.

    Parameters
    ----------
    electric, magnetic
        Charges in coulombs and webers, or their densities. They broadcast.
    medium
        What they lie in.

    Returns
    -------
    tuple of ndarray
        rho_+ and rho_-: (sqrt(Z) electric - s j magnetic / sqrt(Z)) / 2.
    """
    electric, magnetic = complex_arrays(electric=electric, magnetic=magnetic)
    root = math.sqrt(checked_medium(medium).impedance)
    shared, opposite = root / 2 * electric, 0.5j / root * magnetic
    return shared - opposite, shared + opposite


def to_charges(
    right: ArrayLike, left: ArrayLike, *, medium: Medium = VACUUM
) -> tuple[ComplexArray, ComplexArray]:
    """The inverse of `from_charges`.

    Parameters
    ----------
    right, left
        rho_+ and rho_-, or their densities. They broadcast.
    medium
        What they lie in.

    Returns
    -------
    tuple of ndarray
        The electric charge in coulombs and the magnetic one in webers, or their densities.
    """
    right, left = complex_arrays(right=right, left=left)
    root = math.sqrt(checked_medium(medium).impedance)
    return (right + left) / root, 1j * root * (right - left)


def active_poynting(right: ArrayLike, left: ArrayLike) -> RealArray:
    """The flow of power, Re(E x H*)/2, in W/m^2. Each helicity carries its share alone."""
    right, left = complex_arrays(_VECTORS, right=right, left=left)
    return (np.cross(right, right.conj()) - np.cross(left, left.conj())).imag / 2


def reactive_poynting(right: ArrayLike, left: ArrayLike) -> RealArray:
    """The flow of reactive power, Im(E x H*)/2, in var/m^2. It needs both helicities."""
    right, left = complex_arrays(_VECTORS, right=right, left=left)
    return np.cross(right, left.conj()).real


def surface_source(front: ArrayLike, back: ArrayLike, normals: ArrayLike) -> ComplexArray:
    """The surface density of j_s on a sheet in one medium, from F_s on its two sides.

    The unit `normals` point from the back to the front.
    """
    front, back, normals = complex_arrays(
        _VECTORS, front=front, back=back, normals=real_array("normals", normals)
    )
    return np.cross(normals, front - back)


def surface_charge(
    front: ArrayLike, back: ArrayLike, normals: ArrayLike, *, medium: Medium = VACUUM
) -> ComplexArray:
    """The surface density of rho_s on a sheet in one medium: the jump of n . F_s, over c.

    Parameters
    ----------
    front, back
        F_s on the two sides, shape (..., 3). Behind a perfect wall it is zero.
    normals
        Unit vectors from the back to the front, shape (..., 3).
    medium
        What lies on both sides.

    Returns
    -------
    ndarray
        Shape (...). `to_charges` turns those of both helicities into C/m^2 and Wb/m^2.
    """
    front, back, normals = complex_arrays(
        _VECTORS, front=front, back=back, normals=real_array("normals", normals)
    )
    return np.asarray(np.sum(normals * (front - back), axis=-1) / checked_medium(medium).speed)


def wall_normal_residual(
    right: ArrayLike, left: ArrayLike, normals: ArrayLike, kind: str = "electric"
) -> ComplexArray:
    """The normal component that vanishes on a wall, which carries charge of its own kind alone.

    Parameters
    ----------
    right, left
        F_+ and F_- on the wall, shape (..., 3).
    normals
        Unit vectors, shape (..., 3).
    kind
        ``"electric"`` gives n . (F_+ - F_-), and ``"magnetic"`` n . (F_+ + F_-).

    Returns
    -------
    ndarray
        Shape (...), in the unit of F.
    """
    right, left, normals = complex_arrays(
        _VECTORS, right=right, left=left, normals=real_array("normals", normals)
    )
    electric = choice("kind", kind, WALL_KINDS) == "electric"
    return np.asarray(np.sum(normals * (right - left if electric else right + left), axis=-1))


def wall_residual(
    right: ArrayLike, left: ArrayLike, normals: ArrayLike, kind: str = "electric"
) -> ComplexArray:
    """What vanishes on a wall: n x (F_+ + F_-) if "electric", n x (F_+ - F_-) if "magnetic".

    Either ties one helicity to the other, which is why a reflection swaps them.
    """
    right, left, normals = complex_arrays(
        _VECTORS, right=right, left=left, normals=real_array("normals", normals)
    )
    electric = choice("kind", kind, WALL_KINDS) == "electric"
    return np.cross(normals, right + left if electric else right - left)


def across_interface(
    right: ArrayLike, left: ArrayLike, normals: ArrayLike, *, medium: Medium, into: Medium
) -> tuple[ComplexArray, ComplexArray]:
    """(F_+, F_-) just inside the medium `into`, from their values just inside `medium`.

    Tangential E and H and normal D and B are continuous, so the helicities mix unless the two
    impedances are equal. `normals` are unit vectors, of either sense.
    """
    right, left, unit = complex_arrays(
        _VECTORS, right=right, left=left, normals=real_array("normals", normals)
    )
    e, h = to_fields(right, left, medium=medium)
    checked_medium(into, "into")
    e += (medium.permittivity / into.permittivity - 1) * np.sum(e * unit, -1, keepdims=True) * unit
    h += (medium.permeability / into.permeability - 1) * np.sum(h * unit, -1, keepdims=True) * unit
    return from_fields(e, h, medium=into)


def reciprocity_integral(first: ArrayLike, second: ArrayLike, surface: Surface) -> complex:
    """The flux of F1 x F2 through a surface, in watts, for two fields (n, 3) of one helicity.

    If the surface is closed, this is the sum of j1.F2 - j2.F1 over the sources inside.
    """
    checked_surface(surface)
    first = complex_array("first", first, surface.points.shape, copy=False)
    second = complex_array("second", second, surface.points.shape, copy=False)
    return complex(
        np.einsum("i,ij,ij->", surface.weights, surface.normals, np.cross(first, second))
    )
