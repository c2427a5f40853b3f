"""Probe correction on a plane: a 2 x 2 system in each direction."""

import functools
import math
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.special import erfc

from pyfar._checks import complex_array, positive
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.quadrature import quadrature
from pyfar.geometry.regions import FORWARD, Cone, Sector, is_cone
from pyfar.kernels import use_threads
from pyfar.kernels.fourier.fft import fast_length
from pyfar.kernels.fourier.series import centred_coefficients, sum_series
from pyfar.kernels.probes import TAPS, plane_table, solve_plane
from pyfar.patterns.base import Pattern
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import Model, degree_for
from pyfar.patterns.peak_search.intensity import squared
from pyfar.patterns.peak_search.sampler import Patch, Sampler
from pyfar.scans.probes.nulls import (
    between_samples,
    error_floor,
    narrowed,
    singular_squares,
    without_nulls,
)
from pyfar.scans.probes.response import ProbeResponse
from pyfar.waves.planar.aperture import ApertureSpectrum

# The error of interpolation over the eighth difference: inside a table, and in its end cells.
_INNER_ERROR, _END_ERROR = 1.1e-3, 1.3e-2
# Only noise in a measured pattern asks for a finer table than this.
_MOST_NODES = 1 << 17
# Below this size, plain sampling covers a pattern as quickly as the FFT.
_SMALL_SIZE = 100.0
# The width, in sin(theta), of the rim where the power is integrated ring by ring.
_RIM = 0.15


class CorrectedSpectrum(Model, tag="probe_corrected_spectrum"):
    """The far field whose plane waves give a probe the signals of `spectrum`.

    Attributes
    ----------
    response
        Shape (2, 2, rings, azimuths), at theta = linspace(0, reach, rings) and even azimuths from
        zero. Its columns are for waves along theta^ and phi^. Its rows are the two ports' signals,
        taken as a vector's x and y components, along the plane's radial and azimuthal directions.
    reach
        The theta beyond which the field is zero.
    floor
        The inverse is damped where a singular value is below this times cos(theta), which is
        what an ideal probe has.
    """

    spectrum: ApertureSpectrum
    response: ComplexArray
    reach: float
    floor: float

    def __post_init__(self) -> None:
        response = complex_array("response", self.response, (2, 2, None, None), copy=False)
        if min(response.shape[2:]) < TAPS:
            raise PyfarError(f"a probe's response needs at least {TAPS} rings and azimuths")
        self._set(
            response=response,
            reach=positive("reach", self.reach),
            floor=positive("floor", self.floor),
        )

    @property
    def size(self) -> float:
        return self.spectrum.size

    @property
    def offset(self) -> RealArray:
        return self.spectrum.offset

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self.solve(self.spectrum.evaluate(theta, phi), theta, phi)

    def solve(self, values: ComplexArray, theta: RealArray, phi: RealArray) -> ComplexArray:
        """The corrected field (2, n), in the place of the uncorrected `values`."""
        table, scale = self._table
        solve_plane(values, theta, phi, table, self.reach, self.floor * scale)
        if scale != 1:
            values *= scale
        return values

    def sampler(self, far: Pattern) -> Sampler | None:
        """The lobes and the power from the FFT of a large scan."""
        if self.size < _SMALL_SIZE or not is_cone(far.extent, Cone(half_angle=self.reach)):
            return None
        plain = self.spectrum.sampler(replace(far, extent=FORWARD))
        return plain and _CorrectedSampler(self, far, plain).sampler()

    @cached
    def _table(self) -> tuple[ComplexArray, float]:
        """The kernel takes fourth powers, so a response of an extreme size is scaled."""
        scale = 1.0 if 1e-20 < self.floor < 1e20 else 1 / self.floor
        return plane_table(self.response if scale == 1 else self.response * scale), scale


