"""The spherical waves of a scan: how many the samples hold, and where they can be trusted."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyfar._checks import integer, positive
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import (
    AccuracyWarning,
    PyfarError,
    SamplingWarning,
    TooLargeError,
    TruncationWarning,
    warn,
)
from pyfar.geometry.arcs import TURN
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Region, Sector
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.result import Detail
from pyfar.scans.base import GridScan
from pyfar.scans.diagnostics import check_edge
from pyfar.scans.fold import SphereFold
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import degree_power, limits, order_power, resized
from pyfar.waves.spherical.projection import (
    harmonics,
    ideal_response,
    waves_from_both,
    waves_from_electric,
)
from pyfar.waves.spherical.spectrum import (
    degree_above_noise,
    degree_for_error,
    degree_holding,
    last_true_degree,
    share_db,
)

# A spectrum has decayed when its last waves, or those dropped, hold less of the power than this.
DECAYED_DB = -30.0
MOST_DEGREE = 20_000
# Without a given radius, the antenna is as large as the degrees with all but this of its power.
OUTSIDE_ANTENNA = 1e-2


@dataclass(frozen=True)
class ScanHarmonics:
    """A scan's samples as harmonics, cut to the degree and order in use: all but the probe.

    `electric` and `magnetic` are shaped like an expansion's coefficients, and `noise` is the
    amplitude of the last degrees that the grid holds, as a share of the whole.
    """

    scan: GridScan
    electric: ComplexArray
    magnetic: ComplexArray | None
    noise: float
    coverage: Sector | None
    antenna_radius: float | None
    eps: float
    details: dict[str, Detail]

    def expansion(self, coefficients: ComplexArray, kind: str = "outgoing") -> SphericalExpansion:
        """The expansion with these coefficients, and with what the scan says of their validity."""
        scan = self.scan
        valid: Region = WHOLE_SPHERE
        if self.coverage is not None:
            size = degree_holding(degree_power(coefficients), OUTSIDE_ANTENNA) / scan.wavenumber
            margin = math.asin(min((self.antenna_radius or size) / scan._distance, 1))
            valid = _shrunk(self.coverage, margin)
        return SphericalExpansion(
            coefficients=coefficients,
            frequency=scan.frequency,
            medium=scan.medium,
            kind=kind,
            antenna_radius=self.antenna_radius if kind == "outgoing" else None,
            clear_radius=scan._distance if kind == "regular" else None,
            valid=valid,
            valid_cone=valid if isinstance(valid, Cone) else None,
            eps=self.eps,
            details=self.details,
        )


def scan_harmonics(
    scan: GridScan,
    *,
    degree: int | None,
    order: int | None,
    antenna_radius: float | None,
    eps: float,
    analyse: Callable[[SphereFold, ComplexArray], ComplexArray] | None = None,
) -> ScanHarmonics:
    """Analyse a scan, choose its degree, and warn of what its samples cannot support.

    `analyse` gives the harmonics of folded signals that are not the components of a field.
    """
    degree, order, antenna_radius = checked_limits(degree, order, antenna_radius)
    if antenna_radius is not None and antenna_radius >= scan._distance:
        raise PyfarError(
            f"the scan, of radius {scan._distance:g} m, lies inside the antenna's sphere "
            f"(`antenna_radius` is {antenna_radius:g} m); both are radii in metres about the origin"
        )
    given = scan._pair() + [
        h for name, h in scan.components.items() if name in scan._schema.magnetic
    ]
    fold = SphereFold(*scan.axes, len(given))
    coverage, samples = scanned_sector(fold, scan.axes[1]), fold(np.stack(given))
    scan._warn_of_missing()
    refuse_too_few(fold, degree, order)
    fields = [
        analyse(fold, pair)
        if analyse
        else harmonics(pair, fold.degree, fold.order, fold.first_azimuth)
        for pair in np.split(samples, len(samples) // 2)
    ]
    power = degree_power(fields[0])
    if len(fields) > 1:
        power += scan.medium.impedance**2 * degree_power(fields[1])
    if not power.any():
        raise PyfarError("every sample of the scan is zero")
    size = None if antenna_radius is None else scan.wavenumber * antenna_radius
    if degree is None and size is not None:
        # Degrees of noise alone add nothing, and Hankel functions magnify them near the antenna.
        clean = max(degree_for(size, 1e-2), *(degree_above_noise(field) for field in fields))
        degree = min(degree_for(size, eps), limits(fields[0])[0], clean)
    elif degree is None:
        degree = min(degree_for_error(power, eps), last_true_degree(power))
        if coverage is None:
            degree = min(degree, max(degree_above_noise(field) for field in fields))
    _check_sampling(fold, fields[0], power, size, degree, order)
    radiated = fields[0]
    if size is not None and analyse is None:
        # Close to the antenna, high degrees are strong on the sphere but carry no power.
        sphere = scan.wavenumber, scan._distance, scan.medium.impedance
        radiated = waves_from_electric(radiated, "outgoing", *sphere)
    check_dropped_power(radiated, degree, order)
    if coverage is not None:
        check_edge(_edge_db(fold, samples))
    kept = [resized(field, degree, order) for field in fields]
    return ScanHarmonics(
        scan=scan,
        electric=kept[0],
        magnetic=kept[1] if len(kept) > 1 else None,
        noise=10 ** (share_db(power[-2:].sum(), power.sum()) / 20),
        coverage=coverage,
        antenna_radius=antenna_radius,
        eps=eps,
        details={"method": "spherical waves"},
    )


def ideal_waves(found: ScanHarmonics, kind: str = "outgoing") -> SphericalExpansion:
    """The waves of one `kind`, where the samples are the field itself."""
    scan = found.scan
    sphere = (scan.wavenumber, scan._distance, scan.medium.impedance)
    if found.magnetic is None:
        if kind == "regular":
            _check_resonance(found)
        return found.expansion(waves_from_electric(found.electric, kind, *sphere), kind)
    if kind != "incoming":
        return found.expansion(waves_from_both(found.electric, found.magnetic, kind, *sphere), kind)
    # A regular wave is half incoming. Past n = kr such a wave barely reaches the sphere, and
    # stops being worth having where the noise has grown to its own square root.
    regular = waves_from_both(found.electric, found.magnetic, "regular", *sphere)
    gain = scan._distance * np.abs(ideal_response("outgoing", limits(regular)[0], *sphere[:2])[0])
    reached = np.count_nonzero(gain < max(max(found.noise, 1e-16) ** -0.5, 3)) - 1
    return found.expansion(resized(regular, max(int(reached), 1)) / 2, kind)


def checked_limits(
    degree: int | None, order: int | None, antenna_radius: float | None
) -> tuple[int | None, int | None, float | None]:
    """A caller's bounds on an expansion, any of which may be left out."""
    if degree is not None and integer("`degree`", degree) > MOST_DEGREE:
        raise TooLargeError(f"`degree` {degree} is past the limit of {MOST_DEGREE:,}")
    return (
        None if degree is None else integer("`degree`", degree, 1),
        None if order is None else integer("`order`", order, 0),
        None if antenna_radius is None else positive("`antenna_radius`", antenna_radius),
    )


