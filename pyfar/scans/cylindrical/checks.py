"""Estimates, from the samples of a cylinder, of the errors that its steps and its ends leave."""

import functools
import math

import numpy as np
import scipy.fft

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, TruncationWarning, warn
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.models.base import degree_for
from pyfar.scans.diagnostics import BEAM_SKIRT, HARMLESS_OVERLAP, level_of
from pyfar.scans.time_convention import check_time_convention, ray_indices
from pyfar.scans.turns import (
    EDGE_WAVE,
    ERROR_LIMIT,
    alias_level,
    check_variation,
    fading,
    harmonic_levels,
    magnitude,
    order_band,
    some_lines,
    warn_of_edge,
    warn_of_variation,
)
from pyfar.waves.cylinder_spectrum import CylindricalModes
from pyfar.waves.spherical.spectrum import degree_holding

Band = tuple[float, float]
"""The least and the greatest cos(theta) of some directions."""

# Ends, against the strongest sample, that surely spoil the pattern; that cut off little power; and
# that cut off none that counts.
_STRONG_END, _WEAK_END, _NO_END = 0.15, 10 ** (-30 / 20), 1e-3
# A lobe this strong may be the alias of a grating lobe.
_STRONG_LOBE = 0.1
# In radians: how far the reactive field reaches from an antenna, and how near a probe may come.
_REACTIVE, _NEAREST = 4.0, 0.6
# How much more the waves of the ends may gain than the beam, from the scan to the far field.
_FOCUS = 3.0
# The shares of the way across a band at which the waves of the ends are worked out. They crowd
# toward the rims, where the errors change fastest.
_ELEVATIONS = np.sin(np.linspace(0, math.pi / 2, 17)) ** 2
# Without a given radius, the antenna is as wide as the orders with all but this of its power.
_OUTSIDE_ANTENNA = 1e-2


@functools.lru_cache(maxsize=32)
def _faded_ends(count: int) -> RealArray:
    return fading(np.arange(count + 1) < count)[:-1]


