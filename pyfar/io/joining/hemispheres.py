"""Two files that each cover part of the sphere, most often with the antenna turned over between.

Half a turn about the horizontal axis at azimuth a takes (theta, phi) to (pi - theta, 2 a - phi),
and reverses both spherical components. Once the second file is mirrored so, all that is left of the
turn is a shift of 2 a in phi, which is found where the rings that both files hold agree best.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pyfar._messages import literal
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar._units import decibels
from pyfar.errors import AccuracyWarning, warn
from pyfar.io.joining.parts import Part, common_state, level_ratio, mismatch
from pyfar.io.sweep import Item
from pyfar.patterns.far_field import FarField
from pyfar.patterns.samples import POLAR_GRIDS
from pyfar.scans.fold import SphereFold
from pyfar.scans.spherical.scan import SphericalScan

# Of the peak: a larger step between the halves would show in the joined pattern.
_AGREEMENT = 10 ** (-30 / 20)
# The share of the overlap's power that the best alignment may leave unexplained, and still be one.
_MOST_MISFIT = 0.1
# Shifts tried to an azimuth step, before the best is refined.
_FINER = 8
_MOST_RINGS = 1441


class Half(NamedTuple):
    """Components on theta = linspace(0, pi, rings) and a whole turn of phi from zero.

    `values` has shape (2, rings, azimuths). It is zero in the rings that are not `known`.
    """

    values: ComplexArray
    known: BoolArray

    @property
    def is_upper(self) -> bool:
        """Whether most of it lies toward +z."""
        return bool(np.flatnonzero(self.known).mean() < (len(self.known) - 1) / 2)


def join_hemispheres(first: Part, second: Part, turn: str | float | None) -> Item:
    """The whole of two spherical scans or two patterns, in the frame of the first.

    `turn` is the hint: ``"none"``, or the azimuth of the axis that the antenna was turned about.
    """
    state, is_scan = common_state(first, second), isinstance(first.item, SphericalScan)
    own, other = (_scan_halves if is_scan else _pattern_halves)(first, second)
    turned = isinstance(turn, float) or (turn != "none" and own.is_upper == other.is_upper)
    if turned:
        mirrored = np.roll(other.values[:, ::-1, ::-1], 1, axis=-1)
        other = Half(-mirrored if state["has_phase"] else mirrored, other.known[::-1])
    known = own.known | other.known
    if not (known & ~own.known).any() or not (known & ~other.known).any():
        raise mismatch(first, second, "one of them covers every direction that the other does")
    rings = np.flatnonzero(known)
    if len(rings) <= np.ptp(rings):
        raise mismatch(first, second, "they leave a band of theta between them that neither covers")

    stated = 2 * turn if isinstance(turn, float) else None if turned else 0.0
    shift, gain, residual = _alignment(first, second, own, other, stated, turned)
    share = _share(own.known, other.known)[:, None]
    values = ((1 - share) * own.values + share * gain * _shifted(other.values, shift))[:, rings]
    axis = round(math.degrees(shift / 2), 6) % 180
    details: dict[str, Any] = {
        "joined": f"{first.name} and {second.name}, as two parts of the sphere",
        "join_turn": f"over, about the axis at phi = {axis:.4g} deg" if turned else "none",
        "join_gain_db": round(decibels(abs(gain) ** 2), 3),
        "join_phase_deg": round(math.degrees(np.angle(gain)), 2),
    }
    if residual is not None:
        details["join_residual_db"] = round(decibels(max(residual, 1e-15) ** 2), 1)
    state["details"] = state.get("details", {}) | details
    theta, phi = _axes(*own.values.shape[1:])
    if not is_scan:
        return FarField.from_samples(theta[rings], phi, *values, **state)
    scan, values = first.item, values if state["has_phase"] else np.abs(values)
    fields = {
        n: v for n, v in zip(scan._schema.electric, values, strict=True) if n not in scan.missing
    }
    return SphericalScan(theta=theta[rings], phi=phi, radius=scan.radius, **fields, **state)


def _axes(rings: int, azimuths: int) -> tuple[RealArray, RealArray]:
    return np.linspace(0, math.pi, rings), np.linspace(0, math.tau, azimuths, endpoint=False)


def _scan_halves(first: Part, second: Part) -> list[Half]:
    if first.item.missing != second.item.missing:
        raise mismatch(first, second, "they hold different components")
    halves = []
    for scan in (first.item, second.item):
        if scan.h_theta is not None or not scan.has_phase:
            raise mismatch(first, second, "only scans of E alone, with its phase, can be aligned")
        fold = SphereFold(scan.theta, scan.phi)
        if fold.wedge or not len(fold.rings):
            raise mismatch(first, second, "each part of a sphere must go all the way round in phi")
        if fold.fitted:
            raise mismatch(first, second, "their angles must be whole steps from the poles")
        known = np.isin(np.arange(fold.shape[0]), fold.rings)
        values = _shifted(fold(np.array(scan._pair())), fold.first_azimuth)
        halves.append(Half(values * known[:, None], known))
    if halves[0].values.shape != halves[1].values.shape:
        raise mismatch(first, second, "their angular steps differ")
    return halves


def _pattern_halves(first: Part, second: Part) -> list[Half]:
    patterns = first.item, second.item
    if not first.item.has_phase and any(far.samples.basis != "spherical" for far in patterns):
        raise mismatch(first, second, "levels with no phase can be aligned only as theta and phi")
    down, around = np.min([_steps(far) for far in patterns], axis=0)
    rings = min(round(math.pi / down) + 1, _MOST_RINGS)
    theta, phi = _axes(rings, min(2 * round(math.pi / around), 2 * _MOST_RINGS))
    halves = []
    for far, level in zip(patterns, (1.0, level_ratio(first, second)), strict=True):
        known = (far.valid & far.extent).contains(theta[:, None], phi).all(axis=1)
        if np.count_nonzero(known) < 2:
            raise mismatch(first, second, "each part of a sphere must go all the way round in phi")
        values = np.zeros((2, len(theta), len(phi)), complex)
        values[:, known] = level * np.array(far(theta[known, None], phi))
        halves.append(Half(values if far.has_phase else np.abs(values) + 0j, known))
    return halves


def _steps(far: FarField) -> list[float]:
    """In theta and in phi: those of a pattern's samples, or else a degree."""
    samples = far.samples
    if samples is None or not samples.is_grid or samples.grid not in POLAR_GRIDS:
        return [math.radians(1)] * 2
    axes = np.unique(samples.first_axis), np.unique(samples.second_axis)
    steps = [min(float(np.median(np.diff(a))) if len(a) > 1 else 1.0, 1.0) for a in axes]
    return steps if samples.grid.endswith("theta_phi") else [min(steps)] * 2


