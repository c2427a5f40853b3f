"""A large cylinder's far field, tabulated once on rings for a search of the whole pattern."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from pyfar._checks import require_memory
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.geometry.regions import WholeSphere
from pyfar.kernels.fourier.fft import Numbers, fast_length, fft_in_place
from pyfar.kernels.fourier.nufft import Gridder, Spectrum
from pyfar.kernels.threads import in_runs, thread_count, use_threads
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.base import Model, SearchModel
from pyfar.patterns.peak_search.coarse_grid import require_searchable
from pyfar.patterns.peak_search.sampler import Patch, Sampler
from pyfar.progress import unwatched

LEAST_SIZE = 200.0
"""Below this size, the caps that a table leaves out would be most of the sphere."""

# Terms that are made at once, and samples of one patch.
_BLOCK = 1 << 15
_PATCH = 1 << 16
# The taper is a complementary error function, taken as 0 or 1 this many scales from its middle.
_REACH = 5.2
# The outermost share of the series in theta, which must be negligible for it to be trusted.
_TAIL = 0.03
# The error of interpolation at any `eps`, so that a ring of maxima stays level.
_RIPPLE = 1e-8


class CylinderTable(SearchModel):
    """The same field as `model`, whose `terms` at any theta are those of a series in phi.

    The terms are made once, on rings that cross every lobe twice. They give the coarse grid, which
    needs only as many azimuths as the highest `order` can fill, and the power, by Parseval's
    theorem. They are not smooth on the axis; but tapered to zero there, they are a Fourier series
    in theta too. The field between the two tapered caps is read from that series, to `eps`.
    """

    model: Model
    terms: Callable[[RealArray], ComplexArray]
    order: int
    eps: float

    @property
    def size(self) -> float:
        return self.model.size

    @property
    def offset(self) -> RealArray:
        return self.model.offset

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        inside = np.abs(theta - math.pi / 2) <= math.pi / 2 - self._cap
        if not inside.any() or self._table.series is None:
            return self.model.evaluate(theta, phi)
        gridder, spectrum = self._table.series
        out, within = np.empty((2, len(theta)), complex), theta[inside]
        values = gridder.interpolate(spectrum, 2 * (within - self._rings[0]), phi[inside])
        out[:, inside] = values * np.exp(1j * self.offset[2] * np.cos(within))
        if not inside.all():
            out[:, ~inside] = self.model.evaluate(theta[~inside], phi[~inside])
        return out

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self.model.evaluate_grid(theta, phi)

    def sampler(self, far: Pattern) -> Sampler | None:
        """The lobes and the power, from the table."""
        if not isinstance(far.extent, WholeSphere):
            return None
        count, columns = len(self._rings), fast_length(4 * self.order + 32)
        require_searchable(count * columns, self.size)
        rows = max(32, _PATCH // columns)
        with use_threads(far.threads):
            table, threads = self._table, thread_count()
        patches = [
            functools.partial(self._patch, first - 1, min(first + rows, count) + 1, columns)
            for first in range(0, count, rows)
        ]
        return Sampler(patches, lambda: table.power + self._power_of_caps(), threads)

    @cached
    def _rings(self) -> RealArray:
        count = fast_length(math.ceil(2 * self.size + 16))
        return (np.arange(count) + 0.5) * (math.pi / count)

    @property
    def _cap(self) -> float:
        """The taper's width, whose spectrum takes half of the room that the rings leave."""
        return 8 * _REACH**2 / self.size

    def _taper(self, theta: RealArray) -> RealArray:
        from_axis = np.minimum(theta, math.pi - theta) / self._cap
        return np.asarray(erfc(_REACH * (1 - 2 * from_axis)) / 2)

    @cached
    def _table(self) -> "_Table":
        rings, orders = self._rings, 2 * self.order + 1
        require_memory(140.0 * len(rings) * orders, "the search of so large a cylinder's pattern")
        table = np.zeros((2, len(rings), orders), complex)

        def fill(rows: slice) -> RealArray:
            terms = self.terms(rings[rows])
            terms *= np.exp(-1j * self.offset[2] * np.cos(rings[rows]))
            unused = self.order - terms.shape[1] // 2
            table[:, rows, unused : orders - unused] = terms.swapaxes(1, 2)
            return _squares(table[:, rows])

        with unwatched():
            # The first ring makes what the threads then share.
            fill(slice(1))
        squares = np.concatenate(in_runs(fill, len(rings), 1 + _BLOCK // orders))
        unit, taper = math.sqrt(squares.max()) or 1.0, self._taper(rings)
        single = np.multiply(table, 1 / unit, out=np.empty(table.shape, np.complex64))
        power = 2 * math.pi**2 * float(np.mean(squares * taper * np.sin(rings)))
        # These turns put order zero in the middle of the series.
        turns = np.arange(len(rings)) * (len(rings) // 2) % len(rings) / len(rings)
        table *= (taper * np.exp(2j * math.pi * turns) / len(rings))[:, None]
        fft_in_place(table, 1, -1)
        return _Table(single, unit, power, self._gridded(table, unit))

    def _gridded(self, series: ComplexArray, unit: float) -> tuple[Gridder, Spectrum] | None:
        """The part of the series that matters, or `None` if it has not died away.

        `unit` is the rms field on the strongest ring, and so less than the peak.
        """
        count = series.shape[1]
        middle, squares = count // 2, _squares(series)
        beyond = np.bincount(np.abs(np.arange(count) - middle), squares)[::-1].cumsum()
        spare = int(np.count_nonzero(beyond <= (self.eps * unit) ** 2))
        if spare < _TAIL * middle:
            return None
        kept = series[:, spare : 2 * middle + 1 - spare] if spare < middle else series
        gridder = Gridder(kept.shape[1:], min(max(self.eps, 1e-13), _RIPPLE), points=100_000)
        return gridder, gridder.spectrum(kept)

    def _power_of_caps(self) -> float:
        """What the taper left out of the integral. Its nodes crowd toward the axis."""
        nodes, weights = gauss_legendre(math.ceil(0.75 * self.size * self._cap) + 32)
        theta, total = self._cap * (nodes + 1) / 2, 0.0
        weights = weights * (1 - self._taper(theta)) * np.sin(theta)
        for rings in (theta, math.pi - theta):
            total += float((weights * _squares(self.terms(rings).swapaxes(1, 2))).sum())
        return math.pi * self._cap * total

    def _patch(self, first: int, stop: int, columns: int) -> Patch:
        """The rings from `first` to `stop`. The one past a pole is its neighbour, half turned."""
        rows, order = np.arange(first, stop), self.order
        own = rows.clip(0, len(self._rings) - 1)
        terms = self._table.terms[:, own]
        terms[:, own != rows, order % 2 :: 2] *= -1
        turn = np.zeros((2, len(rows), columns + 2), np.complex64)
        inner = turn[..., 1:-1]
        inner[..., : order + 1] = terms[..., order:]
        inner[..., columns - order :] = terms[..., :order]
        with use_threads(1):
            fft_in_place(inner, 2, +1)
        turn[..., 0], turn[..., -1] = turn[..., -2], turn[..., 1]
        theta = (rows[:, None] + 0.5) * (math.pi / len(self._rings))
        phi = np.arange(-1, columns + 1) * (2 * math.pi / columns)
        return Patch.of_rings(theta, phi.astype(float), turn[0], turn[1], self._table.unit)


class _Table(NamedTuple):
    """The terms (2, rings, orders) in multiples of `unit`, and what comes of the tapered ones."""

    terms: Numbers
    unit: float
    power: float
    series: tuple[Gridder, Spectrum] | None


def _squares(terms: ComplexArray) -> RealArray:
    """The sum of the squared magnitudes in each row of (2, rows, orders)."""
    parts = np.ascontiguousarray(terms).view(float)
    return np.asarray(np.einsum("cij,cij->i", parts, parts))
