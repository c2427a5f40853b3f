"""A quick look at the spectrum of samples on a plane, for the checks of a transform.

Lengths are in wavelengths, so a plane wave is named by its direction cosines (u, v). Levels of
the spectrum are plain sums of samples.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.fourier.fft import fast_length, fft_in_place

Pair = tuple[float, float]

# A large scan is examined in a patch of at least so many samples and wavelengths each way, and
# along the two strips that cross there.
_PATCH, _PATCH_WIDTH = 48, 20.0
# The share of the way to each edge that is tapered, so that the cut leaks nothing.
_TAPER = 0.4
# Past this sine, the waves are clear of the propagating ones.
_EVANESCENT = 1.2
# A floor below this share of the peak matters to no check, whatever makes it.
_FAINT = 3e-4


@functools.lru_cache(maxsize=32)
def raised_cosine(count: int, share: float) -> RealArray:
    """Weights that fall toward zero over this `share` of the way from the middle to each end."""
    inward = 1 - np.abs(np.arange(1.0 - count, count, 2)) / count
    weights: RealArray = np.sin(np.pi / 2 * np.minimum(inward / share, 1)) ** 2
    weights.flags.writeable = False
    return weights


def sines_of(count: int, step: float) -> RealArray:
    """The direction cosine of each node of an FFT."""
    return _turns(count) / step


@functools.lru_cache(maxsize=32)
def _turns(count: int) -> RealArray:
    return np.asarray(np.fft.fftfreq(count), dtype=float)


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


class QuickSpectrum:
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
        patch = np.array([field[self._part] for field in self.fields.values()])
        self.unit = float(np.abs(patch.view(float)).max())
        if self.unit == 0:
            raise PyfarError("every sample of the scan is zero")
        shape = patch.shape[1:]
        self._tapers = first, second = [raised_cosine(count, _TAPER) for count in shape]
        self._area = float(first @ first) * float(second @ second)
        nodes = [fast_length(max(count, 16), 11) for count in shape]
        patch *= first[:, None] * (second / self.unit)
        self._spectrum: Any = np.zeros((len(patch), *nodes), np.complex64)
        self._spectrum[:, : shape[0], : shape[1]] = patch
        for axis in (1, 2):
            fft_in_place(self._spectrum, axis, +1)
        self.sines = [sines_of(n, step) for n, step in zip(nodes, self.steps, strict=True)]
        squares = np.abs(self._spectrum) ** 2
        self.power = squares.sum(axis=0)
        u, v = (np.square(sines, dtype=np.float32) for sines in self.sines)
        self._radii = u[:, None] + v
        # The far field leaves out the part of each component that lies along the wave.
        slants = 1 - v, 1 - u[:, None]
        far = sum(part * slants[i] for i, part in zip(self.fields, squares, strict=True))
        far = np.where(self._radii <= 1, far, 0)
        self._node = divmod(int(far.argmax()), nodes[1])
        self._top = math.sqrt(far[self._node]) or 1e-30

    def _strongest_part(self) -> tuple[slice, slice]:
        """All the samples, or of a large scan the patch round the strongest."""
        shape = [len(axis) for axis in self.axes]
        sizes = [max(_PATCH, math.ceil(_PATCH_WIDTH / step)) for step in self.steps]
        if all(count <= 2 * size for count, size in zip(shape, sizes, strict=True)):
            return slice(None), slice(None)
        strides, level = self._outline
        # The middle of the strong samples, as the strongest of a flat field may lie anywhere.
        rows, columns = np.nonzero(level >= 0.5 * level.max())
        nearest = np.argmin((rows - rows.mean()) ** 2 + (columns - columns.mean()) ** 2)
        parts = []
        for index, stride, count, size in zip((rows, columns), strides, shape, sizes, strict=True):
            start = max(min(stride * int(index[nearest]) - size // 2, count - size), 0)
            parts.append(slice(start, start + size))
        return parts[0], parts[1]

    @cached
    def _outline(self) -> tuple[list[int], RealArray]:
        """Strides, and the power on a grid thinned by them, against its highest."""
        for strides in ([1 + len(axis) // _PATCH for axis in self.axes], [1, 1]):
            thinned = [field[:: strides[0], :: strides[1]] for field in self.fields.values()]
            level = np.abs(thinned)
            # An antenna at the plane may fall between the samples that are kept.
            if np.count_nonzero(level > 0.3 * level.max()) > 2:
                break
        return strides, ((level / (level.max() or 1)) ** 2).sum(axis=0)

    @property
    def whole(self) -> bool:
        """Whether `power` is that of all the samples."""
        return self._part[0].start is None

    @property
    def sharp(self) -> bool:
        """Whether there are enough samples for the taper to keep the edge out of the spectrum."""
        return min(map(len, self.axes)) >= 12

    @property
    def beam(self) -> Pair:
        """(u, v) of the strongest far field, or of its alias nearest to the axis."""
        return float(self.sines[0][self._node[0]]), float(self.sines[1][self._node[1]])

    @cached
    def lines(self) -> list[tuple[RealArray, ComplexArray]]:
        """Through the beam, along u and along v: the sines, and each component's spectrum."""
        if self.whole:
            (u, v), (row, column) = self.sines, self._node
            return [(u, self._spectrum[:, :, column]), (v, self._spectrum[:, row])]
        lines = []
        for axis, other in ((0, 1), (1, 0)):
            part = self._part[other]
            phases = np.exp(2j * np.pi * self.beam[other] * self.axes[other][part])
            phases *= self._tapers[other] / self.unit
            strips = [(f.T if axis else f)[:, part] for f in self.fields.values()]
            sums = np.array([np.einsum("ij,j", strip, phases) for strip in strips])
            sums *= raised_cosine(sums.shape[1], _TAPER)
            count = fast_length(sums.shape[1], 11)
            values = np.fft.ifft(sums, count, norm="forward")
            lines.append((sines_of(count, self.steps[axis]), values))
        return lines

    @cached
    def peak(self) -> float:
        """The level of the strongest far field, in `unit`."""
        if self.whole:
            return self._top
        # Each strip shows what the patch lacks along its own axis.
        level, own = self._top, float(self.power[self._node]) or 1e-30
        for (sines, values), beam, pitch in zip(self.lines, self.beam, self.sines, strict=True):
            near = np.abs(sines - beam) <= pitch[1]
            level *= math.sqrt((np.abs(values[:, near]) ** 2).sum(axis=0).max(initial=own) / own)
        return level

    def level_at(self, axis: int, sine: float) -> float:
        """The strongest wave with this u (or v) that may propagate, against the peak."""
        node = math.floor(sine * self.steps[axis] * len(self.sines[axis]))
        lines = self.power.take([node, node + 1], axis, mode="wrap").max(axis=axis)
        level = math.sqrt(lines[np.abs(self.sines[1 - axis]) <= 1].max()) / self._top
        if self.whole:
            return level
        # The patch misses the steep waves further out, and overstates what a wide beam outgrows.
        strip = (np.abs(self.lines[axis][1]) ** 2).sum(axis=0)
        node = round(sine * self.steps[axis] * len(strip))
        along = strip.take(range(node - 2, node + 3), mode="wrap").max() / (strip.max() or 1)
        return max(level * self._top / self.peak, math.sqrt(along))

    @cached
    def floor(self) -> float:
        """The mean of `power` that white noise would explain. It shows where no wave propagates."""
        beyond = self.power[self._radii > max(1.1, 0.5 * float(self._radii.max()))]
        if len(beyond) < 12:
            return 0.0
        return self._white_mean(beyond[:: 1 + len(beyond) // 512])

    def _white_mean(self, power: RealArray) -> float:
        """The mean of the noise in a spectrum, of which signal may fill the most."""
        # The lower quartile of a sum of one, or two, exponential variables, against its mean.
        quartile = (0.288, 0.481)[len(self.fields) - 1]
        return float(np.partition(power, len(power) // 4)[len(power) // 4]) / quartile

    @cached
    def noise(self) -> float:
        """The rms noise in the far field, against its peak."""
        variance, scale = self.floor / self._area, math.prod(map(len, self.axes)) / self.peak**2
        if variance * scale > _FAINT**2:
            # The spectrum of a source close by has a floor too, but that of the rim then has none.
            rim = np.array([field[[0, -1]] for field in self.fields.values()]) / self.unit
            taper = raised_cosine(rim.shape[2], 1.0)
            power = (np.abs(np.fft.fft(rim * taper)) ** 2).sum(axis=0).ravel()
            variance = min(variance, 3 * self._white_mean(power) / float(taper @ taper))
        return math.sqrt(variance * scale)

    def evanescent_edge(self) -> float:
        """The strongest evanescent wave on the edge of the band, against the peak."""
        rows, columns = (len(sines) // 2 for sines in self.sines)
        power = np.concatenate([self.power[rows], self.power[:, columns]])
        radii = np.concatenate([self._radii[rows], self._radii[:, columns]])
        strongest = float(power[radii > _EVANESCENT**2].max(initial=0))
        return math.sqrt(max(strongest - 6 * self.floor, 0)) / self._top

    def share_beyond(self, sine: float) -> float:
        """The share of the power, less noise, in waves with u^2 + v^2 above `sine` squared."""
        beyond = self.power[self._radii > sine**2]
        return float(beyond.sum() - self.floor * len(beyond)) / (float(self.power.sum()) or 1)

    def footprint(self) -> tuple[Pair, Pair]:
        """The centre of the power on the plane, and its rms width, along x and y."""
        strides, power = self._outline
        moments = []
        for axis, stride in enumerate(strides):
            places = self.axes[axis][::stride]
            shares = power.sum(axis=1 - axis) / power.sum()
            middle = float(shares @ places)
            moments.append((middle, math.sqrt(shares @ (places - middle) ** 2)))
        (x, width), (y, height) = moments
        return (x, y), (width, height)

    def profiles(self, distance: float, band: Pair) -> list[Profile]:
        """The field along x and y, of an antenna `distance` behind the scan.

        `band` is the middle of the period of the spectrum that holds the true waves.
        """
        found = []
        for axis, (aliased, values) in enumerate(self.lines):
            sines = self.unfolded(axis, aliased, band) if band[axis] else aliased
            other = self.true_beam(band)[1 - axis]
            square = np.maximum(1 - other**2 - sines**2, 1e-12)
            cosines = np.sqrt(square)
            back = np.exp(2j * np.pi * distance * cosines)
            # Grazing waves would wrap round the window, so they are faded out.
            values = square * values
            power = np.abs(np.fft.fft(np.array([back * values, values, values / back]))) ** 2
            total = float(power[1].sum()) or 1.0
            shares = power.sum(axis=1) / total
            places = self.axes[axis][0] + self.steps[axis] * np.arange(len(sines))
            slope = np.vdot(values, values * (sines / cosines)).real * len(sines) / total
            source = float(shares[1] @ places - distance * slope)
            window = self.steps[axis] * len(sines)
            apart = np.abs((places - source + window / 2) % window - window / 2)
            found.append(Profile(source, apart, self.steps[axis], shares))
        return found

    def true_beam(self, band: Pair) -> list[float]:
        """The copy of the `beam` that lies in the period whose middle is `band`."""
        copies = zip(self.beam, band, self.periods, strict=True)
        return [middle + math.remainder(sine - middle, period) for sine, middle, period in copies]

    def unfolded(self, axis: int, sines: RealArray, band: Pair) -> RealArray:
        """The copies of `sines` that lie in the period whose middle is `band`."""
        period = self.periods[axis]
        return np.asarray(sines - period * np.rint((sines - band[axis]) / period))
