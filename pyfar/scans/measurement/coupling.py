"""The transmission between two antennas, from their far fields, at any distance.

With d from the centre of a to that of b, the reaction of a's field on b's currents is

    R = (1/Z) integral F_a(u).F_b(-u) T(u) dOmega,   T = sum (-j)^l (2l + 1) h2_l(kd) P_l(u.d^).

The product of the patterns is expanded once in spherical harmonics; each offset is a short sum.
"""

import math
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import real_array, require_memory, tolerance
from pyfar._types import ComplexArray, RealArray
from pyfar._units import SAME_FREQUENCY
from pyfar.errors import AccuracyWarning, PyfarError, warn
from pyfar.geometry.regions import is_thin
from pyfar.geometry.rigid import rotation_matrix
from pyfar.geometry.sphere import angles_of, tangent_vectors
from pyfar.kernels import use_threads
from pyfar.patterns.analysis.power import radiated_power
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.peak_search.intensity import cartesian
from pyfar.progress import Steps, in_steps, unwatched
from pyfar.radiation.currents import Currents
from pyfar.radiation.summation import costs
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
_EXACT = 1e-8
_TERMS_A_BLOCK = 1 << 20
_BYTES_AN_OFFSET = 200.0
_BYTES_A_SQUARE_DEGREE = 400.0
# In radians. The square of a longer distance overflows.
_FARTHEST = 1e150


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
    count = offset.size // 3 if isinstance(offset, np.ndarray) else 0
    require_memory(_BYTES_AN_OFFSET * count, f"coupling at {count:.3g} offsets")
    offsets, eps = real_array("offset", offset, (..., 3)), tolerance(eps)
    matrix = None if rotation is None else rotation_matrix(rotation)
    with use_threads(threads):
        fars = _pattern("first", a, eps), _pattern("second", b, eps)
        _require_alike(*fars)
        k, degree = fars[0].wavenumber, _product_degree(*(far.model.size for far in fars))
        if np.abs(offsets).max(initial=0) > _FARTHEST / k:
            raise PyfarError("an offset is too large for the coupling to be a number")
        product = 4 * costs.READ_PATTERN * degree**2 + costs.SPHERE_TERM * degree**3
        series = offsets.size // 3 * costs.SPHERE_TERM * degree * (degree + 100)
        with in_steps("coupling", 3 * product + series) as steps:
            steps.begin(product, "radiated power")
            first = _antenna("first", a, fars[0], None)
            steps.begin(product, "radiated power")
            second = _antenna("second", b, fars[1], matrix)
            apart = k * offsets.reshape(-1, 3) + second.centre - first.centre
            _require_room(apart, first.size + second.size, k)
            _check_line_of_sight(first.far, second.far, apart)
            steps.begin(product, "spherical analysis")
            reaction = _reaction(first.far, second.far, apart, steps, series)
    s21 = reaction / (4 * math.sqrt(first.power * second.power) * first.far.medium.impedance)
    if strong := np.count_nonzero(np.abs(s21) > 1):
        warn(
            f"at {strong} of {len(s21)} offsets more power would arrive than is sent, so the waves "
            "that bounce between the antennas cannot be left out: move them apart, and check any "
            "incident power that their patterns state",
            AccuracyWarning,
            "coupling_too_strong",
        )
    return s21.reshape(offsets.shape[:-1])


def _pattern(name: str, source: Any, eps: float) -> FarField:
    # Watched currents would be prepared for many directions before their size is judged.
    with unwatched() if isinstance(source, Currents) else nullcontext():
        far = far_field_of(source, eps=eps)
    if not far.has_phase:
        raise PyfarError(f"the {name} antenna's pattern has no phase, and coupling needs it")
    if is_thin(far.extent):
        raise PyfarError(f"the {name} antenna's pattern has only cuts, and coupling needs it whole")
    for notice in far.warnings if far is source else ():
        said = notice._about("antenna")
        warn(said.template, AccuracyWarning, said.code)
    return far


def _require_alike(first: FarField, second: FarField) -> None:
    if not math.isclose(first.frequency, second.frequency, rel_tol=SAME_FREQUENCY):
        frequencies = f"{first.frequency:.6g} and {second.frequency:.6g} Hz"
        raise PyfarError(f"antennas at {frequencies} do not couple: give both at one frequency")
    if first.medium != second.medium:
        raise PyfarError("the two antennas are in different media")


