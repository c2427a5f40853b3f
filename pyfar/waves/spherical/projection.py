"""From tangential fields on a sphere to the waves that make them.

The first step, `harmonics`, knows nothing of radius or probe. The second divides by the radial
functions of an ideal probe. Its 2 x 2 system for the two helicities is diagonal in TE and TM waves.
A field that can be evaluated anywhere is sampled on the sphere that keeps the most digits.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.kernels.fourier.fft import fast_length
from pyfar.waves.spherical.coefficients import (
    degree_power,
    limits,
    powers_of_j,
    resized,
    sum_and_difference,
)
from pyfar.waves.spherical.radial import (
    LARGEST,
    converged_degree,
    radial_functions,
    representable_degree,
)
from pyfar.waves.spherical.spectrum import last_true_degree
from pyfar.waves.spherical.transforms import analysis

# A regular wave this much larger than its field on the sphere has a power past any double.
_LARGEST_GAIN = 1e100
Fields: TypeAlias = Callable[[RealArray], tuple[ComplexArray, ComplexArray]]

# Sampling spheres lie no nearer to the sources than they must, as a ratio of radii.
_OUTSIDE = 2.0
_INSIDE = 0.7
_BLOCK = 1 << 17


def exact_grid(degree: int, order: int | None = None) -> tuple[RealArray, RealArray]:
    """theta and phi of a small grid, with quick FFTs, that fixes this degree and order."""
    order = degree if order is None else order
    require_memory(400.0 * degree * (order + 1), f"an expansion of degree {degree}")
    rings, azimuths = fast_length(degree + 1) + 1, fast_length(2 * order + 1)
    return np.linspace(0, math.pi, rings), np.linspace(0, 2 * math.pi, azimuths, endpoint=False)


def harmonics(field: ComplexArray, degree: int, order: int, first_azimuth: float) -> ComplexArray:
    """`analysis` of a field (2, rings, azimuths) whose azimuths start anywhere."""
    coefficients = analysis(field, degree, order)
    if first_azimuth:
        coefficients *= np.exp(-1j * first_azimuth * np.arange(-order, order + 1))
    return coefficients


def ideal_response(kind: str, degree: int, k: float, radius: float) -> ComplexArray:
    """The harmonic of E / sqrt(Z) that a TE and a TM wave of each degree give, shape (2, N + 1).

    With harmonics a and coefficients c, a[0] + a[1] is the TE response times c[0] + c[1], and
    a[0] - a[1] is the TM response times c[0] - c[1].
    """
    z, slope = radial_functions(kind, degree, np.array([k * radius]))
    return k * powers_of_j(degree).conj() * np.stack([-1j * z[:, 0], slope[:, 0]])


def waves_from_electric(
    electric: ComplexArray, kind: str, k: float, radius: float, impedance: float
) -> ComplexArray:
    """The coefficients of waves of one `kind`, from the harmonics of E alone."""
    response = ideal_response(kind, limits(electric)[0], k, radius)
    size = np.abs(response) / k
    felt = (size > 1 / _LARGEST_GAIN) & (size < LARGEST)
    gain = np.divide(0.5 / math.sqrt(impedance), response, np.zeros_like(response), where=felt)
    parts = sum_and_difference(electric)
    parts *= gain[:, :, None]
    return sum_and_difference(parts)


def waves_from_both(
    electric: ComplexArray,
    magnetic: ComplexArray,
    kind: str,
    k: float,
    radius: float,
    impedance: float,
) -> ComplexArray:
    """From the harmonics of E and H: the "outgoing" waves of the sources inside the sphere, or
    the "regular" waves of those outside.

    Each is picked out by its Wronskian with the other, which is never zero.
    """
    other = "regular" if kind == "outgoing" else "outgoing"
    response = ideal_response(other, limits(electric)[0], k, radius)
    response[:, np.abs(response).max(axis=0) > k * _LARGEST_GAIN] = 0
    signs = np.where(np.arange(response.shape[1]) % 2, -1.0, 1.0)
    sense = 1 if kind == "outgoing" else -1
    te, tm = (0.5 * sense * radius**2 * signs * response)[:, :, None]
    e = sum_and_difference(electric) / math.sqrt(impedance)
    h = sum_and_difference(magnetic) * (-1j * math.sqrt(impedance))
    return sum_and_difference(np.stack([tm * e[0] - te * h[1], tm * h[0] - te * e[1]]))


def outgoing_waves(
    fields: Fields,
    centre: RealArray,
    radius: float,
    degree: int,
    k: float,
    impedance: float,
    eps: float,
) -> ComplexArray:
    """The waves, to `degree` at most, of sources within `radius` of `centre`.

    A far field would give each coefficient to the same absolute error, which Hankel functions
    then magnify. So E is sampled on the sphere where the series just converges: nearer in, the
    magnified error stays below that of the truncation.
    """
    degree = representable_degree(k * radius, degree)
    sphere = radius * min(_OUTSIDE, (eps / degree**2) ** (-1 / degree))
    needed = max(converged_degree(k * radius, k * sphere, eps), degree)
    electric = _harmonics(fields, centre, sphere, needed)[0]
    electric = resized(electric, min(last_true_degree(degree_power(electric)), degree))
    return waves_from_electric(electric, "outgoing", k, sphere, impedance)


def regular_waves(
    fields: Fields,
    centre: RealArray,
    radius: float,
    degree: int | None,
    k: float,
    impedance: float,
    eps: float = 1e-12,
) -> ComplexArray:
    """The waves of sources beyond `radius` of `centre`; by default to `eps` within half of it."""
    if degree is None:
        degree = converged_degree(k * radius / 2, k * radius, eps)
    sphere = min(degree / k, _INSIDE * radius)
    needed = converged_degree(k * sphere, k * radius, eps / 10)
    electric, magnetic = _harmonics(fields, centre, sphere, needed)
    waves = waves_from_both(electric, magnetic, "regular", k, sphere, impedance)
    return resized(waves, degree, degree)


def _harmonics(fields: Fields, centre: RealArray, radius: float, degree: int) -> list[ComplexArray]:
    """The harmonics of E and of H on a sphere."""
    theta, phi = exact_grid(degree)
    samples = np.empty((2, 2, len(theta), len(phi)), dtype=complex)
    count = max(_BLOCK // len(phi), 1)
    for start in range(0, len(theta), count):
        rings = theta[start : start + count, None]
        vectors = fields(centre + radius * unit_vector(rings, phi))
        samples[:, :, start : start + count] = np.einsum(
            "ftpx,ctpx->fctp", vectors, tangent_vectors(rings, phi)
        )
    return [analysis(field, degree) for field in samples]