def _shifted(values: ComplexArray, angle: float) -> ComplexArray:
    """The rings turned toward greater phi."""
    count = values.shape[-1]
    steps = angle * count / math.tau
    if abs(steps - round(steps)) < 1e-6:
        return np.roll(values, round(steps), axis=-1)
    orders = np.fft.fftfreq(count, 1 / count)
    turn = np.where(2 * orders == -count, np.cos(orders * angle), np.exp(-1j * orders * angle))
    return np.fft.ifft(np.fft.fft(values) * turn)


def _share(own: BoolArray, other: BoolArray) -> RealArray:
    """The second part's weight in each ring. Across the overlap, each fades out toward its edge."""
    share, shared = other.astype(float), np.flatnonzero(own & other)
    fade = np.sin(np.pi / 2 * np.arange(1, len(shared) + 1) / (len(shared) + 1)) ** 2
    share[shared] = fade if np.argmax(own) < np.argmax(other) else fade[::-1]
    return share


class _Overlap:
    """The rings that both parts hold, weighted toward the middle, where both are best."""

    def __init__(self, own: Half, other: Half) -> None:
        shared = own.known & other.known
        share = _share(own.known, other.known)[shared, None]
        weights = 2 * np.sqrt(share * (1 - share))
        self.own, self.other = (half.values[:, shared] * weights for half in (own, other))
        self.norms = float(np.linalg.norm(self.own)), float(np.linalg.norm(self.other))

    def fit(self, shift: float) -> tuple[complex, float]:
        """The gain that takes the second part to the first, and the share that it leaves."""
        product = complex(np.vdot(_shifted(self.other, shift), self.own)) / math.prod(self.norms)
        gain = self.norms[0] / self.norms[1] * np.exp(1j * np.angle(product))
        return complex(gain), max(1 - abs(product) ** 2, 0.0)

    def search(self) -> tuple[float, RealArray]:
        """The best shift, and a few others that fit about as well."""
        from scipy.optimize import minimize_scalar

        count = self.own.shape[-1]
        spectrum = np.zeros(_FINER * count, complex)
        products = (np.fft.fft(self.own) * np.fft.fft(self.other).conj()).sum(axis=(0, 1))
        spectrum[np.fft.fftfreq(count, 1 / count).round().astype(int)] = products
        misfits = 1 - np.abs(np.fft.ifft(spectrum) * _FINER / math.prod(self.norms)) ** 2
        step = math.tau / len(misfits)
        start = step * int(np.argmin(misfits))
        best = minimize_scalar(
            lambda shift: self.fit(shift)[1],
            bounds=(start - step, start + step),
            method="bounded",
            options={"xatol": 1e-9},
        )
        rivals = step * np.flatnonzero(misfits < 2 * best.fun + 1e-5)
        # Antennas are turned about x or y, unless the overlap says otherwise.
        usual = [shift for shift in (0.0, math.pi) if self.fit(shift)[1] < 1.1 * best.fun + 1e-10]
        return [*usual, float(best.x)][0], np.r_[usual, rivals[:: len(rivals) // 8 + 1]]


def _alignment(
    first: Part, second: Part, own: Half, other: Half, stated: float | None, turned: bool
) -> tuple[float, complex, float | None]:
    """The second part's shift in phi and gain, and the residual against the peak."""
    overlap = _Overlap(own, other)
    names = f"{literal(first.name)} and {literal(second.name)}"
    ask = "give `turn`: x, y, or the azimuth of the axis that the antenna was turned over about"
    if not all(overlap.norms):
        if stated is None:
            raise mismatch(first, second, f"they share no ring of theta to align them by; {ask}")
        message = (
            f"{names} share no ring of theta, so their levels and phases are taken as they are; "
            "measure each past the equator"
        )
        warn(message, AccuracyWarning, "join_unaligned")
        return stated, 1.0, None
    found, rivals = overlap.search() if turned else (0.0, np.empty(0))
    shift = found if stated is None else stated
    gain, misfit = overlap.fit(shift)
    if misfit > _MOST_MISFIT:
        if stated is None:
            cause = f"no turn makes them agree where they overlap; to join them anyway, {ask}"
            raise mismatch(first, second, cause)
        gain = 1.0
    peak = max(_largest(own.values), abs(gain) * _largest(other.values))
    residual = _largest(overlap.own - gain * _shifted(overlap.other, shift)) / peak
    if residual > _AGREEMENT or misfit > _MOST_MISFIT:
        advice = "check that the antenna kept its centre, and look for echoes from its support"
        if overlap.fit(found)[1] < misfit / 4:
            advice = f"they agree better with `turn={math.degrees(found / 2) % 180:.4g}`"
        kept = ", too much to align their levels by" if misfit > _MOST_MISFIT else ""
        level = decibels(residual**2)
        message = f"where {names} overlap they differ by {level:.0f} dB of the peak{kept}; {advice}"
        warn(message, AccuracyWarning, "join_disagrees")
    elif stated is None:
        chosen = gain * _shifted(other.values, shift)
        others = (overlap.fit(each)[0] * _shifted(other.values, each) for each in rivals)
        if any(_largest(each - chosen) > 2 * _AGREEMENT * peak for each in others):
            message = f"the overlap of {names} fits more than one turn of the antenna; {ask}"
            warn(message, AccuracyWarning, "join_unaligned")
    return shift, gain, residual


def _largest(values: ComplexArray) -> float:
    return float(np.linalg.norm(values, axis=0).max())
