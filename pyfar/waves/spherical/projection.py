"""Coefficients of a field that can be evaluated anywhere, to the last digits."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.waves.spherical.coefficients import degree_power, resized
from pyfar.waves.spherical.radial import converged_degree, representable_degree
from pyfar.waves.spherical.spectrum import last_true_degree
from pyfar.waves.spherical.tangential import exact_grid, waves_from_both, waves_from_electric
from pyfar.waves.spherical.transforms import analysis

Fields: TypeAlias = Callable[[RealArray], tuple[ComplexArray, ComplexArray]]

# Sampling spheres lie no nearer to the sources than they must, as a ratio of radii.
_OUTSIDE = 2.0
_INSIDE = 0.7
_BLOCK = 1 << 17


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
