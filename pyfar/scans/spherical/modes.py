"""The spherical waves of a scan: how many the samples hold, and where they can be trusted."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyfar._checks import integer, positive
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import (
    AccuracyWarning,
    PyfarError,
    TooLargeError,
    TruncationWarning,
    warn,
)
from pyfar.geometry.arcs import TURN
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Region, Sector
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.result import Detail
from pyfar.scans.base import GridScan
from pyfar.scans.fold import SphereFold
from pyfar.scans.spherical.sampling import check_phi_step, check_theta_step
from pyfar.scans.time_convention import check_time_convention, ray_indices
from pyfar.scans.turns import (
    CLOSE,
    EDGE_WAVE,
    ERROR_LIMIT,
    check_variation,
    magnitude,
    warn_of_edge,
)
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import degree_power, limits, resized, wave_exists
from pyfar.waves.spherical.projection import (
    exact_grid,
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
from pyfar.waves.spherical.transforms import synthesis
from pyfar.waves.spherical.truncation import check_dropped_power, pattern_level

MOST_DEGREE = 20_000
# Without a given radius, the antenna is as large as the degrees with all but this of its power.
OUTSIDE_ANTENNA = 1e-2
# The peaks of noise over a sphere, against its rms level.
_CREST = 2.5
# A share of the power too small to matter, and the degrees that must hold no more than it.
_NOTHING, _SPARE = 1e-7, 4


@dataclass(frozen=True)
class ScanHarmonics:
    """A scan's samples as harmonics, cut to the degree and order in use: all but the probe.

    `electric` and `magnetic` are shaped like an expansion's coefficients, and `noise` is the
    amplitude of the last degrees that the grid holds, as a share of the whole. `edge` is the
    strongest sample where the scan stops, against the strongest of all. `is_field` is false for a
    probe's signals.
    """

    scan: GridScan
    electric: ComplexArray
    magnetic: ComplexArray | None
    noise: float
    coverage: Sector | None
    edge: float
    is_field: bool
    antenna_radius: float | None
    eps: float
    details: dict[str, Detail]

    def expansion(self, coefficients: ComplexArray, kind: str = "outgoing") -> SphericalExpansion:
        """The expansion with these coefficients, and with what the scan says of their validity."""
        scan = self.scan
        valid: Region = WHOLE_SPHERE
        assumption = None
        if self.coverage is not None:
            valid, assumption = self._seen(self.coverage, coefficients)
            self._check_edge(coefficients, valid, kind)
        return SphericalExpansion(
            coefficients=coefficients,
            frequency=scan.frequency,
            medium=scan.medium,
            kind=kind,
            antenna_radius=self.antenna_radius if kind == "outgoing" else None,
            clear_radius=scan._distance if kind == "regular" else None,
            valid=valid,
            valid_cone=valid if isinstance(valid, Cone) else None,
            valid_assumption=assumption,
            eps=self.eps,
            details=self.details,
        )

    def _seen(self, coverage: Sector, coefficients: ComplexArray) -> tuple[Region, str]:
        """The valid region of part of a sphere, and what set it."""
        k, stated = self.scan.wavenumber, self.antenna_radius
        degree = degree_holding(degree_power(coefficients), OUTSIDE_ANTENNA)
        radius, source = degree / k, "as its mode spectrum suggests"
        # Even the smallest antenna has a degree or two.
        if stated is not None and degree <= k * stated + 2:
            radius, source = stated, "as stated"
        valid = seen_through(coverage, math.asin(min(radius / self.scan._distance, 1)))
        if valid is None:
            message = (
                f"in every direction, some rays of an antenna of radius {radius:.3g} m ({source}) "
                "miss the scanned area; scan a larger one"
            )
            warn(message, TruncationWarning, "no_valid_region")
        return valid or ~WHOLE_SPHERE, (
            f"where the scan catches every ray of an antenna of radius {radius:.3g} m ({source})"
        )

    def _check_edge(self, coefficients: ComplexArray, valid: Region, kind: str) -> None:
        """Warn if the wave that the scan's edge diffracts is strong beside the valid pattern."""
        level = self.edge
        if kind == "outgoing" and ERROR_LIMIT / 8 < level < 8 * ERROR_LIMIT:
            # An edge wave goes as the field times the radius, and a beam may not have formed there.
            scan, (theta, phi) = self.scan, exact_grid(*limits(coefficients))
            inside = valid.contains(theta[:, None], phi)
            peak = pattern_level(coefficients).max(where=inside, initial=0) * scan.medium.impedance
            if peak > 0 and self.is_field:
                level *= magnitude(np.stack(scan._pair())).max() * scan._distance / math.sqrt(peak)
        if isinstance(valid, Cone) and self.coverage and self.coverage.theta_max > math.pi / 2:
            # The rim of a small hole is short, and diffracts less.
            level *= math.sqrt(max(math.sin(self.coverage.theta_max), 0.25))
        if EDGE_WAVE * level > ERROR_LIMIT:
            warn_of_edge(self.edge, EDGE_WAVE * level)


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
    signal = max(degree_above_noise(field) for field in fields)
    held = limits(fields[0])[0]
    blame_radius = degree is None and size is not None
    if degree is None and size is not None:
        # Degrees of noise alone add nothing, and Hankel functions magnify them near the antenna.
        degree = min(degree_for(size, eps), held, max(degree_for(size, 1e-2), signal))
    elif degree is None:
        degree = min(degree_for_error(power, eps), last_true_degree(power))
        if coverage is None:
            degree = min(degree, signal)
    k, radius, pair = scan.wavenumber, scan._distance, samples[:2]

    @functools.cache
    def radiated() -> ComplexArray:
        # Close to the antenna, high degrees are strong on the sphere but carry no power.
        return waves_from_electric(fields[0], "outgoing", k, radius, scan.medium.impedance)

    # No order exceeds its degree, so a step that reaches well past the field's last needs no check.
    last = min(degree_holding(power, _NOTHING), signal if signal < held else math.inf)
    reach, faulty = min(degree, k * radius + 2), False
    if last + _SPARE > fold.order or (size or 0) > fold.order:
        # Past a pole a probe is upside down, so its signals do not run smoothly across the fold.
        smooth = synthesis(fields[0], *fold.shape) if analyse else pair
        faulty = check_theta_step(fold, smooth, size, reach)
        if order is None:
            sound = (None, None) if faulty else (size, radiated)
            faulty |= check_phi_step(fold, smooth if fold.mirrored else pair, reach, *sound)
    if size is None or size < CLOSE * k * radius:
        faulty |= check_variation(power[: signal + 3], k * radius, "degrees")
    if not faulty:
        # The two conventions differ by a phase of n (n + 1) / kr, which must be large to tell.
        if degree_holding(power, OUTSIDE_ANTENNA) ** 2 > 5 * k * radius:
            _check_phase_sign(scan, fold, pair)
        # One component alone has a step at each pole, whose spectrum is no noise.
        if signal < held and coverage is None and not scan.missing:
            _check_noise(fields[0], pair, signal, degree)
    if order is not None or power[degree + 1 : signal + 1].sum() > _NOTHING * power.sum():
        cut = resized(radiated(), max(signal, degree))
        check_dropped_power(cut, degree, order, k if blame_radius else None)
    kept = [resized(field, degree, order) for field in fields]
    return ScanHarmonics(
        scan=scan,
        electric=kept[0],
        magnetic=kept[1] if len(kept) > 1 else None,
        noise=10 ** (share_db(power[-2:].sum(), power.sum()) / 20),
        coverage=coverage,
        edge=0.0 if coverage is None else _edge_level(fold, pair),
        is_field=analyse is None,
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
        waves = waves_from_both(found.electric, found.magnetic, kind, *sphere)
        if kind == "outgoing":
            _check_flux(found.electric, found.magnetic, sphere)
        return found.expansion(waves, kind)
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


def _edge_level(fold: SphereFold, pair: ComplexArray) -> float:
    """The greatest level of E along the edge of what was scanned, against its peak."""
    level = magnitude(pair)
    rims = [level[ring] for ring in fold.rings[[0, -1]] if 0 < ring < len(level) - 1]
    rims += [level[:, np.flatnonzero(fold.around.known)[[0, -1]]]] if fold.wedge else []
    return float(max(rim.max() for rim in rims) / (level.max() or 1))


def _check_noise(electric: ComplexArray, pair: ComplexArray, signal: int, degree: int) -> None:
    """Warn of a high floor past the degree `signal`: it lies under the degrees kept as well."""
    waves = wave_exists(*limits(electric)).sum(axis=1)
    floor = degree_power(electric)[signal + 1 :].sum() / waves[signal + 1 :].sum()
    # The floor may also be a distant source, which is then lost; so half of it counts at least.
    share = max(waves[: degree + 1].sum(), waves.sum() / 2)
    level = _CREST * math.sqrt(floor * share / (2 * math.pi)) / magnitude(pair).max()
    if level > ERROR_LIMIT:
        message = (
            f"the mode spectrum meets a floor at degree {signal}: noise or echoes leave errors of "
            f"about {share_db(level**2, 1):.0f} dB of the peak; measure with less of them"
        )
        warn(message, AccuracyWarning, "noise_floor")


def _check_phase_sign(scan: GridScan, fold: SphereFold, pair: ComplexArray) -> None:
    size = scan.wavenumber * scan._distance
    directions, tangents, steps = _ray_frames(*fold.shape)
    check_time_convention(pair, size * directions, tangents, size * steps)


@functools.lru_cache(maxsize=8)
def _ray_frames(rings: int, azimuths: int) -> tuple[RealArray, RealArray, RealArray]:
    """The points, tangents and steps where rays cross the unit sphere. A sweep shares them."""
    down, around = math.pi / (rings - 1), TURN / azimuths
    theta, phi = np.broadcast_arrays(
        down * ray_indices(rings)[:, None], around * ray_indices(azimuths)
    )
    steps = np.stack([np.full(theta.shape, down), around * np.sin(theta)])
    return unit_vector(theta, phi), np.stack(tangent_vectors(theta, phi)), steps


def _check_flux(
    electric: ComplexArray, magnetic: ComplexArray, sphere: tuple[float, float, float]
) -> None:
    """Warn if H is a multiple of what E implies: no source outside the sphere would make it so."""
    # In a wave of one helicity, E is H times -jZ or +jZ.
    dual = magnetic * (sphere[2] * np.array([-1j, 1j]))[:, None, None]
    of_e, of_h = (waves_from_electric(field, "outgoing", *sphere) for field in (electric, dual))
    if (power := np.vdot(of_e, of_e).real) == 0:
        return
    ratio = np.vdot(of_e, of_h) / power
    rest = float(np.linalg.norm(of_h - ratio * of_e)) / math.sqrt(power)
    if abs(ratio - 1) <= 2 * ERROR_LIMIT or rest > 0.3 * min(abs(ratio - 1), abs(ratio)):
        return
    message = (
        f"H is {abs(ratio):.3g} times what E implies, at {math.degrees(np.angle(ratio)):.0f} "
        f"degrees, so the flux through the sphere is {ratio.real:.3g} times the power that E "
        "radiates; check the unit and the sign of H and the medium, or leave H out"
    )
    warn(message, AccuracyWarning, "h_disagrees")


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


def seen_through(coverage: Sector, margin: float) -> Region | None:
    """The directions whose rays from every part of the antenna cross the scanned area, if any."""
    low = coverage.theta_min + margin if coverage.theta_min > 0 else 0.0
    high = coverage.theta_max - margin if coverage.theta_max < math.pi else math.pi
    if low >= high:
        return None
    width = coverage.phi_max - coverage.phi_min
    if width >= 2 * math.pi:
        return Cone(half_angle=high) if low == 0 else Sector(theta_min=low, theta_max=high)
    # Meridians converge, so the margin takes most phi on the ring nearest to a pole.
    # Giving up the rings within two margins of a pole keeps that share moderate.
    cap = min(2 * margin, math.pi / 2)
    high = min(high, math.pi - cap)
    low = max(low, cap)
    narrowest = max(min(math.sin(low), math.sin(high)), math.sin(margin))
    turn = math.asin(math.sin(margin) / narrowest)
    if low >= high or 2 * turn >= width:
        return None
    return Sector(
        theta_min=low,
        theta_max=high,
        phi_min=coverage.phi_min + turn,
        phi_max=coverage.phi_max - turn,
    )
