"""Ready apertures that face +z: rectangular or circular, tapered and steered."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, complex_array, finite, physical, real_array
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import unit_vector
from pyfar.geometry.surfaces import Surface, disc, plane
from pyfar.geometry.surfaces.shapes import ORIGIN, side_lengths
from pyfar.medium import VACUUM, Medium, checked_medium
from pyfar.patterns.models.base import degree_for
from pyfar.radiation.surface_field import SurfaceField

Taper: TypeAlias = str | Callable[[RealArray], ArrayLike]

_TAPERS: dict[str, Callable[[RealArray], ArrayLike]] = {
    "uniform": np.ones_like,
    "cosine": lambda t: np.cos(np.pi / 2 * t),
    "cosine_squared": lambda t: np.cos(np.pi / 2 * t) ** 2,
    "parabolic": lambda t: 1 - t**2,
    "parabolic_squared": lambda t: (1 - t**2) ** 2,
}


def rectangular_aperture(
    size: ArrayLike,
    *,
    frequency: float,
    e: ArrayLike = (1.0, 0.0),
    taper: Taper | tuple[Taper, Taper] = "uniform",
    pedestal: float = 0.0,
    steer: ArrayLike = (0.0, 0.0),
    screen: str | None = "electric",
    centre: ArrayLike = ORIGIN,
    spacing: float | None = None,
    medium: Medium = VACUUM,
) -> SurfaceField:
    """The field in a rectangular opening.

    Parameters
    ----------
    size
        The full sides along x and y, in metres, or one number for a square.
    frequency
        In Hz.
    e
        (Ex, Ey) at the centre before any taper, in peak V/m; (1, -1j) is right-handed.
    taper
        One for both axes, or one each: "uniform", "cosine", "cosine_squared", "parabolic",
        "parabolic_squared", or a function of the coordinate scaled to run from -1 to 1.
    pedestal
        The amplitude, 0 to 1, that a taper falls to in place of zero.
    steer
        The direction (theta, phi), in radians, to which a linear phase points the beam.
    screen
        What surrounds the opening. An "electric" conductor keeps E alone and a "magnetic" one H
        alone. `None` keeps both, as a sheet of Huygens sources in free space. H is that of the
        plane wave toward `steer`.
    centre
        Shape (3,), in metres.
    spacing
        The largest step between samples, in metres. The default resolves the far field of a
        smooth taper to 1e-10; fields within a few steps of the opening need a smaller one.
    """
    sides = side_lengths(size, 2)
    if spacing is None:
        spacing = min(_spacing(side, frequency, medium) for side in sides)
    opening = plane(sides, spacing=spacing)
    tapers = tuple(taper) if isinstance(taper, tuple | list) else (taper, taper)
    if len(tapers) != 2:
        raise PyfarError(f"give one taper, or one for x and one for y; not {len(tapers)}")
    along_x, along_y = (
        _amplitude(tapers[axis], 2 * opening.points[:, axis] / sides[axis], pedestal)
        for axis in (0, 1)
    )
    return _filled(opening, along_x * along_y, e, steer, screen, centre, frequency, medium)


def circular_aperture(
    radius: float,
    *,
    frequency: float,
    e: ArrayLike = (1.0, 0.0),
    taper: Taper = "uniform",
    pedestal: float = 0.0,
    steer: ArrayLike = (0.0, 0.0),
    screen: str | None = "electric",
    centre: ArrayLike = ORIGIN,
    spacing: float | None = None,
    medium: Medium = VACUUM,
) -> SurfaceField:
    """The field in a circular opening of `radius` metres.

    The options are those of `rectangular_aperture`; the taper is a function of the distance from
    the centre, scaled to run from 0 to 1.
    """
    radius = physical("radius", radius)
    opening = disc(
        radius, spacing=_spacing(radius, frequency, medium) if spacing is None else spacing
    )
    amplitude = _amplitude(taper, np.linalg.norm(opening.points, axis=1) / radius, pedestal)
    return _filled(opening, amplitude, e, steer, screen, centre, frequency, medium)


def _spacing(length: float, frequency: float, medium: Medium) -> float:
    """A Gauss rule's step for a field steered to one horizon and seen from the other."""
    # The taper adds up to pi to the electrical half length.
    k = checked_medium(medium).wavenumber(frequency)
    nodes = degree_for(k * length + math.pi, 1e-12) / 2 + 1
    return min(math.pi / 2 * length / nodes, medium.wavelength(frequency) / 3)


def _amplitude(taper: Taper, coordinate: RealArray, pedestal: float) -> ComplexArray:
    if not 0 <= finite("pedestal", pedestal) <= 1:
        raise PyfarError(f"pedestal is an amplitude from 0 to 1, not {pedestal:g}")
    function = taper if callable(taper) else _TAPERS[choice("taper", taper, _TAPERS)]
    values = complex_array("the taper's result", function(coordinate), coordinate.shape)
    return pedestal + (1 - pedestal) * values


def _filled(
    opening: Surface,
    amplitude: ComplexArray,
    e: ArrayLike,
    steer: ArrayLike,
    screen: str | None,
    centre: ArrayLike,
    frequency: float,
    medium: Medium,
) -> SurfaceField:
    if screen is not None:
        choice("screen", screen, ("electric", "magnetic"))
    theta, phi = real_array("steer", steer, (2,))
    if abs(theta) >= math.pi / 2:
        raise PyfarError(f"steer is (theta, phi) in radians, with theta below pi/2, not {theta:g}")
    beam, across = unit_vector(theta, phi), complex_array("e", e, (2,))
    k = checked_medium(medium).wavenumber(frequency)
    wave = amplitude * np.exp(-1j * k * (opening.points @ beam))
    field = np.outer(wave, [*across, -(across @ beam[:2]) / beam[2]])
    return SurfaceField.on(
        opening.translated(real_array("centre", centre, (3,))),
        None if screen == "magnetic" else field,
        None if screen == "electric" else np.cross(beam, field) / medium.impedance,
        frequency=frequency,
        medium=medium,
        aperture=True,
    )
