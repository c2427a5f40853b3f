"""A probe's response as spherical waves, and what it reads from the waves of an antenna."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, TruncationWarning, warn
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.patterns.models.base import degree_for
from pyfar.scans.probes.response import ProbeResponse
from pyfar.waves.spherical.coefficients import (
    degree_power,
    limits,
    powers_of_j,
    resized,
    wave_exists,
)
from pyfar.waves.spherical.radial import radial_functions
from pyfar.waves.spherical.spectrum import degree_above_noise, degree_holding
from pyfar.waves.spherical.transforms import analysis
from pyfar.waves.spherical.wigner import wigner_d_degrees

# A wave whose Hankel function is this large on the scan cannot reach the far field.
UNFELT = 1e40
# A fit to part of the sphere goes no higher; it is a probe ten wavelengths across.
_HIGHEST_FIT = 45
# The share of a measured pattern's power that may be noise.
_MOST_NOISE = 0.02
# Two fits that differ by this share of the signal leave the better one some -33 dB off.
_CONE_ERROR = 0.02


class Axis(NamedTuple):
    """The outgoing waves' radial functions, by degree, where the probe is: at kr = `distance`."""

    distance: float
    hankel: ComplexArray
    slope: ComplexArray


class ProbeModes:
    """The conjugate of a probe's response, as a far field's coefficients about its centre.

    Attributes
    ----------
    coefficients
        Shape (port, helicity, degree + 1, 2 order + 1), without the waves that are only noise.
    peak
        The greatest response to a plane wave; 1 for an ideal probe.
    """

    def __init__(self, probe: ProbeResponse, reach: float | None = None) -> None:
        band = degree_for(probe.size, 1e-13)
        ports = 1 if probe.turned else 2
        reach = reach or probe.valid_reach or probe.reach
        self._probe, self._reach = probe, reach
        if reach > math.pi - 1e-9:
            values = probe.sample(np.linspace(0, math.pi, band + 2), probe.azimuths)
            order = min(band, probe.azimuths // 2 - 1)
            found = [analysis(port.conj(), band, order) for port in values[:ports]]
            degree = max(map(_clean_degree, found))
            noise = math.sqrt(sum(degree_power(port)[degree + 1 :].sum() for port in found))
        else:
            nodes, weights = gauss_legendre(band + 8)
            theta = reach * (1 + nodes) / 2
            values = probe.sample(theta, probe.azimuths)
            area = math.pi * reach * weights * np.sin(theta)
            found, noise = _fitted(values[:ports].conj(), theta, area, min(band, _HIGHEST_FIT))
            degree = limits(found[0])[0]
        self.peak = math.sqrt(float((np.abs(values) ** 2).sum(axis=1).max()))
        if self.peak == 0:
            raise PyfarError("the probe's pattern is zero")
        waves = np.stack([resized(port, degree) for port in found])
        self._misfit = noise / (self.peak * math.sqrt(math.tau * (1 - math.cos(reach))))
        sizes = np.linalg.norm(waves.reshape(-1, waves.shape[3]), axis=0)
        orders = np.arange(len(sizes)) - len(sizes) // 2
        real = (
            sizes > max(3 * noise, 1e-13 * sizes.max()) if noise < 0.01 * sizes.max() else sizes > 0
        )
        waves[..., ~real] = 0
        order = int(np.abs(orders[real]).max(initial=1))
        waves = np.stack([resized(port, degree, order) for port in waves])
        if probe.turned:
            turn = np.conj(probe.gains[1]) * (-1j) ** (np.arange(-order, order + 1) % 4)
            waves = np.stack([waves[0], waves[0] * turn])
        self.coefficients: ComplexArray = waves

    def axis(self, distance: float, degree: int) -> Axis:
        """The radial functions that this probe needs to read waves up to `degree`."""
        last = degree + 2 * self.coefficients.shape[2]
        hankel, slope = radial_functions("outgoing", last, np.array([distance]))
        return Axis(distance, hankel[:, 0], slope[:, 0])

    def check_cone(self, power: RealArray, distance: float) -> None:
        """Warn if waves with this `power` in each degree arrive from beyond the pattern's cone.

        The fit carries a smooth pattern some way past its cone. A second fit, to a narrower cone,
        shows how well.
        """
        degree = len(power) - 1
        outside = power[math.ceil(distance * math.sin(min(self._reach, math.pi / 2))) :].sum()
        if self._reach > math.pi / 2 or outside <= 1e-4 * power.sum():
            return
        fits = self, ProbeModes(self._probe, 0.8 * self._reach)
        axis = max(fits, key=lambda fit: fit.coefficients.shape[2]).axis(distance, degree)
        waves = [fit.usable(axis, degree, 1e-3)[0] for fit in fits]
        top, order = np.max([limits(each) for each in waves], axis=0).tolist()
        own, other = (
            translated_response(resized(each, top, order)[None], degree, axis)[0, :, 1:]
            for each in waves
        )
        gaps, sizes = ((np.abs(each) ** 2).sum(axis=(0, 2)) for each in (own - other, own))
        # Both fits lack the first degree that the pattern's errors hide, which grows past the cone.
        beyond = np.arcsin(np.minimum(np.arange(1, degree + 1) / distance, 1)) / self._reach
        hidden = np.minimum(6 * self._misfit * beyond ** (self.coefficients.shape[2]), 1)
        error = math.sqrt(power[1:] @ (gaps / sizes + hidden**2) / power.sum())
        if error > _CONE_ERROR:
            needed = math.asin(min(degree_holding(power, 1e-3) / distance, 1))
            message = (
                f"the probe's pattern ends {math.degrees(self._reach):.0f} degrees from its "
                f"boresight, but the antenna fills {math.degrees(needed):.0f} degrees of its view: "
                "give the pattern at least that far, or scan at a larger radius"
            )
            warn(message, TruncationWarning, "probe_extent")

    def checked(self, axis: Axis, antenna_degree: int, eps: float) -> ComplexArray:
        """The `usable` coefficients, with a warning if the series had to stop at a large term."""
        waves = self.usable(axis, antenna_degree, eps)
        sizes = np.sqrt(sum(degree_power(port) for port in self.coefficients))
        degree = waves.shape[2] - 1
        growth = abs(axis.hankel[antenna_degree + degree] / axis.hankel[antenna_degree])
        if degree < len(sizes) - 1 and sizes[degree] * growth > 0.1 * np.linalg.norm(sizes):
            message = (
                "the probe's pattern is too noisy, or the probe too large, for a scan this close "
                "to the antenna: give a cleaner pattern, or scan at a larger radius"
            )
            warn(message, AccuracyWarning, "probe_size")
        return waves

    def usable(self, axis: Axis, antenna_degree: int, eps: float) -> ComplexArray:
        """The coefficients that matter to `eps`, on the `axis` of an antenna's waves.

        Near the antenna, Hankel functions magnify the probe's high degrees and the errors in
        them. So the series stops at its smallest term, if its terms start to grow.
        """
        sizes = np.sqrt(sum(degree_power(port) for port in self.coefficients))
        degree = len(sizes) - 1
        growth = np.abs(axis.hankel[antenna_degree:][: degree + 1] / axis.hankel[antenna_degree])
        # In pairs, since a symmetric probe may lack every second degree.
        terms = np.maximum(sizes * growth, np.append(0, (sizes * growth)[:-1]))
        start, body = (degree_holding(sizes**2, lost) for lost in (1e-3, _MOST_NOISE))
        # A source's own spectrum falls faster than that, so this one has a floor of noise.
        start = body if start > body + 3 else start
        rising = (terms[start:] > 3 * np.minimum.accumulate(terms[start:])) & (growth[start:] > 3)
        if rising.any():
            degree = start + int(terms[start : start + int(rising.argmax())].argmin())
        degree = min(degree, degree_holding(terms[: degree + 1] ** 2, (eps / 100) ** 2))
        return np.stack([resized(port, degree) for port in self.coefficients])


def scan_distance(probe: ProbeResponse, radius: float, antenna_radius: float | None) -> float:
    """k times the radius on which the probe's centre moves."""
    distance = probe.wavenumber * radius - probe.depth
    if distance <= probe.wavenumber * (antenna_radius or 0):
        raise PyfarError(
            f"the probe's sources lie {probe.depth / probe.wavenumber:.4g} m in front of its "
            f"origin, so on a scan of radius {radius:.4g} m they reach the antenna; the scan's "
            "radius must be that of the origin of the probe's pattern"
        )
    return distance


def translated_response(coefficients: ComplexArray, degree: int, axis: Axis) -> ComplexArray:
    """What each port reads on the z axis from each outgoing wave.

    The shape is (port, helicity, degree + 1, probe's orders), for waves with a far field in volts,
    and the unit is k. Moving along z multiplies a far field by a function of cos(theta), so the
    symmetric matrix G that does it commutes with the tridiagonal one of cos(theta). That gives each
    row of G from the two before, and the first is the wave's own field on the axis.
    """
    top, order = limits(coefficients[0])
    last = max(degree, top) + top + 1
    n, m = np.arange(last + 1.0), np.arange(-order, order + 1)[:, None]
    helicity = np.array([1, -1])[:, None, None]
    beside = np.sqrt(np.maximum((n**2 - m**2) * (n**2 - 1), 0) / np.maximum(4 * n**4 - n**2, 1))
    beside[:, 0] = 0
    level = -helicity * m / np.maximum(n * (n + 1), 1)
    first = np.maximum(np.abs(m[:, 0]), 1)
    seeds = _first_rows(n, m, helicity, axis)
    weights = coefficients.conj().swapaxes(2, 3) / (4j * math.pi)
    response = np.zeros((*weights.shape[:3], last + 1), complex)
    before, row = np.zeros_like(seeds), np.zeros_like(seeds)
    for nu in range(1, top + 1):
        step = (level - level[..., nu - 1, None]) * row - beside[:, nu - 1, None] * before
        step[..., :-1] += beside[:, 1:] * row[..., 1:]
        step[..., 1:] += beside[:, 1:] * row[..., :-1]
        before, row = row, step / np.where(first < nu, beside[:, nu], 1)[:, None]
        row[:, first == nu] = seeds[:, first == nu]
        # The recurrence is stable only for n >= nu; symmetry gives the rest.
        response[..., nu:] += weights[..., nu, None] * row[..., nu:]
        response[..., nu] += (weights[..., nu + 1 :] * row[..., nu + 1 : top + 1]).sum(axis=-1)
    return response[..., : degree + 1].swapaxes(2, 3)


def _first_rows(n: RealArray, m: IntArray, helicity: IntArray, axis: Axis) -> ComplexArray:
    """The regular wave of the lowest degree of each order m that an outgoing wave n holds."""
    distance, z, slope = axis.distance, axis.hankel[: len(n)], axis.slope[: len(n)]
    common = powers_of_j(len(n) - 1).conj() * 1j * np.sqrt(2 * n + 1)
    factors = [np.sqrt(1.5 * n * (n + 1)) / distance, np.where(n > 0, math.sqrt(0.75), 0) + 0j]
    for mu in range(2, len(m) // 2 + 1):
        ratio = np.maximum((n + mu) * (n - mu + 1), 0) * (2 * mu + 1) / (2 * (mu - 1) * (mu + 1))
        factors.append(factors[-1] * 1j * np.sqrt(ratio * mu) / distance)
    radial = np.where(m == 0, z, slope + 1j * helicity * np.sign(m) * z)
    return np.asarray(common * np.array(factors)[np.abs(m[:, 0])] * radial)


def _clean_degree(waves: ComplexArray) -> int:
    """The last degree above rounding, and above any floor of noise."""
    degree = degree_holding(degree_power(waves), 1e-26)
    return min(degree, degree_above_noise(resized(waves, degree)))


def _fitted(
    values: ComplexArray, theta: RealArray, area: RealArray, band: int
) -> tuple[list[ComplexArray], float]:
    """The fewest and weakest waves that fit each port's pattern on a cap, and what they miss.

    A scan meets the probe only from the front, so any small source that fits there will do.
    """
    order = min(band, values.shape[3] // 2 - 1)
    m, degrees = np.arange(-order, order + 1), np.arange(band + 1)
    helical = np.stack([values[:, 0] + 1j * values[:, 1], values[:, 0] - 1j * values[:, 1]])
    series = np.fft.fft(helical, axis=3, norm="forward")[..., m] * np.sqrt(area / 2)[:, None]
    data = series.transpose(0, 3, 2, 1)
    basis = wigner_d_degrees(band, m[:, None], np.array([-1, 1])[:, None, None], theta)
    basis = np.moveaxis(basis, 0, -1) * np.sqrt(np.outer(area, 2 * degrees + 1) / (4 * math.pi))
    # With the waves that exist moved to the front, one QR gives the misfit at every degree.
    places = (degrees + np.maximum(np.abs(m), 1)[:, None]) % (band + 1)
    frame = np.linalg.qr(np.take_along_axis(basis, places[None, :, None], 3), "complete")[0]
    parts = (np.abs(frame.swapaxes(2, 3) @ data) ** 2).sum(axis=(0, 3))
    tails = np.cumsum(parts[:, ::-1], axis=1)[:, ::-1]
    used = np.maximum(degrees - np.maximum(np.abs(m), 1)[:, None] + 1, 0)
    misfit = np.sqrt(np.take_along_axis(tails, used, 1).sum(axis=0))
    share = misfit / (misfit[0] or 1)
    # A real source's misfit falls ever faster; one that slows has met the errors of the pattern.
    stalled = (share[2:] > np.where(share[:-2] < 1e-4, 0.2, 0.7) * share[:-2]) & (share[:-2] < 0.03)
    degree = max(int(np.append(stalled | (share[:-2] < 1e-11), True).argmax()), 1)
    # A degree that explains little may not be large, though it could hide behind the cap.
    allowed = np.sqrt(np.append(1, share[:degree]))
    left, sizes, right = np.linalg.svd(basis[..., : degree + 1] * allowed, full_matrices=False)
    gains = sizes / (sizes**2 + max(share[degree], 1e-12) ** 2)
    waves = (right.swapaxes(2, 3) @ (gains[..., None] * (left.swapaxes(2, 3) @ data))).T
    waves = waves.transpose(0, 3, 1, 2) * (allowed[:, None] * wave_exists(degree, order))
    return [resized(port, degree) for port in waves], float(misfit[degree])