def check_dropped_power(coefficients: ComplexArray, degree: int, order: int | None) -> None:
    """Warn if much of a spectrum lies past `degree` or `order`."""
    spectra = [("degree", degree, degree_power(coefficients))]
    if order is not None:
        sizes = np.abs(np.arange(coefficients.shape[2]) - limits(coefficients)[1])
        spectra.append(
            ("order", order, np.bincount(sizes, order_power(coefficients)).astype(float))
        )
    for name, limit, power in spectra:
        if (lost := share_db(power[limit + 1 :].sum(), power.sum())) <= DECAYED_DB:
            continue
        warn(
            f"the mode spectrum has not decayed by {name} {limit}: the waves dropped hold "
            f"{lost:.0f} dB of the power; unless they are echoes or noise, raise `{name}` to "
            f"{degree_holding(power, 1e-4)}",
            TruncationWarning,
            "modes_dropped",
        )


def refuse_too_few(fold: SphereFold, degree: int | None, order: int | None) -> None:
    """Refuse a degree or an order that the grid does not fix."""
    if degree is not None and degree > fold.degree:
        raise PyfarError(
            f"too few samples for degree {degree}: it needs a theta step of at most "
            f"{180 / (degree + 1):.4g} degrees, and this scan fixes degree {fold.degree}; "
            "lower the degree or scan more finely"
        )
    if order is not None and min(order, degree or fold.degree) > fold.order:
        raise PyfarError(
            f"too few samples for order {order}: it needs a phi step of at most "
            f"{360 / (2 * order + 1):.4g} degrees, and this scan fixes order {fold.order}; "
            "lower the order or scan more finely"
        )