class CylinderChecks:
    """The samples behind a `model`, on rising axes. Lengths are multiplied by k."""

    def __init__(self, model: CylindricalModes, closed: bool) -> None:
        spectrum = model.spectrum
        turn, rise = spectrum.steps.tolist()
        senses = [1 if step > 0 else -1 for step in (turn, rise)]
        self.model, self.closed = model, closed
        given = spectrum.around, spectrum.along
        self.fields = [field[:: senses[0], :: senses[1]] for field in given]
        self.azimuths, heights = spectrum.along.shape
        self.turn, self.rise = abs(turn), abs(rise)
        self.z = (spectrum.corner[1] + rise * np.arange(heights))[:: senses[1]]
        self.count = max(round(2 * math.pi / self.turn), self.azimuths)
        power, other = (np.abs(field) for field in given)
        power *= power
        power += np.square(other, out=other)
        # The strongest sample at each azimuth, and at each height.
        self.by_azimuth = np.sqrt(power.max(axis=1))[:: senses[0]]
        self.by_height = np.sqrt(power.max(axis=0))[:: senses[1]]
        self.strongest = float(self.by_height.max())
        if self.strongest == 0:
            raise PyfarError("every sample of the scan is zero")
        rings = self._rings(some_lines(self.by_height)).swapaxes(1, 2)
        if not closed:
            rings = np.pad(rings, ((0, 0), (0, 0), (0, self.count - rings.shape[2])))
            rings *= fading(np.arange(self.count) < self.azimuths)
        self.orders = harmonic_levels(rings)
        self.order_power = (self.orders**2).sum(axis=0)
        self._lines = lines = self._columns(some_lines(self.by_azimuth))
        faded = lines * _faded_ends(len(self.z))
        weights = power.sum(axis=0)[:: senses[1]]
        self._middle = float(weights @ self.z / weights.sum())
        length = scipy.fft.next_fast_len(max(3 * len(self.z) // 2, 32))
        # The spectrum along z over one period, whose elevations are those of the far field.
        self.profile = magnitude(scipy.fft.ifft(faded, length)).max(axis=0)
        self.period = 2 * math.pi / self.rise
        self.cosines = self.period * scipy.fft.fftfreq(length)

    def _rings(self, heights: IntArray) -> ComplexArray:
        """Both components at some heights, shape (2, azimuths, *heights.shape)."""
        return np.array([field[:, heights] for field in self.fields])

    def _columns(self, azimuths: IntArray) -> ComplexArray:
        """Both components at some azimuths, shape (2, azimuths, heights)."""
        return np.array([field[azimuths] for field in self.fields])

    def width(self) -> float:
        """The antenna's distance from the axis, as its orders suggest."""
        return float(degree_holding(self.order_power, _OUTSIDE_ANTENNA))

    def check_orders(self, held: int, size: float | None, stated: bool) -> bool:
        """Warn of a step in phi that aliases, and of orders dropped; say if the step is at fault.

        `size` is the antenna's stated radius, and `stated` tells if the order was given too.
        """
        order, step = self.model.order, math.degrees(self.turn)
        kept = min(order, self.model.radius + 2)
        error = alias_level(self.orders, order_band(self.count), kept) / self.strongest
        message = None
        if size is not None and (error > ERROR_LIMIT or (held < size and self._may_hide(size))):
            needed = degree_for(size, 1e-2)
            if held < needed and not (stated and error <= ERROR_LIMIT):
                message = (
                    f"the step in phi is {step:.4g} degrees, but an antenna of this radius "
                    f"radiates orders up to {needed} and needs {360 / (2 * needed + 1):.4g}"
                )
        if message is None and error > ERROR_LIMIT and not (stated and order == held):
            message = (
                f"the step in phi, {step:.4g} degrees, looks too coarse: it holds orders up to "
                f"{held}, and aliases or noise reach about {level_of(error)} of the peak; use a "
                f"finer one, or give `order={held}` if the antenna has no more"
            )
        if message is not None:
            warn(message, SamplingWarning, "phi_step")
            return True
        if order >= min(self.orders.shape[1] - 1, math.ceil(self.model.radius) + 2):
            return False
        radiating = self.orders[:, : math.ceil(self.model.radius) + 3]
        # What does not stand out of the floor of the last orders is noise, which is well lost.
        clear = np.maximum(radiating - 2 * self.orders[:, -2:].mean(), 0)
        lost = np.cumsum(clear[:, ::-1], axis=1).max(axis=0)[::-1] / self.strongest
        if order + 1 < len(lost) and lost[order + 1] > ERROR_LIMIT:
            needed = int(np.count_nonzero(lost > ERROR_LIMIT / 4))
            remedy = f"`order` to {needed}"
            if not stated:
                radius = needed / self.model.spectrum.wavenumber
                remedy = f"`antenna_radius`, which the field puts at up to {radius:.3g} m"
            message = (
                f"orders above {order} are dropped, but they reach {level_of(lost[order + 1])} of "
                f"the peak; unless they are echoes or noise, raise {remedy}"
            )
            warn(message, TruncationWarning, "modes_dropped")
        return False

    def _may_hide(self, size: float) -> bool:
        """Whether an antenna of this radius could alias, and leave the last orders empty.

        A ring of elements can, but it radiates all round. So can a beam from far off the axis,
        but its orders then miss zero, unless they have gone through a whole period.
        """
        around = self.by_azimuth
        one_sided = np.count_nonzero(around < _STRONG_LOBE * self.strongest) > len(around) / 4
        centred = self.order_power[0] > _OUTSIDE_ANTENNA * self.order_power.max()
        return not (one_sided and centred and self.count > size)

    def check_scale(self) -> bool:
        """Warn, and say so, if the field varies faster along either axis than its waves can."""
        if check_variation(self.order_power, self.model.radius, "orders"):
            return True
        power = self.profile**2
        if (share := float(power[np.abs(self.cosines) > 1.2].sum() / power.sum())) < 0.5:
            return False
        warn_of_variation(share, "waves along z shorter than a wavelength", "`frequency` or z")
        return True

    def check_phase_sign(self) -> None:
        """Warn if the samples suggest the other time convention."""
        lines = self._lines
        upward = (lines[..., :-1] * lines[..., 1:].conj()).imag.sum(axis=(0, 1))
        # Rays that spread out along z need no tracing.
        if upward @ (self.z[1:] - self.rise / 2 - self._middle) >= 0:
            return
        phi, z = np.broadcast_arrays(
            self.turn * ray_indices(self.azimuths)[:, None], self.z[ray_indices(len(self.z))]
        )
        up, radius = np.eye(3)[2], self.model.radius
        points = radius * unit_vector(math.pi / 2, phi) + z[..., None] * up
        tangents = np.stack(np.broadcast_arrays(tangent_vectors(math.pi / 2, phi)[1], up))
        steps = np.multiply.outer([radius * self.turn, self.rise], np.ones(z.shape))
        check_time_convention(np.array(self.fields), points, tangents, steps)

    def without_aliases(self, seen: Band, height: float) -> tuple[Band, Band | None, bool]:
        """The part of the band `seen` that no alias along z reaches, the period of the spectrum
        that is the pattern (`None` if all is), and whether the step was warned of.

        The spectrum repeats in cos(theta). Its true copy is the one whose rays, from an antenna at
        this `height`, meet the scan where the field is.
        """
        period, peak = self.period, self.profile.max()
        waves = 1 / period
        if waves <= 0.5 * (1 + 1e-6):
            return seen, None, self._check_reactive(seen)
        above = self._middle - height
        slack = 1 - period / 2
        middle = float(np.clip(above / math.hypot(above, self.model.radius), -slack, slack))
        own = middle - period / 2, middle + period / 2
        cosines = (self.cosines - own[0]) % period + own[0]
        # The next copy of the visible spectrum reaches in from each side.
        clear = max(1 - period, seen[0]), min(period - 1, seen[1])
        beam = cosines[self.profile.argmax()]
        holds_beam = clear[0] < beam < clear[1]
        lost = self.profile[np.abs(cosines) >= period - 1].max(initial=0) / peak
        inward = period / 2 - np.abs(cosines - middle)
        overlap = self.profile[inward <= max(period / 32, inward.min())].max() / peak
        # Where two copies meet, each holds half of the level.
        if holds_beam and lost > BEAM_SKIRT and overlap <= 2 * ERROR_LIMIT:
            skirt = np.sort(cosines[self.profile > _STRONG_LOBE * peak])
            # One lobe that dies away before its copies meet is the beam, and no alias.
            if np.diff(skirt).max(initial=0) < 1.5 * self.cosines[1]:
                return (max(own[0], seen[0]), min(own[1], seen[1])), own, False
        if faulty := not holds_beam or lost > BEAM_SKIRT or overlap > HARMLESS_OVERLAP:
            start = math.degrees(math.asin(max(period - 1, 0)))
            message = (
                f"the step in z is {waves:.4g} wavelengths, above half a wavelength: aliasing "
                f"starts {start:.1f} degrees from theta = 90; use half a wavelength or less"
            )
            warn(message, SamplingWarning, "step")
        if not holds_beam:
            clear = max(own[0], seen[0]), min(own[1], seen[1])
        return clear, own, bool(faulty)

    def _check_reactive(self, seen: Band) -> bool:
        """Warn, and say so, if the field of an antenna close to the scan aliases along z."""
        if self.model.radius - degree_holding(self.order_power, 1e-3) > _REACTIVE:
            return False
        # The spectrum's fall toward its end is carried on to where it folds into the band.
        place, peak = np.abs(self.cosines) / self.period, self.profile.max()
        last = self.profile[place >= 0.45].max(initial=0)
        fall = last / (self.profile[np.abs(place - 0.4) <= 0.05].max(initial=0) or peak)
        # An array's spectrum has lobes, but over them all it falls as its distance dictates.
        fall = min(fall, math.exp(-_NEAREST * self.period / 10))
        error = last / peak * fall ** (5 - 10 * max(map(abs, seen)) / self.period)
        if error <= 2 * ERROR_LIMIT:
            return False
        message = (
            f"the step in z is {1 / self.period:.4g} wavelengths, but the field so close to the "
            f"antenna varies faster: aliases or noise reach about {level_of(error)} of the peak; "
            "use a finer step, or a larger radius"
        )
        warn(message, SamplingWarning, "step")
        return True

    def within_rays(self, seen: Band) -> Band:
        """The band `seen`, without the directions steeper than the rays that cross each end."""
        limits = list(seen)
        for side, sign in enumerate((-1, 1)):
            last = slice(-max(min(len(self.z) // 4, 6), 2), None)
            if self.by_height[::sign][last].max() > _NO_END * self.strongest:
                rows = self._rings(np.arange(len(self.z))[::sign][last])
                turn = np.angle(np.vdot(rows[..., 1:], rows[..., :-1])) / self.rise
                # Of the slopes that the samples allow, the nearest to that expected.
                turn += self.period * round((sign * seen[side] - turn) / self.period)
                limits[side] = sign * min(sign * seen[side], float(turn))
        return limits[0], limits[1]

    def check_ends(self, band: Band) -> Band:
        """The `band` less its rims, where a weak end of the scan spoils them; or else a warning."""
        ends = max(self.by_height[0], self.by_height[-1]) / self.strongest
        sides = 0.0 if self.closed else max(self.by_azimuth[[0, -1]]) / self.strongest
        edge = float(max(ends, sides))
        if edge > _STRONG_END:
            warn_of_edge(edge, EDGE_WAVE * edge)
        if not _NO_END < edge <= _STRONG_END:
            return band
        near = np.abs(self.cosines[:, None] + self.period * np.arange(-1, 2) - sum(band) / 2)
        inside = near.min(axis=1) <= (band[1] - band[0]) / 2
        best = int(np.argmax(self.profile * inside))
        beam = min(
            max(self.cosines[best] + self.period * (near[best].argmin() - 1), band[0]), band[1]
        )
        low, high = np.arccos(band)
        theta = low + (high - low) * _ELEVATIONS
        cosine = np.append(np.cos(theta), beam)
        lost = self._beyond(cosine)
        if self.closed and self._surely_small(lost, cosine, float(self.profile[best])):
            return band
        shifts = np.exp(1j * np.outer(self.z, cosine))
        sums = np.concatenate([lost, np.array([field @ shifts for field in self.fields])], axis=2)
        errors, found = self._pattern(sums, np.concatenate([cosine, cosine])).reshape(2, -1)
        peak = max((found - errors).max(), found.max() / 10) or 1
        errors = errors[:-1] / peak
        if not self.closed:
            # The far field that a side's samples would make if they went all the way round.
            passed = magnitude(self._columns(np.array([0, -1])) @ shifts).max()
            errors += EDGE_WAVE * passed * math.sqrt(2 * math.pi * self.model.radius) / peak
        bad = np.r_[-1, np.flatnonzero(errors > ERROR_LIMIT), len(errors)]
        if len(bad) == 2:
            return band
        widest = int(np.diff(bad).argmax())
        good = theta[bad[widest] + 1 : bad[widest + 1]]
        if edge < _WEAK_END and len(good) and np.ptp(good) > (low - high) / 2:
            return math.cos(good[0]), math.cos(good[-1])
        warn_of_edge(edge, float(errors.max()))
        return band

    def _surely_small(self, lost: ComplexArray, cosine: RealArray, beam: float) -> bool:
        """Whether the sums `lost` past the ends are too weak to matter beside the `beam`'s profile.

        The far field follows a sum along z, over the root of sin(theta), unless it comes to a focus
        on the way. The margin allows for that.
        """
        weighted = magnitude(lost).max(axis=0) / np.maximum(1 - cosine**2, 1e-6) ** 0.25
        return bool(_FOCUS * weighted.max() < ERROR_LIMIT * beam * len(self.profile))

    def _beyond(self, cosine: RealArray) -> ComplexArray:
        """The sum along z, toward each elevation, of the field carried on past both ends.

        Each azimuth keeps its last change from row to row. The phase of a real wave bends away
        from that within a Fresnel zone, so the sum is faded out over one.
        """
        heights = np.arange(len(self.z))
        # Shape (components, ends, azimuths, rows), with the rows running outward.
        rows = self._rings(np.array([heights[2::-1], heights[-3:]])).swapaxes(1, 2)
        inner = rows[..., :-1].conj()
        change = np.einsum("ceaz,ceaz->ea", rows[..., 1:], inner)
        size = np.einsum("ceaz,ceaz->ea", rows[..., :-1], inner).real
        ends = self.z[[0, -1], None]
        distance = np.hypot(self.model.radius, ends)
        zone = np.sqrt(math.pi / 2 * distance) * distance / self.model.radius
        change /= np.maximum(size, np.abs(change) * np.exp(self.rise / zone)) + 1e-300
        ratio = change[..., None] * np.exp(1j * self.rise * np.outer([-1, 1], cosine))[:, None]
        ratio /= 1 - ratio
        ratio *= np.exp(1j * ends * cosine)[:, None]
        return np.asarray(rows[:, 0, :, -1:] * ratio[0] + rows[:, 1, :, -1:] * ratio[1])

    def _pattern(self, sums: ComplexArray, cosine: RealArray) -> RealArray:
        """The far field's highest level (n,), to a scale, from sums along z (2, azimuths, n)."""
        sine = np.sqrt(np.maximum(1 - cosine**2, 1e-6))
        order = min(self.model.order, (self.count - 1) // 2, degree_for(self.model.radius, 1e-2))
        signals = scipy.fft.fft(sums, self.count, axis=1)[:, np.arange(-order, order + 1)]
        terms = self.model.solve(signals / self.count, cosine, sine)
        rings = scipy.fft.fft(terms, scipy.fft.next_fast_len(3 * order + 1), axis=1)
        return np.asarray(magnitude(rings).max(axis=0))
