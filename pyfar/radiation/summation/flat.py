"""Sources anywhere on one plane, replaced by a lattice that has the same far field.

Their sums depend only on the direction cosines (u, v) along the plane. One non-uniform FFT gives
them on a grid that reaches past the unit circle. Tapered to zero out there, they are a Fourier
series, whose coefficients are sources on a lattice. Lengths are times the wavenumber.
"""

import functools
import math

import numpy as np
from scipy.special import erfc

from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.regions import Region
from pyfar.kernels.fourier.fft import fast_length, fft_in_place
from pyfar.kernels.fourier.nufft import Gridder, Spectrum
from pyfar.kernels.threads import in_runs, thread_count, use_threads
from pyfar.patterns.analysis.power import integral
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.base import SearchModel
from pyfar.patterns.peak_search.coarse_grid import require_searchable
from pyfar.patterns.peak_search.sampler import Patch, Sampler

# Directions that are worked on at once, so that they stay in the cache.
_BLOCK = 1 << 14
_PATCH = 1 << 16
# Sparser sources than this many nodes to each are better summed by another path.
_MOST_NODES = 8
_FLOOR = 1e-13
# The error of interpolation at any `eps`, so that a ring of maxima stays level.
_RIPPLE = 1e-8


class FlatSources(SearchModel):
    """The pattern of `moments` (n, 6) at `points` (n, 3), to `eps` of the moments' norm.

    The points lie in the plane of the first two rows of `frame` (3, 3), within `halves` (2,) of
    `centre`. The farthest is `radius` from there.
    """

    points: RealArray
    moments: ComplexArray
    eps: float
    frame: RealArray
    centre: RealArray
    halves: RealArray
    radius: float

    @classmethod
    def of(cls, points: RealArray, moments: ComplexArray, eps: float) -> "FlatSources | None":
        """`None` unless the points lie in one plane, and fill it densely enough."""
        some = points[:: len(points) // 997 + 1]
        middle = some.mean(axis=0)
        frame = np.linalg.svd(some - middle, full_matrices=False)[2]
        if np.abs(frame[2]).max() > 1 - 1e-15:
            frame = np.roll(np.eye(3), 2 - np.abs(frame[2]).argmax(), axis=0)
        spans = (np.einsum("nc,c->n", points, axis) for axis in frame)
        low, high = np.transpose([(span.min(), span.max()) for span in spans])
        rounding = 8 * np.spacing(np.abs([low, high]).max())
        if high[2] - low[2] > max(eps / 100, 2 * rounding):
            return None
        centre = (low + high) / 2 @ frame
        flat = cls(
            points=points,
            moments=moments,
            eps=eps,
            frame=frame,
            centre=centre,
            halves=(high - low)[:2] / 2,
            radius=_radius(points, centre),
        )
        return flat if math.prod(flat.shape) <= _MOST_NODES * len(points) else None

    @property
    def size(self) -> float:
        return self.radius

    @property
    def offset(self) -> RealArray:
        return self.centre

    @property
    def shape(self) -> tuple[int, int]:
        """The nodes of the lattice: the sources, and as far again as the taper spreads them."""
        reach = self.halves + 4 * self._digits / self._margins
        rows, columns = (2 * fast_length(math.ceil(n)) for n in reach / self._steps)
        return rows, columns

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        out = np.empty((2, len(theta)), complex)
        self.prepare()

        def fill(these: slice) -> None:
            sine, cosine = np.sin(theta[these]), np.cos(theta[these])
            x, y = np.cos(phi[these]), np.sin(phi[these])
            toward = np.array([sine * x, sine * y, cosine])
            u, v, phase = np.einsum("ac,cn->an", [*self.frame[:2], self.centre], toward)
            first, second = (cosine * x, cosine * y, -sine), (-y, x, 0.0)
            fields = np.zeros((2, len(u)), complex)
            for column, sums in zip(self._columns, self._sums(u, v), strict=True):
                magnetic, axis = divmod(column, 3)
                fields[0] += sums * (-second[axis] if magnetic else first[axis])
                fields[1] += sums * (first if magnetic else second)[axis]
            out[:, these] = fields * np.exp(1j * phase) if phase.any() else fields

        in_runs(fill, len(theta), _BLOCK)
        return out

    def squared_at(self, vectors: RealArray) -> RealArray:
        field = self.polarized_at(vectors)
        return np.asarray((field.real**2 + field.imag**2).sum(axis=0))

    def polarized_at(self, vectors: RealArray) -> ComplexArray:
        toward = np.ascontiguousarray(vectors.T)
        return self._field(toward, self._sums(*np.einsum("ac,cn->an", self.frame[:2], toward)))

    def prepare(self) -> None:
        """Make the lattice now."""
        _ = self._lattice

    def sampler(self, far: Pattern) -> Sampler | None:
        """The lobes from a grid in (u, v) on each side of the plane, twice across every one."""
        u, v = (
            np.arange(-count - 1, count + 2) / count
            for count in np.ceil((2 * self.halves + 16) / math.pi)
        )
        require_searchable(2 * len(u) * len(v), self.size)
        with use_threads(far.threads):
            self.prepare()
            threads = thread_count()
        rows = max(32, _PATCH // len(v))
        patches = [
            functools.partial(self._patch, u[first : first + rows + 2], v, side, far.extent)
            for first in range(0, len(u) - 2, rows)
            for side in (1, -1)
        ]
        return Sampler(patches, lambda: integral(far, far.extent), threads)

    @property
    def _digits(self) -> float:
        return -math.log(self._term_error)

    @property
    def _term_error(self) -> float:
        # The errors of all sources can add in phase.
        return min(max(self.eps / 3 / math.sqrt(len(self.points)), _FLOOR), _RIPPLE)

    @property
    def _margins(self) -> RealArray:
        """The taper's widths in u and v that need the fewest nodes."""
        return np.sqrt(4 * self._digits / np.maximum(self.halves, 1.0))

    @property
    def _steps(self) -> RealArray:
        return math.pi / (1 + self._margins)

    @cached
    def _columns(self) -> list[int]:
        return [column for column in range(6) if self.moments[:, column].any()]

    @cached
    def _lattice(self) -> tuple[Gridder, Spectrum]:
        shape, steps = self.shape, self._steps
        pitches = 2 * math.pi / (steps * shape)
        s, t = (
            -pitch * (np.einsum("nc,c->n", self.points, axis) - self.centre @ axis)
            for pitch, axis in zip(pitches, self.frame, strict=False)
        )
        tapers = []
        for count, pitch, margin in zip(shape, pitches, self._margins, strict=True):
            orders = np.arange(count) - count // 2
            beyond = (np.abs(orders) * pitch - 1) / margin
            tapers.append(erfc(math.sqrt(self._digits) * (2 * beyond - 1)) / (2 * count))
        spreader = Gridder(shape, self._term_error, len(s))
        listing, sources = spreader.listing(s, t), []
        for first in range(0, len(self._columns), 2):
            values = self.moments.T[self._columns[first : first + 2]]
            sums = spreader.adjoint(values, s, t, listing)
            sums *= np.outer(*tapers)
            sums = np.fft.ifftshift(sums, axes=(1, 2))
            fft_in_place(sums, 1, -1)
            fft_in_place(sums, 2, -1)
            sources += list(np.fft.fftshift(sums, axes=(1, 2)))
        gridder = Gridder(shape, self._term_error, 2 * math.prod(shape))
        return gridder, gridder.spectrum(sources)

    def _sums(self, u: RealArray, v: RealArray) -> ComplexArray:
        """The sums of the columns that are not zero, with their phase about the centre."""
        (gridder, spectrum), steps = self._lattice, self._steps
        return gridder.interpolate(spectrum, steps[0] * u, steps[1] * v)

    def _field(self, toward: RealArray, sums: ComplexArray) -> ComplexArray:
        """The part of N across each direction (3, n), and the direction crossed with L."""
        field = np.zeros(toward.shape, complex)
        for column, each in zip(self._columns, sums, strict=True):
            magnetic, axis = divmod(column, 3)
            if magnetic:
                field[axis - 2] += toward[axis - 1] * each
                field[axis - 1] -= toward[axis - 2] * each
            else:
                field -= toward * (toward[axis] * each)
                field[axis] += each
        return field

    def _patch(self, u: RealArray, v: RealArray, side: int, extent: Region) -> Patch:
        chord = math.sqrt(max(1 - float(np.abs(u).min()) ** 2, 0))
        u, v = np.meshgrid(u, v[np.abs(v) < chord + 2.5 * (v[1] - v[0])], indexing="ij")
        rest = 1 - u**2 - v**2
        w = side * np.sqrt(np.maximum(rest, 0))
        vectors = np.einsum("aij,ac->cij", [u, v, w], self.frame)
        seen = (rest >= 0) & extent._holds(np.moveaxis(vectors, 0, -1))
        field = np.zeros(vectors.shape, complex)
        if seen.any():
            with use_threads(1):
                field[:, seen] = self._field(vectors[:, seen], self._sums(u[seen], v[seen]))
        return Patch(tuple(vectors), tuple(field))


def _radius(points: RealArray, centre: RealArray) -> float:
    squares = sum((axis - middle) ** 2 for axis, middle in zip(points.T, centre, strict=True))
    return math.sqrt(np.max(squares))
