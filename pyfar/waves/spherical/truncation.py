"""What is lost when a sum of spherical waves is cut at a degree or an order."""

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import TruncationWarning, warn
from pyfar.waves.spherical.coefficients import degree_power, limits, order_power, resized
from pyfar.waves.spherical.projection import exact_grid
from pyfar.waves.spherical.spectrum import degree_holding, share_db
from pyfar.waves.spherical.transforms import synthesis

# Waves matter if they hold this much of the power, or their pattern reaches this much of the peak.
DECAYED_DB = -30.0
# With less of the power than this they cannot, and their pattern is not worked out.
_NEGLIGIBLE_DB = -50.0


def pattern_level(coefficients: ComplexArray) -> RealArray:
    """The squared magnitude of the waves' pattern, on their `exact_grid`."""
    field = synthesis(coefficients, *map(len, exact_grid(*limits(coefficients))))
    return np.asarray((field.real**2 + field.imag**2).sum(axis=0))


def check_dropped_power(
    coefficients: ComplexArray, degree: int, order: int | None, wavenumber: float | None = None
) -> None:
    """Warn if the waves past `degree` or `order` matter to the pattern.

    Give the `wavenumber` where the degree follows from a stated radius, which is then to blame.
    """
    spectra = [("degree", degree, degree_power(coefficients))]
    if order is not None:
        sizes = np.abs(np.arange(coefficients.shape[2]) - limits(coefficients)[1])
        spectra.append(
            ("order", order, np.bincount(sizes, order_power(coefficients)).astype(float))
        )
    for name, limit, power in spectra:
        if (lost := share_db(power[limit + 1 :].sum(), power.sum())) <= _NEGLIGIBLE_DB:
            continue
        if lost <= DECAYED_DB:
            cut = (limit, None) if name == "degree" else (limits(coefficients)[0], limit)
            rest = coefficients - resized(resized(coefficients, *cut), *limits(coefficients))
            if share_db(pattern_level(rest).max(), pattern_level(coefficients).max()) <= DECAYED_DB:
                continue
        needed = max(degree_holding(power, 10 ** (_NEGLIGIBLE_DB / 10)), limit + 1)
        remedy = f"`{name}` to {needed}"
        if name == "degree" and wavenumber is not None:
            remedy = f"`antenna_radius`, which the field puts at up to {needed / wavenumber:.3g} m"
        warn(
            f"the mode spectrum has not decayed by {name} {limit}: the waves dropped hold "
            f"{lost:z.0f} dB of the power; unless they are echoes or noise, raise {remedy}",
            TruncationWarning,
            "modes_dropped",
        )
