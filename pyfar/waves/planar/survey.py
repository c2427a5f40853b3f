"""A quick look at the spectrum of samples on a plane, for the checks of a transform.

Lengths are in wavelengths, so a plane wave is named by its direction cosines (u, v). Levels of
the spectrum are plain sums of samples.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft

from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError

Pair = tuple[float, float]

# Of a well-sampled scan, at most this many samples along each axis are transformed.
_MOST = 128
# The share of the way to each edge that is tapered, so that the cut leaks nothing.
_TAPER = 0.4
# Past this sine, the waves are clear of the propagating ones.
_EVANESCENT = 1.2


def raised_cosine(count: int, share: float) -> RealArray:
    """Weights that fall toward zero over this `share` of the way from the middle to each end."""
    inward = 1 - np.abs(np.arange(1.0 - count, count, 2)) / count
    return np.asarray(np.sin(np.pi / 2 * np.minimum(inward / share, 1)) ** 2)


class Profile(NamedTuple):
    """The field along one axis, summed across it in phase with the beam.

    Attributes
    ----------
    source
        The centre of the power in the antenna's plane.
    apart, step
        How far each place is from that, and from the next.
    shares
        Of the power, shape (3, places): in the antenna's plane, on the scan, and as far ahead.
    """

    source: float
    apart: RealArray
    step: float
    shares: RealArray

    @property
    def widths(self) -> RealArray:
        """In the three planes, the width of a flat field that is as concentrated."""
        return np.asarray(self.step / ((self.shares**2).sum(axis=1) + 1e-30))

    @property
    def compact(self) -> bool:
        """Whether the antenna takes up a clear part of the window."""
        return self.share_outside(self.apart.max() / 2) < 0.1

    def share_outside(self, radius: float) -> float:
        """Of the power in the antenna's plane."""
        return float(self.shares[0] @ (self.apart > radius))


