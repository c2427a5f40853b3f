"""The transmission between two antennas, from their far fields, at any distance.

With d from the centre of a to that of b, the reaction of a's field on b's currents is

    R = (1/Z) integral F_a(u).F_b(-u) T(u) dOmega,   T = sum (-j)^l (2l + 1) h2_l(kd) P_l(u.d^).

The product of the patterns is expanded once in spherical harmonics; each offset is a short sum.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyfar import progress
from pyfar._checks import real_array, require_memory, tolerance
from pyfar._types import ComplexArray, RealArray
from pyfar._units import SAME_FREQUENCY
from pyfar.errors import AccuracyWarning, PyfarError, warn
from pyfar.geometry.rigid import rotation_matrix
from pyfar.geometry.sphere import angles_of
from pyfar.kernels import use_threads
from pyfar.patterns.analysis.power import radiated_power
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.radiation.currents import Currents
from pyfar.radiation.summation.multipole import translation_series
from pyfar.radiation.surface_field import SurfaceField
from pyfar.scans.transform import far_field_of
from pyfar.waves.spherical.coefficients import degree_power
from pyfar.waves.spherical.order_sums import point_sums
from pyfar.waves.spherical.spectrum import degree_holding
from pyfar.waves.spherical.transforms import analysis, scalar_analysis

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

# A pattern does not say how large its antenna is. That is taken as the degrees with all but this
# share of its power.
_OUTSIDE = 1e-2
# An estimated error above this share of the largest term is worth a warning.
_ROUGH = 1e-2
_TERMS_A_BLOCK = 1 << 20


class _Antenna(NamedTuple):
    """A pattern about the centre of its minimum sphere; k times that centre and its radius."""

    far: FarField
    centre: RealArray
    size: float
    power: float


def coupling(
    a: object,
    b: object,
    offset: ArrayLike,
    rotation: "Rotation | ArrayLike | None" = None,
    *,
    eps: float = 1e-12,
    threads: int | None = None,
) -> ComplexArray:
    """S21 between two antennas, near or far apart, with no reflection between them.

    Parameters
    ----------
    a, b
        Far fields with phase, or anything that `transform` takes, each in its own axes. One that
        does not know its `incident_power` is taken as matched and without loss.
    offset
        Where the origin of `b` lies in the axes of `a`, in metres, shape (..., 3).
    rotation
        Turns `b` about its origin before it is moved: a scipy `Rotation`, or a matrix (3, 3).
    eps
        The numerical error of the two transforms. Close antennas need more digits than they keep.
    threads
        By default, all cores.

    Returns
    -------
    ndarray, shape (...)
        sum(E_a.J_b - H_a.M_b) / (4 sqrt(P_a P_b)). Far apart, its square is Friis's formula.

    Raises
    ------
    PyfarError
        If the minimum spheres of the antennas overlap. Far fields do not fix the coupling there.
    """
    offsets, eps = real_array("offset", offset, (..., 3)), tolerance(eps)
    matrix = None if rotation is None else rotation_matrix(rotation)
    with use_threads(threads):
        first, second = _antenna("first", a, eps, None), _antenna("second", b, eps, matrix)
        if not math.isclose(first.far.frequency, second.far.frequency, rel_tol=SAME_FREQUENCY):
            frequencies = f"{first.far.frequency:.6g} and {second.far.frequency:.6g} Hz"
            raise PyfarError(f"antennas at {frequencies} do not couple: give both at one frequency")
        if first.far.medium != second.far.medium:
            raise PyfarError("the two antennas are in different media")
        k = first.far.wavenumber
        apart = k * offsets.reshape(-1, 3) + second.centre - first.centre
        _require_room(apart, first.size + second.size, k)
        _check_line_of_sight(first.far, second.far, apart)
        reaction = _reaction(_product(first.far, second.far), apart)
    scale = 4 * math.sqrt(first.power * second.power) * first.far.medium.impedance
    return (reaction / scale).reshape(offsets.shape[:-1])


def _antenna(name: str, source: Any, eps: float, matrix: RealArray | None) -> _Antenna:
    far = far_field_of(source, eps=eps)
    if not far.has_phase:
        raise PyfarError(f"the {name} antenna's pattern has no phase, and coupling needs it")
    for notice in far.warnings if far is source else ():
        said = notice._about("antenna")
        warn(said.template, AccuracyWarning, said.code)
    if not (power := far.incident_power or radiated_power(far)):
        raise PyfarError(f"the {name} antenna radiates nothing")
    centre, size = far.model.offset, far.model.size
    centred = far.with_origin(centre / far.wavenumber) if centre.any() else far
    if not isinstance(source, Currents | SurfaceField):
        degree = degree_for(size, 1e-3)
        spectrum = degree_power(analysis(_sampled(centred, degree), degree))
        size = min(size, degree_holding(spectrum, _OUTSIDE) - 1)
    if matrix is None:
        return _Antenna(centred, centre, size, power)
    return _Antenna(centred.rotated(matrix), matrix @ centre, size, power)


def _sampled(far: FarField, degree: int) -> ComplexArray:
    """On the equiangular grid that fixes this degree, with an even number of azimuths."""
    require_memory(400.0 * degree**2, f"coupling of degree {degree}")
    theta = np.linspace(0, math.pi, degree + 2)[:, None]
    return np.stack(far(theta, np.arange(2 * degree + 2) * (math.pi / (degree + 1))))


def _product(first: FarField, second: FarField) -> ComplexArray:
    """The spherical harmonics of F_a(u).F_b(-u)."""
    degree = degree_for(first.model.size + second.model.size, 1e-14) + 2
    outward = _sampled(first, degree)
    back = np.roll(_sampled(second, degree)[:, ::-1], degree + 1, axis=2)
    # In the opposite direction theta^ is the same vector, and phi^ is reversed.
    return scalar_analysis(outward[0] * back[0] - outward[1] * back[1], degree)


def _reaction(harmonics: ComplexArray, apart: RealArray) -> ComplexArray:
    """Z times the reaction, for each of the offsets (n, 3) in radians.

    Past degree kd the Hankel functions grow, and would magnify the patterns' own errors. So each
    series is cut where the bound on its terms is least, and that bound estimates its error.
    """
    degree = len(harmonics) - 1
    degrees, spectrum = np.arange(degree + 1)[:, None], np.linalg.norm(harmonics, axis=1)
    norms = np.sqrt(4 * math.pi / (2 * degrees + 1))
    sizes, fewest = (
        spectrum[:, None] * norms,
        min(degree_holding(spectrum**2, _OUTSIDE), degree - 3),
    )
    reaction, errors = np.empty(len(apart), complex), np.empty(len(apart))
    step = _TERMS_A_BLOCK // (degree + 1) + 1
    for start in range(0, len(apart), step):
        these = slice(start, start + step)
        distances = np.linalg.norm(apart[these], axis=1)
        series = translation_series(distances, degree).T
        bounds = np.abs(series) * sizes
        # A symmetric antenna lacks some degrees, so the terms are judged a few at a time.
        ahead = np.max([bounds[shift : len(bounds) - 3 + shift] for shift in range(4)], axis=0)
        # Past kd the true terms only fall. Any rise there is magnified noise, and stays in the sum.
        beyond = degrees[: len(ahead)] > distances
        least = np.minimum.accumulate(np.where(beyond, ahead, np.inf))
        ahead += np.maximum.accumulate(np.maximum(ahead - least, 0))
        ahead[:fewest] = np.inf
        kept = degrees <= ahead.argmin(axis=0)
        terms = series * norms * point_sums(harmonics, *angles_of(apart[these]))[1]
        reaction[these] = np.sum(terms, axis=0, where=kept)
        errors[these] = ahead.min(axis=0) / np.max(bounds, axis=0, where=kept, initial=1e-300)
        progress.report("coupling", min(start + step, len(apart)), len(apart))
    if rough := np.count_nonzero(errors > _ROUGH):
        warn(
            f"at {rough} of {len(apart)} offsets the patterns fix the coupling only to about "
            f"{min(errors.max(), 1):.0%} of its strongest: move the antennas apart, or give "
            "patterns with less noise over the whole sphere",
            AccuracyWarning,
            "series_diverges",
        )
    return reaction


def _require_room(apart: RealArray, size: float, k: float) -> None:
    distances = np.linalg.norm(apart, axis=1)
    if len(close := np.flatnonzero(distances <= size)):
        raise PyfarError(
            f"the minimum spheres of the antennas overlap at offset {close[0]}: their centres are "
            f"{distances[close[0]] / k:.4g} m apart, and their radii add up to {size / k:.4g} m"
        )


def _check_line_of_sight(first: FarField, second: FarField, apart: RealArray) -> None:
    seen = first.valid.contains(*angles_of(apart)) & second.valid.contains(*angles_of(-apart))
    if unseen := np.count_nonzero(~seen):
        warn(
            f"at {unseen} of {len(apart)} offsets, one antenna lies outside the valid region of "
            "the other's pattern; give patterns that cover the line between them",
            AccuracyWarning,
            "outside_valid",
        )