def scanned_sector(fold: SphereFold, phi: RealArray) -> Sector | None:
    """What a range's grid covers; `None` if that is the whole sphere."""
    rings, steps = fold.rings, fold.shape[0] - 1
    if len(rings) < 2 or np.ptp(rings) >= len(rings):
        raise PyfarError(
            "theta passes through a pole, so phi must cover half a turn, with theta on both "
            "sides of that pole; a ScatteredScan takes samples at any positions"
        )
    if fold.whole:
        return None
    low, high = math.pi * (rings[[0, -1]] / steps)
    first, last = (fold.first_azimuth, float(phi.max())) if fold.wedge else (0.0, TURN)
    return Sector(theta_min=low, theta_max=high, phi_min=first, phi_max=last)


def _edge_db(fold: SphereFold, samples: ComplexArray) -> float:
    """The greatest level of E along the edge of what was scanned, from its peak."""
    level = np.hypot(np.abs(samples[0]), np.abs(samples[1]))
    rims = [level[ring] for ring in fold.rings[[0, -1]] if 0 < ring < len(level) - 1]
    rims += [level[:, np.flatnonzero(fold.around.known)[[0, -1]]]] if fold.wedge else []
    return share_db(float(max(rim.max() for rim in rims) / (level.max() or 1)) ** 2, 1)


def _check_sampling(
    fold: SphereFold,
    electric: ComplexArray,
    power: RealArray,
    size: float | None,
    degree: int,
    order: int | None,
) -> None:
    messages = {}
    last = share_db(power[max(fold.degree - 1, 2) :].sum(), power.sum())
    if size is not None and fold.degree < size:
        messages["theta_step"] = (
            f"too few samples: an antenna of this radius radiates up to degree {size:.0f} and a "
            f"little beyond, but the scan fixes only degree {fold.degree}; use steps of "
            f"{180 / degree_for(size, 1e-3):.3g} degrees or less"
        )
    elif last > DECAYED_DB:
        messages["theta_step"] = (
            f"the mode spectrum has not decayed: the last degrees that the samples fix (up to "
            f"{fold.degree}) hold {last:.0f} dB of the power, so the pattern may be aliased; "
            "use a finer theta step, or centre the antenna"
        )
    by_order = order_power(electric)
    last = share_db(by_order[0] + by_order[-1], by_order.sum())
    if order is None and fold.order < degree and last > DECAYED_DB:
        messages["phi_step"] = (
            f"the mode spectrum has not decayed: the last order that the samples fix "
            f"({fold.order}) holds {last:.0f} dB of the power, so the pattern may be aliased; "
            f"use a finer phi step, or give `order={fold.order}` if the antenna has no more"
        )
    for code, message in messages.items():
        warn(message, SamplingWarning, code)


def _check_resonance(found: ScanHarmonics) -> None:
    scan = found.scan
    propagating = min(limits(found.electric)[0], math.floor(scan.wavenumber * scan._distance))
    response = scan._distance * np.abs(
        ideal_response("regular", propagating, scan.wavenumber, scan._distance)[:, 1:]
    )
    if response.min(initial=1) > max(10 * found.noise, 1e-8):
        return
    message = (
        f"the sphere is resonant: a regular wave of degree {response.min(axis=0).argmin() + 1} has "
        "almost no tangential E on it; give H as well, or scan at another radius"
    )
    warn(message, AccuracyWarning, "resonance")


def _shrunk(coverage: Sector, margin: float) -> Region:
    """The directions whose rays from every part of the antenna cross the scanned area."""
    low = coverage.theta_min + margin if coverage.theta_min > 0 else 0.0
    high = coverage.theta_max - margin if coverage.theta_max < math.pi else math.pi
    if low > high:
        low = high = 0.0 if low == 0 else min((low + high) / 2, math.pi)
    width = coverage.phi_max - coverage.phi_min
    if width >= 2 * math.pi:
        return Cone(half_angle=high) if low == 0 else Sector(theta_min=low, theta_max=high)
    # Meridians converge, so the margin takes most phi on the ring nearest to a pole.
    # Giving up the rings within two margins of a pole keeps that share moderate.
    cap = min(2 * margin, math.pi / 2)
    high = min(high, math.pi - cap)
    low = min(max(low, cap), high)
    narrowest = max(min(math.sin(low), math.sin(high)), math.sin(margin))
    turn = min(math.asin(math.sin(margin) / narrowest), width / 2)
    return Sector(
        theta_min=low,
        theta_max=high,
        phi_min=coverage.phi_min + turn,
        phi_max=coverage.phi_min + max(width - turn, turn),
    )
