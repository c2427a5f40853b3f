"""Sums of spherical waves at points."""

import math

import numpy as np

from pyfar import progress
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, TruncationWarning, warn
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.waves.spherical.coefficients import degree_power, limits, powers_of_j
from pyfar.waves.spherical.order_sums import point_sums
from pyfar.waves.spherical.radial import LARGEST, SMALLEST_ARGUMENT, radial_functions

# A series whose last terms make more than this of the field has not converged.
_CONVERGED = 0.03
# A point on a limiting sphere is allowed, however its coordinates were rounded.
_SLACK = 1e-9
# Degrees times points in one block: the working arrays then stay within some megabytes.
_BLOCK = 1 << 16


def helical_sums(
    coefficients: ComplexArray, kind: str, k: float, points: RealArray
) -> ComplexArray:
    """F_+ and F_- along e_R, r^ and e_L, shape (2, 3, n), at points (n, 3) from the centre."""
    degree = limits(coefficients)[0]
    theta, phi = angles_of(points)
    x = np.maximum(k * np.linalg.norm(points, axis=-1), SMALLEST_ARGUMENT)
    n = np.arange(degree + 1)
    norm = -1j * k * powers_of_j(degree).conj() * np.sqrt((2 * n + 1) / (4 * np.pi))
    scaled = coefficients * norm[:, None]
    sign = np.array([1j, -1j])[:, None]
    result = np.empty((2, 3, len(x)), dtype=complex)
    width = max(_BLOCK // degree, 256)
    for start in range(0, len(x), width):
        block = slice(start, start + width)
        z, slope = radial_functions(kind, degree, x[block])
        sums = point_sums(scaled, theta[block], phi[block])
        level = np.einsum("slnp,np->slp", sums[:, ::2], z)
        turned = np.einsum("slnp,np->slp", sums[:, ::2], slope)
        z *= np.sqrt(n * (n + 1) / 2)[:, None]
        result[:, 0, block] = (level[:, 0] + sign * turned[:, 0]) / 2
        result[:, 1, block] = sign * np.einsum("snp,np->sp", sums[:, 1], z) / x[block]
        result[:, 2, block] = (level[:, 1] - sign * turned[:, 1]) / 2
        progress.report("near field of modes", min(start + width, len(x)), len(x))
    return result


def cartesian(helical: ComplexArray, points: RealArray) -> ComplexArray:
    """Vectors (2, n, 3) from the result of `helical_sums`."""
    theta, phi = angles_of(points)
    along_theta, along_phi = tangent_vectors(theta, phi)
    right, radial, left = helical.swapaxes(0, 1)[..., None]
    across = (right + left) * along_theta + 1j * (left - right) * along_phi
    return np.asarray(across / math.sqrt(2) + radial * unit_vector(theta, phi))


def check_inside(
    coefficients: ComplexArray,
    k: float,
    distances: RealArray,
    radius: float | None,
    truncated: bool,
) -> None:
    """Refuse, or warn of, `distances` from the centre too great for regular waves."""
    at = int(distances.argmax())
    place = f"point {at}, {distances[at]:.4g} m from the centre,"
    if radius is not None and distances[at] > radius * (1 + _SLACK):
        raise PyfarError(
            f"{place} lies outside the sphere of {radius:.4g} m that is free of "
            "sources, where regular waves do not hold; expand about a nearer centre"
        )
    if truncated and _last_terms(coefficients, "regular", k * distances[at]) > _CONVERGED:
        warn(
            f"{place} is too far out for regular waves up to degree {limits(coefficients)[0]}; "
            f"raise the degree well past {k * distances[at]:.0f}",
            TruncationWarning,
            "series_short",
        )


def check_outside(
    coefficients: ComplexArray, k: float, distances: RealArray, radius: float | None, kind: str
) -> None:
    """Refuse, or warn of, `distances` from the centre too small for outgoing or incoming waves."""
    at = int(distances.argmin())
    place = f"point {at}, {distances[at]:.4g} m from the centre,"
    if distances[at] == 0:
        raise PyfarError(f"point {at} is the centre, where {kind} waves are infinite; move it out")
    if radius is not None and distances[at] < radius * (1 - _SLACK):
        raise PyfarError(
            f"{place} lies inside the antenna's sphere of radius {radius:.4g} m, "
            "where its waves do not hold; move the point out, or use the antenna's currents"
        )
    near = _last_terms(coefficients, kind, k * distances[at])
    if near > max(_CONVERGED, 3 * _last_terms(coefficients, kind, math.inf)):
        warn(
            f"the series does not converge at {place} which is inside the antenna's sphere or so "
            "near that noise in the last degrees takes over; move the point out, or truncate the "
            "expansion",
            AccuracyWarning,
            "series_diverges",
        )


def _last_terms(coefficients: ComplexArray, kind: str, x: float) -> float:
    """The rms field at kr = `x` of the last two degrees that hold a wave, over that of all."""
    amplitude = np.sqrt(degree_power(coefficients))
    last = int(np.flatnonzero(amplitude).max(initial=0))
    if last < 3:
        return 0.0
    terms = amplitude[: last + 1]
    if math.isfinite(x):
        sizes = np.hypot(*np.abs(radial_functions(kind, last, np.array([x]))))[:, 0]
        terms = terms * sizes
        if sizes[terms.argmax()] >= LARGEST:
            return math.inf
    terms = terms / (terms.max() or 1)
    return math.hypot(*terms[-2:]) / max(math.hypot(*terms), 1)