def corrected(far: FarField, spectrum: ApertureSpectrum, given: object) -> FarField:
    """The pattern `far` of the uncorrected `spectrum`, corrected for the `given` probe."""
    probe = ProbeResponse(given, far.frequency, far.medium)
    reach = min(probe.reach, math.pi / 2)
    response, error = _tabulated(probe, reach, spectrum.eps)
    theta = np.linspace(0, reach, response.shape[2])
    smaller, larger = singular_squares(response / (np.abs(response).max() or 1))
    floor = probe.blind_level * math.sqrt(larger.max()) * float(np.abs(response).max())
    if floor == 0:
        raise PyfarError("the probe's pattern is zero in front of it; its boresight must be +z")

    extent = FORWARD if reach == math.pi / 2 else Cone(half_angle=reach)
    if (angle := min(reach, probe.valid_reach or reach)) < math.pi / 2:
        cone = extent if angle == reach else Cone(half_angle=angle)
        far = narrowed(far, cone, angle, "the probe's pattern is known no further")
    if isinstance(far.valid, Cone) and far.valid.theta == 0:
        angle = far.valid.half_angle

    smaller = smaller[:-1] / np.cos(theta[:-1, None]) ** 2
    smaller -= between_samples(smaller, 0) + between_samples(smaller, 1, periodic=True)
    weakest = np.sqrt(np.maximum(smaller, 0) / larger.max())
    phi = math.tau * np.arange(weakest.shape[1]) / weakest.shape[1]

    def beam() -> tuple[float, float, float]:
        u, v = _strongest_wave(spectrum)
        where = math.asin(min(math.hypot(u, v), math.sin(reach)))
        column = round(math.atan2(v, u) / phi[1]) % len(phi)
        level = weakest[np.abs(theta[:-1] - where).argmin(), column]
        return (
            where,
            max(float(level), probe.blind_level),
            error_floor([spectrum.ex, spectrum.ey], (0, 1)),
        )

    if rings := np.count_nonzero(theta[:-1] < angle):
        inside = far.valid.contains(theta[:rings, None], phi)
        least = weakest[:rings].min(axis=1, where=inside, initial=1.0)
        far = without_nulls(
            far, np.append(theta[:rings], angle), np.append(least, least[-1]), probe, beam
        )
    probe.check_frames()
    centred = replace(spectrum, corner=spectrum.corner - [0, 0, probe.depth])
    return replace(
        far,
        model=CorrectedSpectrum(spectrum=centred, response=response, reach=reach, floor=floor),
        extent=extent,
        eps=max(far.eps, error),
        details=far.details | {"probe": "direct"},
    )


def _strongest_wave(spectrum: ApertureSpectrum) -> tuple[float, float]:
    """The direction cosines of the peak of the signals' spectrum."""
    levels = sum(np.abs(fft.ifft2(each)) for each in (spectrum.ex, spectrum.ey) if each is not None)
    shape = np.shape(levels)
    places = np.unravel_index(np.argmax(levels), shape)
    u, v = (
        math.tau * float(fft.fftfreq(count, step)[place])
        for count, step, place in zip(shape, spectrum.steps, places, strict=True)
    )
    return u, v


def _tabulated(probe: ProbeResponse, reach: float, eps: float) -> tuple[ComplexArray, float]:
    """The response on a grid fine enough to interpolate to `eps`, and the error that it leaves."""
    # Enough for a small probe at the usual eps, which is then sampled only once.
    rings = math.ceil(reach * (probe.size + 2)) + 3 * TAPS
    series = _series(probe, reach, rings)
    sizes = np.abs(series).max(axis=(0, 1))
    peak = float(sizes.max()) or 1.0
    orders = np.arange(len(sizes)) - len(sizes) // 2
    # Both errors go as the eighth power of the step. That in phi is for a step of one radian.
    down = _END_ERROR * float(np.abs(np.diff(series, TAPS, axis=1)).sum(axis=2).max()) / peak
    around = _INNER_ERROR * float(sizes @ orders.astype(float) ** TAPS) / peak
    steps = (rings - 1) * (down / eps) ** (1 / TAPS)
    azimuths = 2 * math.pi * (around / eps) ** (1 / TAPS)
    thrift = min(math.sqrt(_MOST_NODES / (steps * azimuths + 1)), 1)
    steps = max(math.ceil(thrift * steps), rings - 1)
    azimuths = fast_length(max(math.ceil(thrift * azimuths), probe.azimuths))
    if steps >= rings:
        series = _series(probe, reach, steps + 1)
    response = sum_series(series, 2 * math.pi / azimuths * np.arange(float(azimuths)), 2)
    error = max(down * ((rings - 1) / steps) ** TAPS, around * (2 * math.pi / azimuths) ** TAPS)
    return response.reshape(2, 2, steps + 1, azimuths), error


