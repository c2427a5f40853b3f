"""Probe correction on a cylinder: a 2 x 2 system for each order and each theta."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyfar._checks import complex_array, positive
from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.quadrature import theta_range
from pyfar.geometry.regions import Sector
from pyfar.kernels.cylinder import reciprocal_hankels
from pyfar.patterns.far_field import FarField
from pyfar.scans.probes.modes import UNFELT, ProbeModes, scan_distance
from pyfar.scans.probes.nulls import (
    between_samples,
    damped_inverse,
    error_floor,
    narrowed,
    singular_squares,
    without_nulls,
)
from pyfar.scans.probes.response import ProbeResponse
from pyfar.waves.cylinder_spectrum import CylindricalModes
from pyfar.waves.spherical.coefficients import limits
from pyfar.waves.spherical.order_sums import rotate_coefficients
from pyfar.waves.spherical.spectrum import degree_holding
from pyfar.waves.spherical.wigner import wigner_d_degrees

# Nearer to the axis, where no scan is valid, the terms of the system cancel to rounding.
_LEAST_SINE = 0.01


class CorrectedModes(CylindricalModes, tag="probe_corrected_cylindrical_modes"):
    """The far field whose cylindrical waves give a probe the signals of `spectrum`.

    Attributes
    ----------
    response
        Shape (port, helicity, degree + 1, 2 degree + 1): as a far field's coefficients, the
        conjugate of what the probe at phi = 0 reads from the plane wave that travels in each
        direction.
    floor
        The inverse is damped where it amplifies 1 / `floor` times as much as an ideal probe's.
    """

    response: ComplexArray
    floor: float

    def __post_init__(self) -> None:
        response = complex_array("response", self.response, (2, 2, None, None))
        self._set(response=response, floor=positive("floor", self.floor))

    def solve(self, signals: ComplexArray, cosine: RealArray, sine: RealArray) -> ComplexArray:
        matrices, scales = self.system(signals.shape[1] // 2, cosine, sine)
        inverse = damped_inverse(matrices, 1.0)
        signals *= scales
        return np.asarray(inverse[:, 0] * signals[0] + inverse[:, 1] * signals[1])

    def system(
        self, order: int, cosine: RealArray, sine: RealArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """A (2, 2, 2 order + 1, n) and g for which A F = g S; below 1, a singular value is a null.

        By Graf's theorem S_m is the sum over l of r_l j^(l - m) H_(m - l) F_m / 2j, where r_l is
        the mean over phi of the probe's response times exp(jl phi).
        """
        sine = np.maximum(sine, _LEAST_SINE)
        degree, turns = limits(self.response[0])
        orders, theta = np.arange(-turns, turns + 1)[:, None], np.arctan2(sine, cosine)
        d = wigner_d_degrees(degree, orders, np.array([-1, 1])[:, None, None], theta)
        norms = np.sqrt((2 * np.arange(degree + 1) + 1) / (8 * math.pi))
        right, left = np.einsum("psnl,nslt->splt", self.response.conj() * norms[:, None], d)
        readings = np.stack([right + left, 1j * (right - left)], axis=1).reshape(4, len(orders), -1)
        over = reciprocal_hankels(self.radius * sine, order + turns)[0]
        over = over[np.abs(np.arange(-order - turns, order + turns + 1))]
        hankels = np.divide(1, over, np.zeros_like(over), where=np.abs(over) > 1e-200)
        windows = sliding_window_view(hankels.T, len(orders), axis=1)
        sums = np.ascontiguousarray(windows[..., ::-1]) @ readings.T
        own = over[turns : len(over) - turns]
        scales = np.where(np.abs(own) > 1 / UNFELT, own, 0) / (self.floor * sine)
        return (sums.T * scales).reshape(2, 2, *own.shape), np.asarray(2j * scales)


def corrected(
    far: FarField, plain: CylindricalModes, given: object, antenna_radius: float | None
) -> FarField:
    """The pattern `far` of the uncorrected modes, corrected for the `given` probe."""
    probe = ProbeResponse(given, far.frequency, far.medium)
    distance = scan_distance(probe, plain.radius / probe.wavenumber, antenna_radius)
    modes, (low, high) = ProbeModes(probe), theta_range(far.valid)
    rings = np.linspace(low, high, 65)
    by_ring = (np.abs(plain.spectrum.at(plain.order, np.cos(rings))) ** 2).sum(axis=0)
    power = by_ring.sum(axis=1)
    power = power[plain.order :] + power[plain.order :: -1]
    if antenna_radius is None:
        size = degree_holding(power, 1e-3)
    else:
        size = math.ceil(probe.wavenumber * antenna_radius)
    size = min(size, plain.order, math.floor(distance))
    modes.check_cone(power[: size + 1], distance)
    waves = modes.checked(modes.axis(distance, size), size, plain.spectrum.eps)
    model = CorrectedModes(
        spectrum=plain.spectrum,
        radius=distance,
        order=plain.order,
        # At phi = 0 the scan's frame has x along y, y along z, and z along x.
        response=rotate_coefficients(waves, 0, math.pi / 2, math.pi / 2),
        floor=probe.blind_level * modes.peak,
    )
    theta = np.linspace(low, high, 8 * waves.shape[2] + 33)
    smaller = singular_squares(model.system(size, np.cos(theta), np.sin(theta))[0])[0]
    smaller -= between_samples(smaller, 1)
    radiated = np.abs(np.arange(-size, size + 1))[:, None] <= size * np.sin(theta)
    weakest = probe.blind_level * np.sqrt(np.maximum(smaller, 0))
    least = weakest.min(axis=0, where=radiated, initial=1.0)

    def beam() -> tuple[float, float, float]:
        order, ring = np.unravel_index(by_ring.argmax(), by_ring.shape)
        row = int(np.clip(order - plain.order, -size, size)) + size
        level = max(float(weakest[row, np.abs(theta - rings[ring]).argmin()]), probe.blind_level)
        return (
            float(rings[ring]),
            level,
            error_floor([plain.spectrum.around, plain.spectrum.along], (1,)),
        )

    far = without_nulls(far, theta, least, probe, beam)
    probe.check_frames()
    if (reach := probe.valid_reach or probe.reach) < max(math.pi / 2 - low, high - math.pi / 2):
        band = Sector(theta_min=math.pi / 2 - reach, theta_max=math.pi / 2 + reach)
        far = narrowed(far, band, 0.0, "the probe's pattern is known no further")
    return replace(far, model=model, details=far.details | {"probe": "direct"})