def _antenna(name: str, source: Any, far: FarField, matrix: RealArray | None) -> _Antenna:
    if not (power := far.incident_power or radiated_power(far)):
        raise PyfarError(f"the {name} antenna radiates nothing")
    centre, size = far.model.offset, far.model.size
    centred = far.with_origin(centre / far.wavenumber) if centre.any() else far
    if not isinstance(source, Currents | SurfaceField):
        size = min(size, _apparent_size(centred))
        # A pattern is centred on its scan or its file's origin, perhaps far from the antenna.
        shift = _radiation_centre(centred)
        if np.linalg.norm(shift) > 1:
            moved = centred.with_origin(shift / far.wavenumber)
            if (smaller := _apparent_size(moved)) < size - 1:
                centred, centre, size = moved, centre + shift, smaller
    if matrix is None:
        return _Antenna(centred, centre, size, power)
    return _Antenna(centred.rotated(matrix), matrix @ centre, size, power)


def _reach(far: FarField) -> float:
    """k times the radius of a sphere about the origin that holds all the model's sources."""
    return far.model.size + float(np.linalg.norm(far.model.offset))


def _apparent_size(far: FarField) -> float:
    """k times the radius that the pattern's modes show about its origin."""
    degree = degree_for(_reach(far), 1e-3)
    return degree_holding(degree_power(analysis(_sampled(far, degree), degree)), _OUTSIDE) - 1


def _radiation_centre(far: FarField) -> RealArray:
    """k times the point about which the pattern's phase has the least mean square slope."""
    rings, step = 2 * math.ceil(min(_reach(far) / 2 + 4, 100)), 0.01 / (_reach(far) + 1)
    theta = (np.arange(rings)[:, None] + 0.5) * (math.pi / rings)
    phi = (np.arange(2 * rings) + 0.5) * (math.pi / rings)
    here = cartesian(far, theta, phi)
    here /= np.abs(here).max() or 1.0
    normal, pull = np.zeros((3, 3)), np.zeros(3)
    nearby = (theta + step, phi, step), (theta, phi + step, step * np.sin(theta))
    for tangent, (*angles, arc) in zip(tangent_vectors(theta, phi), nearby, strict=True):
        turn = np.einsum("ijc,ijc->ij", here.conj(), cartesian(far, *angles))
        weighted = (np.abs(turn) * np.sin(theta))[..., None] * tangent
        normal += np.einsum("ija,ijb->ab", weighted, tangent)
        pull += np.einsum("ija,ij->a", weighted, np.angle(turn) / arc)
    centre = np.asarray(np.linalg.lstsq(normal, pull)[0], float)
    return centre if np.linalg.norm(centre) <= _reach(far) else np.zeros(3)


def _product_degree(first: float, second: float) -> int:
    """Of the product of two patterns of these sizes, if there is room for it."""
    degree = degree_for(first + second, 1e-14) + 2
    require_memory(_BYTES_A_SQUARE_DEGREE * degree**2, f"coupling of degree {degree}")
    return degree


def _sampled(far: FarField, degree: int) -> ComplexArray:
    """On the equiangular grid that fixes this degree, with an even number of azimuths."""
    theta = np.linspace(0, math.pi, degree + 2)[:, None]
    return np.stack(far(theta, np.arange(2 * degree + 2) * (math.pi / (degree + 1))))


def _product(first: FarField, second: FarField) -> ComplexArray:
    """The spherical harmonics of F_a(u).F_b(-u)."""
    degree = _product_degree(_reach(first), _reach(second))
    outward = _sampled(first, degree)
    back = np.roll(_sampled(second, degree)[:, ::-1], degree + 1, axis=2)
    # In the opposite direction theta^ is the same vector, and phi^ is reversed.
    return scalar_analysis(outward[0] * back[0] - outward[1] * back[1], degree)


def _reaction(
    first: FarField, second: FarField, apart: RealArray, steps: Steps, cost: float
) -> ComplexArray:
    """Z times the reaction, for each of the offsets (n, 3) in radians.

    Past degree kd the Hankel functions grow, and would magnify the patterns' own errors. So each
    series is cut where the bound on its terms is least, and that bound estimates its error.
    """
    harmonics = _product(first, second)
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
        steps.begin(cost * len(distances) / len(apart))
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
        parts = norms * point_sums(harmonics, *angles_of(apart[these]))[1]
        reaction[these] = np.sum(series * parts, axis=0, where=kept)
        errors[these] = ahead.min(axis=0) / np.max(bounds, axis=0, where=kept, initial=1e-300)
        # The series of a pattern with an edge, or with noise, does not end. But far apart every
        # degree travels alike, so what was left out follows from the patterns on the line of sight.
        (far,) = np.nonzero((distances > degree**2) & (errors[these] > _EXACT))
        if len(far):
            line = apart[start + far]
            fields = cartesian(first, *angles_of(line)), cartesian(second, *angles_of(-line))
            summed = np.sum(((2 * degrees + 1) * parts)[:, far], axis=0, where=kept[:, far])
            rest = 4 * math.pi * np.einsum("nc,nc->n", *fields) - summed
            reaction[start + far] += series[0, far] * rest
            errors[start + far] *= degree**2 / (2 * distances[far])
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
