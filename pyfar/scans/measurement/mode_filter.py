"""Echo suppression at one frequency: drops the modes that the antenna cannot radiate."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import integer, positive, real_array, tolerance
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, TruncationWarning, keeps_warnings, warn
from pyfar.geometry.regions import FORWARD, WholeSphere, is_cone
from pyfar.kernels import use_threads
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import Model, degree_for
from pyfar.patterns.models.operations import Confined
from pyfar.patterns.result import Detail
from pyfar.scans.transform import far_field_of
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import degree_power, resized
from pyfar.waves.spherical.expansion import ModeSum
from pyfar.waves.spherical.projection import exact_grid
from pyfar.waves.spherical.spectrum import share_db
from pyfar.waves.spherical.transforms import analysis

# Past the degree that holds an antenna to this, all is taken as echo; so many degrees measure it.
_ANTENNA_LEVEL = 1e-2
_ECHO_DEGREES = 6
# Echoes seldom hold this much of the power.
_SUSPECT_DB = -6.0


@keeps_warnings
def suppress_echoes(
    source: object,
    antenna_radius: float,
    *,
    centre: ArrayLike = (0.0, 0.0, 0.0),
    degree: int | None = None,
    eps: float = 1e-8,
    threads: int | None = None,
    **options: Any,
) -> FarField:
    """The far field without the spherical waves that the antenna is too small to radiate.

    About the antenna's centre, its own waves stop near degree k `antenna_radius`, while those of
    a scatterer at a distance d spread up to k d. The farther the scatterer, the more of it goes.
    The result keeps its phase about the origin; `details` gains ``echo_degree``, and
    ``echo_level_db``, the share of the power that was dropped.

    Parameters
    ----------
    source
        A `FarField`, or anything that `transform` takes. A scan must be fine enough for the
        echoes as well as the antenna.
    antenna_radius, centre
        The smallest sphere that holds the antenna, in metres.
    degree
        The highest n to keep. By default, the last at which the antenna stands above the echoes.
    **options
        Passed to `transform`, such as ``probe=``.
    """
    radius, centre = (
        positive("`antenna_radius`", antenna_radius),
        real_array("centre", centre, (3,)),
    )
    degree = None if degree is None else integer("`degree`", degree, 1)
    eps = tolerance(eps)
    far = far_field_of(source, eps=eps, threads=threads, **options)
    with use_threads(threads):
        return without_echoes(far, radius, centre, degree=degree, eps=eps)


@keeps_warnings
def without_echoes(
    far: FarField,
    radius: float,
    centre: ArrayLike,
    *,
    degree: int | None = None,
    eps: float,
    sphere: str = "`antenna_radius` and centre",
) -> FarField:
    """`suppress_echoes` of a pattern. `sphere` names the caller's own parameters for a warning."""
    if not far.has_phase:
        raise PyfarError("echoes cannot be told from the antenna in a pattern with no phase")
    size = far.wavenumber * radius
    coefficients = spherical_waves(
        far.with_origin(centre), degree or degree_for(size, _ANTENNA_LEVEL)
    )
    power = degree_power(coefficients)
    degree = degree or _last_degree(power, size)
    level = share_db(power[degree + 1 :].sum(), power.sum())
    if level > _SUSPECT_DB:
        message = (
            f"the waves dropped as echoes hold {level:z.1f} dB of the power; "
            f"check that {sphere} take in the whole antenna"
        )
        warn(message, TruncationWarning, "echo_level")
    modes = SphericalExpansion(
        coefficients=resized(coefficients, degree),
        frequency=far.frequency,
        medium=far.medium,
        centre=np.asarray(centre, float),
        antenna_radius=radius,
    )
    model: Model = ModeSum(expansion=modes, eps=eps)
    if not isinstance(far.extent, WholeSphere):
        model = Confined(model=model, region=far.extent)
    details: dict[str, Detail] = {**far.details, "echo_degree": degree, "echo_level_db": level}
    return replace(far, model=model, eps=max(eps, far.eps), details=details)


def spherical_waves(far: FarField, lowest: int) -> ComplexArray:
    """The coefficients of the whole pattern, to some degrees past `lowest` at least."""
    reach = far.model.size + float(np.linalg.norm(far.model.offset))
    degree = max(degree_for(reach, 1e-10), lowest + _ECHO_DEGREES)
    theta, phi = exact_grid(degree)
    values = np.stack(far(theta[:, None], phi)) / math.sqrt(far.medium.impedance)
    if is_cone(far.extent, FORWARD):
        # Its image continues a plane's pattern without the step that would ring through the filter.
        behind = len(theta) // 2
        values[:, -behind:] = values[:, behind - 1 :: -1] * np.array([1, -1])[:, None, None]
    return analysis(values, degree)


def _last_degree(power: RealArray, size: float) -> int:
    """The last degree, from k times the radius up, that holds more antenna than echo."""
    waves = 2 * np.arange(len(power)) + 1
    lowest, highest = math.ceil(size), degree_for(size, _ANTENNA_LEVEL)
    echo = (power / waves)[highest + 1 : highest + 1 + _ECHO_DEGREES].mean()
    # Keeping a degree saves its share of the antenna, and lets in its share of the echo.
    gains = np.cumsum((power - 2 * echo * waves)[lowest : highest + 1])
    return lowest + int(gains.argmax())