def _series(probe: ProbeResponse, reach: float, rings: int) -> ComplexArray:
    """The response's Fourier series in phi, shape (4, rings, orders)."""
    first, second = probe.sample(np.linspace(0, reach, rings), probe.azimuths)
    phi = 2 * math.pi * np.arange(probe.azimuths) / probe.azimuths
    cosine, sine = np.cos(phi), np.sin(phi)
    turned = np.concatenate([first * cosine + second * sine, second * cosine - first * sine])
    return centred_coefficients(turned, 2)


class _CorrectedSampler:
    """Corrects the patches of a plain sampler, and sums their power as they pass.

    Their grid is even in sin(theta), where the solid angle is singular at the rim. So their share
    of the power fades out toward the rim, and a quadrature on rings takes over.
    """

    def __init__(self, model: CorrectedSpectrum, far: Pattern, plain: Sampler) -> None:
        self._model, self._far, self._plain = model, far, plain
        self._outer = math.sin(model.reach)
        self._width = _RIM * self._outer
        self._sums: dict[int, float] = {}

    def sampler(self) -> Sampler:
        patches = [functools.partial(self._patch, i) for i in range(len(self._plain.patches))]
        return replace(self._plain, patches=patches, integral=self._integral)

    def _inner_share(self, sine: RealArray) -> RealArray:
        return np.asarray(erfc(7 * (sine - self._outer) / self._width + 3.5) / 2)

    def _patch(self, index: int) -> Patch:
        plain = self._plain.patches[index]()
        (u, v, w), (x, y, z) = plain.vectors, plain.field
        sine, phi = np.sqrt(u * u + v * v), np.arctan2(v, u)
        c, s = np.cos(phi), np.sin(phi)
        values = np.empty((2, *w.shape), complex)
        values[0], values[1] = w * (x * c + y * s) - sine * z, y * c - x * s
        angles = (angle.astype(float).ravel() for angle in (np.arctan2(sine, w), phi))
        with use_threads(1):
            self._model.solve(values.reshape(2, -1), *angles)
        along_theta, along_phi = (values * self._model.floor).astype(x.dtype)
        outward = w * along_theta
        field = (outward * c - along_phi * s, outward * s + along_phi * c, -sine * along_theta)
        patch = Patch(plain.vectors, field, plain.scale / self._model.floor)
        if index not in self._sums:
            weights = 1 / np.maximum(w, 1e-3)
            rim = sine > self._outer - self._width
            weights[rim] *= self._inner_share(sine[rim])
            cell = abs(float(np.ptp(u) * np.ptp(v))) / ((u.size - 1) * (v.size - 1))
            total = (patch.squared() * weights)[1:-1].sum(dtype=float)
            self._sums[index] = float(total) * cell * patch.scale**2
        return patch

    def _integral(self) -> float:
        for index in set(range(len(self._plain.patches))) - set(self._sums):
            self._patch(index)
        total = math.fsum(self._sums.values())
        rim = Sector(theta_min=math.asin(self._outer - self._width), theta_max=self._model.reach)
        for block in quadrature(rim, degree_for(2 * self._model.size, 1e-6)):
            weights = block.weights * (1 - self._inner_share(np.sin(block.theta)))
            total += float(np.sum(weights * squared(self._far, block.theta, block.phi)))
        return total