class Survey:
    """The spectrum of E_x and E_y, one of which may be `None`, on the axes `x` and `y`.

    Attributes
    ----------
    axes, fields, steps
        As given, but turned to rise. `fields` holds the measured ones by their axis, 0 or 1.
    periods
        The spectrum repeats after these in u and v.
    sines, power
        u and v within one period, and the squared spectrum there, in `unit` squared.
    """

    def __init__(self, x: RealArray, y: RealArray, fields: Sequence[ComplexArray | None]) -> None:
        rising = tuple(slice(None, None, 1 if axis[-1] > axis[0] else -1) for axis in (x, y))
        self.axes = x[rising[0]], y[rising[1]]
        self.fields = {i: field[rising] for i, field in enumerate(fields) if field is not None}
        self.steps = [float(axis[-1] - axis[0]) / (len(axis) - 1) for axis in self.axes]
        self.periods = [1 / step for step in self.steps]
        self._part = self._strongest_part()
        self._samples = np.array([field[self._part] for field in self.fields.values()])
        parts = self._samples.view(float)
        self.unit = float(max(parts.max(), -parts.min()))
        if self.unit == 0:
            raise PyfarError("every sample of the scan is zero")
        shape = self._samples.shape[1:]
        tapers = [raised_cosine(count, _TAPER) for count in shape]
        self._area = math.prod(float(taper @ taper) for taper in tapers)
        nodes = [scipy.fft.next_fast_len(max(count, 16)) for count in shape]
        tapered = (self._samples * np.outer(tapers[0] / self.unit, tapers[1])).astype(np.complex64)
        self._spectrum = scipy.fft.ifft2(tapered, nodes, norm="forward", overwrite_x=True)
        self.sines = [np.fft.fftfreq(n, step) for n, step in zip(nodes, self.steps, strict=True)]
        self._squares = np.abs(self._spectrum) ** 2
        self.power = self._squares.sum(axis=0)

    def _strongest_part(self) -> tuple[slice, slice]:
        """All the samples; or of a large scan that cannot alias, those round the strongest."""
        shape = [len(axis) for axis in self.axes]
        if max(shape) <= _MOST or max(self.steps) > 0.51:
            return slice(None), slice(None)
        for stride in (max(min(shape) // 64, 1), 1):
            level = sum(np.abs(field[::stride, ::stride]) for field in self.fields.values())
            if np.any(level):
                break
        # The middle of the strong samples, as the strongest of a flat field may lie anywhere.
        strong = np.nonzero(level >= 0.7 * np.max(level))
        middle = np.argmin(sum((index - index.mean()) ** 2 for index in strong))
        starts = (
            max(min(stride * int(index[middle]) - _MOST // 2, count - _MOST), 0)
            for index, count in zip(strong, shape, strict=True)
        )
        rows, columns = (slice(start, start + _MOST) for start in starts)
        return rows, columns

    @property
    def whole(self) -> bool:
        """Whether `power` is that of all the samples."""
        return self._part[0].start is None

    @cached
    def _radii(self) -> RealArray:
        """u^2 + v^2."""
        u, v = (np.square(sines, dtype=np.float32) for sines in self.sines)
        return np.asarray(u[:, None] + v)

    @cached
    def _top(self) -> tuple[float, int, int]:
        """The level of the strongest far field in `power`, and its node."""
        u, v = (np.maximum(1 - np.square(sines, dtype=np.float32), 0) for sines in self.sines)
        slants = v, u[:, None]
        far = sum(part * slants[i] for i, part in zip(self.fields, self._squares, strict=True))
        far = np.where(self._radii <= 1, far, 0)
        row, column = divmod(int(far.argmax()), far.shape[1])
        return math.sqrt(far[row, column]), row, column

    @property
    def beam(self) -> Pair:
        """(u, v) of the strongest far field, or of its alias nearest to the axis."""
        _, row, column = self._top
        return float(self.sines[0][row]), float(self.sines[1][column])

    @cached
    def lines(self) -> list[tuple[RealArray, ComplexArray]]:
        """Through the beam, along u and along v: the sines, and each component's spectrum."""
        _, row, column = self._top
        if self.whole:
            u, v = self.sines
            return [(u, self._spectrum[:, :, column]), (v, self._spectrum[:, row])]
        lines, across = [], self.beam[1]
        for axis, subscripts in enumerate(("xy,y", "xy,x")):
            phases = np.exp(2j * np.pi * across * self.axes[1 - axis]) / self.unit
            sums = np.array([np.einsum(subscripts, f, phases) for f in self.fields.values()])
            count = scipy.fft.next_fast_len(sums.shape[1])
            sines = np.fft.fftfreq(count, self.steps[axis])
            taper = raised_cosine(sums.shape[1], _TAPER)
            values = scipy.fft.ifft(sums * taper, count, norm="forward")
            lines.append((sines, values))
            across = sines[np.argmax(np.abs(values).sum(axis=0) * np.maximum(1 - sines**2, 0))]
        return lines

    @cached
    def peak(self) -> float:
        """The level of the strongest far field, in `unit`."""
        level = self._top[0]
        if not self.whole:
            sines, values = self.lines[1]
            level = max(level, float((np.abs(values) * np.maximum(1 - sines**2, 0) ** 0.5).max()))
        return level or 1e-30

    def level_at(self, axis: int, sine: float) -> float:
        """The strongest wave with this u (or v) that may propagate, against the peak."""
        node = math.floor(sine * self.steps[axis] * len(self.sines[axis]))
        lines = self.power.take([node, node + 1], axis, mode="wrap").max(axis=axis)
        return math.sqrt(lines[np.abs(self.sines[1 - axis]) <= 1].max()) / self._top_level

    @property
    def _top_level(self) -> float:
        return self._top[0] or 1e-30

    @cached
    def floor(self) -> float:
        """The mean of `power` that white noise would explain. It shows where no wave propagates."""
        beyond = self.power[self._radii > max(1.1, 0.5 * float(self._radii.max()))]
        if len(beyond) < 12:
            return 0.0
        beyond = beyond[:: 1 + len(beyond) // 512]
        # The lower quartile of a sum of one, or two, exponential variables, against its mean.
        quartile = (0.288, 0.481)[len(self.fields) - 1]
        return float(np.partition(beyond, len(beyond) // 4)[len(beyond) // 4]) / quartile

    @property
    def noise(self) -> float:
        """The rms noise in the far field, against its peak."""
        # A point source has a white spectrum too, but noise also fills the scan's rim.
        rim = sum(np.abs(field[0] / self.unit) ** 2 for field in self.fields.values())
        variance = min(self.floor / self._area, 2 * float(np.mean(rim)))
        return math.sqrt(variance * math.prod(map(len, self.axes))) / self.peak

    def evanescent_edge(self) -> float:
        """The strongest evanescent wave on the edge of the band, against the peak."""
        rows, columns = (len(sines) // 2 for sines in self.sines)
        power = np.concatenate([self.power[rows], self.power[:, columns]])
        radii = np.concatenate([self._radii[rows], self._radii[:, columns]])
        strongest = float(power[radii > _EVANESCENT**2].max(initial=0))
        return math.sqrt(max(strongest - 6 * self.floor, 0)) / self._top_level

    def share_beyond(self, sine: float) -> float:
        """The share of the power, less noise, in waves with u^2 + v^2 above `sine` squared."""
        beyond = self.power[self._radii > sine**2]
        return float(beyond.sum() - self.floor * len(beyond)) / (float(self.power.sum()) or 1)

    def footprint(self) -> tuple[Pair, Pair]:
        """The centre of the power on the plane, and its rms width, along x and y."""
        power = (np.abs(self._samples / self.unit) ** 2).sum(axis=0)
        moments = []
        for axis, (places, part) in enumerate(zip(self.axes, self._part, strict=True)):
            shares = power.sum(axis=1 - axis) / power.sum()
            middle = float(shares @ places[part])
            moments.append((middle, math.sqrt(shares @ (places[part] - middle) ** 2)))
        (x, width), (y, height) = moments
        return (x, y), (width, height)

    def profiles(self, distance: float, band: Pair) -> list[Profile]:
        """The field along x and y, of an antenna `distance` behind the scan.

        `band` is the middle of the period of the spectrum that holds the true waves.
        """
        found = []
        for axis, (aliased, values) in enumerate(self.lines):
            sines = self.unfolded(axis, aliased, band)
            other = self.unfolded(1 - axis, self.beam[1 - axis], band)
            square = np.maximum(1 - other**2 - sines**2, 1e-12)
            cosines = np.sqrt(square)
            back = np.exp(2j * np.pi * distance * cosines)
            # Grazing waves would wrap round the window, so they are faded out.
            values = square * values
            power = np.abs(scipy.fft.fft(np.array([back * values, values, values / back]))) ** 2
            shares = power.sum(axis=1) / (power[1].sum() or 1)
            places = self.axes[axis][0] + self.steps[axis] * np.arange(len(sines))
            weights = (np.abs(values) ** 2).sum(axis=0)
            slope = weights @ (sines / cosines) / (weights.sum() or 1)
            source = float(shares[1] @ places - distance * slope)
            window = self.steps[axis] * len(sines)
            apart = np.abs((places - source + window / 2) % window - window / 2)
            found.append(Profile(source, apart, self.steps[axis], shares))
        return found

    def unfolded(self, axis: int, sines: RealArray | float, band: Pair) -> RealArray:
        """The copies of `sines` that lie in the period whose middle is `band`."""
        period = self.periods[axis]
        return np.asarray(sines - period * np.rint((sines - band[axis]) / period))
