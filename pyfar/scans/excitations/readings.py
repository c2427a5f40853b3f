"""The linear map from an array's excitations to what was measured of it."""

import math
from abc import abstractmethod
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.quadrature import quadrature
from pyfar.geometry.regions import WholeSphere
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.kernels.sums.far import far_moments, radiate
from pyfar.kernels.sums.near import dipole_fields
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import ONE_POLARIZATION
from pyfar.progress import report
from pyfar.radiation.summation.near_field import DipoleFields
from pyfar.scans.base import Scan
from pyfar.scans.excitations.elements import Elements
from pyfar.scans.excitations.factor import OnALattice, array_factor
from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.readout import Readout
from pyfar.scans.planar.scan import PlanarScan
from pyfar.scans.probes.compact import Dipoles
from pyfar.scans.scattered.pickup import Antenna, Pickup, pickup_of
from pyfar.scans.scattered.samples import normalised
from pyfar.scans.scattered.scan import ScatteredScan
from pyfar.scans.scattered.spherical_waves import SphericalWaves
from pyfar.waves.spherical.coefficients import sum_and_difference
from pyfar.waves.spherical.projection import exact_grid
from pyfar.waves.spherical.radial import converged_degree, radial_functions
from pyfar.waves.spherical.transforms import adjoint_analysis, analysis

EPS = 1e-5
"""The numerical error of these maps, -100 dB."""

_PROBE_EPS = 2e-4
_STAGE = "elements"
_LARGE = 500
_SINGLE: type = np.complex64
# The grid through an array's coordinates may have this many nodes for each element.
_NODES_AN_ELEMENT = 8
# A spline of this degree, with knots this many radians of the fastest wave apart, meets EPS.
_SPLINE, _KNOT = 7, 1.1
_MOST_KNOTS = 3e6
# So many of the products of a plane give the strength of its samples.
_LEADING = 24
_HIGHEST_DEGREE = 1000
# Up to so many dipoles an element, rough entries are quicker by matrix products, so many at once.
_FEW_DIPOLES, _BLOCK = 8, 1 << 14
# Spherical waves serve samples whose radii differ by so many radians, if the highest wave is no
# more than so many times stronger there than far away; and they pay from so many pairs on.
_SHELL, _MOST_GROWTH, _FEWEST_PAIRS = 8.0, 1e6, 5e5


def precision(count: int) -> type:
    """That of the large arrays of numbers in a fit of so many elements."""
    return np.complex64 if count >= _LARGE else np.complex128


class Readings(Operator):
    """From excitations (n,) to samples (m,)."""

    # So many elements show the strength of each sample.
    _gauges = 32

    @abstractmethod
    def entries(self, samples: IntArray, elements: IntArray) -> ComplexArray:
        """What these samples read from each of these elements alone; one row a sample."""

    def rough_entries(self, samples: IntArray, elements: IntArray) -> ComplexArray:
        """The `entries` in single precision."""
        return self.entries(samples, elements).astype(np.complex64)

    def gram(self) -> ComplexArray | None:
        """A^H A, if it can be had without the entries."""
        return None

    def strengths(self) -> RealArray:
        """For each sample, a number about in proportion to the rms of its entries."""
        some = np.random.default_rng(0).permutation(self.input_shape[0])[: self._gauges]
        sizes = np.abs(self.rough_entries(np.arange(*self.output_shape), some))
        return np.asarray(np.linalg.norm(sizes / (sizes.max() or 1), axis=1), float)


class Measurement(NamedTuple):
    """The `values` of the samples, and whether the noise of each may be `independent`."""

    readings: Readings
    values: ComplexArray
    independent: bool


def of_scan(scan: Scan, elements: Elements, probe: object) -> Measurement:
    """A scan's own samples, as a `probe` took them."""
    from scipy.spatial import KDTree

    samples = normalised(ScatteredScan.from_scan(scan))
    k, positions = scan.wavenumber, elements.positions
    gaps = KDTree(positions).query(samples.points, distance_upper_bound=0.1 / k)[0]
    if np.isfinite(gaps).any():
        place = ", ".join(f"{value:.4g}" for value in samples.points[gaps.argmin()])
        raise PyfarError(
            f"the sample at ({place}) m lies on an element: give the scan's distance from the "
            "array, or positions in the scan's coordinates"
        )
    pickup = pickup_of(samples, probe, Antenna.among(positions), _PROBE_EPS)
    dipoles = elements.dipoles(samples.points)
    medium = k, scan.medium.impedance
    readings: Readings | None = None
    if isinstance(scan, PlanarScan) and elements.alike:
        readings = PlaneReadings.of(scan, pickup, positions, dipoles[0])
    elif elements.alike:
        readings = SphereReadings.of(pickup, positions, dipoles, *medium)
    readings = readings or NearReadings(pickup, positions, dipoles, *medium)
    return Measurement(readings, samples.values / pickup.gain, True)


def of_pattern(far: FarField, elements: Elements) -> Measurement:
    """A pattern where it is valid: at its own samples, or else at enough directions."""
    if not far.has_phase:
        raise PyfarError("the pattern has no phase, and the excitations need it")
    region = far.valid
    if elements.alike and not isinstance(own := elements.patterns[0].valid, WholeSphere):
        region = region & own
    given = None
    if (samples := far.samples) is not None:
        theta, phi, seen = np.broadcast_arrays(*samples.angles, samples.visible)
        seen = seen & region.contains(theta, phi)
        theta, phi, roots = theta[seen], phi[seen], np.ones(np.count_nonzero(seen))
        if (samples.grid, samples.basis) == ("theta_phi", "spherical"):
            given = samples.values[:, seen]
    else:
        reach = np.linalg.norm(far.wavenumber * elements.positions - far.model.offset, axis=1).max()
        degree = min(far.model.size + reach, 4 * far.model.size, _HIGHEST_DEGREE) + 20
        blocks = [
            np.reshape(np.broadcast_arrays(nodes.theta, nodes.phi, nodes.weights), (3, -1))
            for nodes in quadrature(region, math.ceil(degree))
        ]
        theta, phi, areas = np.hstack([np.empty((3, 0)), *blocks])
        roots = np.sqrt(np.abs(areas))
    if not len(theta):
        raise PyfarError(
            "there is no direction in which the pattern and the element's are both valid; give "
            "the scan itself"
        )
    values = np.stack(far(theta, phi)) if given is None else given
    if not values.any():
        raise PyfarError("the pattern is zero wherever it is valid")
    # Each direction gives two samples, along these rows of theta^ and phi^.
    along = np.broadcast_to(np.eye(2)[:, :, None], (2, 2, len(theta)))
    if any(each.code == ONE_POLARIZATION for each in far.warnings) or not values.any(axis=1).all():
        # A component that was not measured is not zero, so only the field's own is compared.
        along = (values.conj() / (np.linalg.norm(values, axis=0) + 1e-300))[None]
    readings = FarReadings(elements, theta, phi, roots * along)
    return Measurement(readings, (roots * along * values).sum(axis=1).ravel(), samples is not None)


class NearReadings(Readings):
    """Any elements at any samples, by the fastest sum of their dipoles."""

    def __init__(
        self,
        pickup: Pickup,
        positions: RealArray,
        dipoles: list[Dipoles],
        k: float,
        impedance: float,
    ) -> None:
        self._pickup, self._positions, self._dipoles = pickup, positions, dipoles
        self._k, self._impedance = k, impedance
        self._owners = np.repeat(np.arange(len(dipoles)), [len(each.points) for each in dipoles])
        points = positions[self._owners] + np.vstack([each.points for each in dipoles]) / k
        self._moments = np.vstack([each.moments for each in dipoles]) * np.repeat([1, impedance], 3)
        self._points = points
        self.input_shape, self.output_shape = (len(positions),), (len(pickup.where),)

    @cached_property
    def _fields(self) -> DipoleFields:
        return DipoleFields(self._points, self._pickup.points, self._k, self._impedance, 10 * EPS)

    @cached_property
    def _readout(self) -> Operator:
        return Readout(self._pickup.where, self._pickup.vectors)

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        moments = excitations[self._owners, None] * self._moments
        e, h = self._fields.forward(moments[:, :3], moments[:, 3:])
        parts = [e.T, self._impedance * h.T] if self._pickup.magnetic else [e.T]
        return self._readout.forward(np.vstack(parts))

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        field = self._readout.adjoint(samples)
        h = self._impedance * field[3:].T if self._pickup.magnetic else None
        moments = np.hstack(self._fields.adjoint(field[:3].T, h))
        excitations = np.zeros(self.input_shape, complex)
        np.add.at(excitations, self._owners, (moments * self._moments.conj()).sum(axis=1))
        return excitations

    def entries(self, samples: IntArray, elements: IntArray) -> ComplexArray:
        places = self._pickup.points[self._pickup.where[samples]]
        vectors = self._pickup.vectors[samples]
        columns = np.empty((len(elements), len(samples)), complex)
        for row, element in enumerate(elements):
            report(_STAGE, row, len(elements))
            offsets, dipoles = places - self._positions[element], self._dipoles[element]
            field = _field(dipoles, offsets, self._k, self._impedance, self._pickup.magnetic)
            columns[row] = np.einsum("ipx,ipx->i", field, vectors)
        report(_STAGE, len(elements), len(elements))
        return columns.T

    def rough_entries(self, samples: IntArray, elements: IntArray) -> ComplexArray:
        dipoles = [self._dipoles[element] for element in elements]
        counts = {len(each.points) for each in dipoles}
        if len(counts) > 1 or max(counts) > _FEW_DIPOLES:
            return super().rough_entries(samples, elements)
        k, centre = self._k, self._positions.mean(axis=0)
        points = np.stack([each.points for each in dipoles], 1)
        points = points + k * (self._positions[elements] - centre)
        moments = np.stack([each.moments for each in dipoles], 1) * (k * k * self._impedance)
        places = k * (self._pickup.points[self._pickup.where[samples]] - centre)
        vectors = self._pickup.vectors[samples]
        found: ComplexArray = np.zeros((len(samples), len(elements)), _SINGLE)
        for done, sources in enumerate(zip(points, moments, strict=True)):
            report(_STAGE, done, len(points))
            for place, vector in zip(places.swapaxes(0, 1), vectors.swapaxes(0, 1), strict=True):
                _add_couplings(found, Dipoles(*sources), place, vector)
        report(_STAGE, len(points), len(points))
        return found


def _add_couplings(
    found: ComplexArray, sources: Dipoles, places: RealArray, vectors: ComplexArray
) -> None:
    """Add what each of the `vectors` (m, 3 or 6) at `places` reads from each of the `sources`.

    Lengths are in radians and the impedance is 1. With R from a source to a place, each product of
    a vector, a moment and R is a short matrix product, as R is a difference.
    """

    def single(*parts: ComplexArray | RealArray) -> ComplexArray:
        return np.column_stack(parts).astype(np.complex64)

    points, moments = sources.points, sources.moments / (4 * math.pi)
    j, m, kinds = moments[:, :3], moments[:, 3:], vectors.shape[1] // 3
    # E comes from J directly and from M by a curl; H from M directly and from -J by a curl.
    own, curled, along = [j, m][:kinds], [m, -j][:kinds], np.split(vectors, kinds, axis=1)
    direct = single(*along), single(*own).T
    curl = (
        single(*along, *(np.cross(each, places) for each in along)),
        single(*(np.cross(each, points) for each in curled), *curled).T,
    )
    radial = [
        (
            (single(vector, (vector * places).sum(axis=1)), single(-points, np.ones(len(j))).T),
            (single(places, np.ones(len(places))), single(moment, -(moment * points).sum(1)).T),
        )
        for vector, moment in zip(along, own, strict=True)
    ]
    squares = (
        np.column_stack([-2 * places, (places**2).sum(axis=1), np.ones(len(places))]),
        np.vstack([points.T, np.ones(len(points)), (points**2).sum(axis=1)]),
    )
    count = _BLOCK // len(points) + 1
    for start in range(0, len(places), count):
        rows = slice(start, start + count)
        distances = np.sqrt(squares[0][rows] @ squares[1])
        t = (1 / distances.astype(np.float32)).astype(np.complex64)
        a, b = (left[rows] @ right for left, right in (direct, curl))
        c, *more = ((v[0][rows] @ v[1]) * (p[0][rows] @ p[1]) for v, p in radial)
        c = sum(more, c) * t * t
        b *= t
        near = 3 * c - a
        # Whole turns come off first, so that single precision holds the phase at any distance.
        distances -= math.tau * np.rint(distances[:, :1] / math.tau)
        found[rows] += (1j * (c + b - a - near * t * t) + (b + near) * t) * t * _phasors(-distances)


class SphereReadings(NearReadings):
    """Like elements inside samples near a sphere: their far field gives its spherical waves."""

    # Every sample sees all the elements about equally.
    _gauges = 4

    @classmethod
    def of(
        cls,
        pickup: Pickup,
        positions: RealArray,
        dipoles: list[Dipoles],
        k: float,
        impedance: float,
    ) -> "SphereReadings | None":
        """`None` unless the samples are near a sphere about the origin, well clear of the array."""
        radii, element = k * np.linalg.norm(pickup.points, axis=1), dipoles[0]
        reach = sum(np.linalg.norm(each, axis=1).max() for each in (k * positions, element.points))
        pairs = len(radii) * len(positions) * len(element.points)
        if np.ptp(radii) > _SHELL or radii.min() < 1.1 * reach + 1 or pairs < _FEWEST_PAIRS:
            return None
        degree = converged_degree(max(float(reach), 1.0), float(radii.min()), 10 * EPS)
        if degree > _HIGHEST_DEGREE:
            return None
        growth = (
            radii.min()
            * np.abs(radial_functions("outgoing", degree, radii.min(keepdims=True))).max()
        )
        if not growth < _MOST_GROWTH:
            return None
        found = cls(pickup, positions, dipoles, k, impedance)
        found._prepare(degree, radii, EPS / max(float(growth), 1))
        return found

    def _prepare(self, degree: int, radii: RealArray, eps: float) -> None:
        pickup, element, k, impedance = self._pickup, self._dipoles[0], self._k, self._impedance
        rings, turn = exact_grid(degree)
        theta, phi = (each.ravel() for each in np.meshgrid(rings, turn, indexing="ij"))
        self._factor = array_factor(k * self._positions, theta, phi, eps)
        moments = far_moments(
            element.moments[:, :3], impedance * element.moments[:, 3:], k, impedance
        )
        pattern = radiate(element.points / math.pi, moments, theta, phi)
        self._pattern = pattern.reshape(2, len(rings), len(turn))
        angles = angles_of(pickup.points)
        vectors = pickup.along(np.stack([*tangent_vectors(*angles), unit_vector(*angles)], axis=1))
        radial = pickup.magnetic or bool(np.abs(vectors[..., 2]).max() > EPS)
        waves = SphericalWaves(degree, radii, angles, radial, EPS, pickup.magnetic)
        self._waves = Readout(pickup.where, vectors if radial else vectors[..., :2]) @ waves
        self._gains = k / 2 / waves.gains

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        far = self._pattern * self._factor.forward(excitations).reshape(self._pattern.shape[1:])
        coefficients = analysis(far, self._gains.shape[1] - 1)
        return self._waves.forward(self._gains * sum_and_difference(coefficients))

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        coefficients = sum_and_difference(self._gains.conj() * self._waves.adjoint(samples))
        far = adjoint_analysis(coefficients, *self._pattern.shape[1:])
        return self._factor.adjoint((self._pattern.conj() * far).sum(axis=0).ravel())


def _field(
    element: Dipoles, places: RealArray, k: float, impedance: float, magnetic: bool
) -> ComplexArray:
    """E at `places` (..., 3); with `magnetic`, three more columns hold H times the impedance."""
    moments = element.moments[:, :3], impedance * element.moments[:, 3:]
    e, h, _ = dipole_fields(element.points / k, *moments, places.reshape(-1, 3), k, impedance)
    return (np.hstack([e, impedance * h]) if magnetic else e).reshape(*places.shape[:-1], -1)


class PlaneReadings(Readings):
    """Like elements in rows and columns, under a planar scan of any step.

    A sample reads g(x - x', y - y') from the element at (x', y'), whatever the element and the
    probe. Its singular vectors write g as a short sum of products a(x - x') b(y - y').
    `factors` holds, for each component, a (samples, terms, columns) and b (samples, terms, rows).
    """

    def __init__(self, factors: list[list[ComplexArray]], column: IntArray, row: IntArray) -> None:
        self._factors, self._nodes, self._kind = factors, (column, row), factors[0][0].dtype
        across, up = factors[0]
        self._shape, self._grid = (
            (len(factors), len(across), len(up)),
            (across.shape[2], up.shape[2]),
        )
        self.input_shape, self.output_shape = (len(column),), (math.prod(self._shape),)

    @classmethod
    def of(
        cls, scan: PlanarScan, pickup: Pickup, positions: RealArray, element: Dipoles
    ) -> "PlaneReadings | None":
        """`None` unless the array is flat, square to the scan's axes, and clear of the probe."""
        from scipy.interpolate import make_interp_spline

        k = scan.wavenumber
        rounded = np.round(positions * k / EPS) * EPS / k
        (x, column), (y, row) = (np.unique(each, return_inverse=True) for each in rounded.T[:2])
        if np.ptp(rounded[:, 2]) or len(x) * len(y) > _NODES_AN_ELEMENT * len(positions):
            return None
        firsts = np.arange(0, len(pickup.where), len(scan.x) * len(scan.y))
        probes = pickup.points[pickup.where[firsts]] - [scan.x[0], scan.y[0], positions[0, 2]]
        clearance = np.abs(probes[..., 2, None] - element.points[:, 2] / k).min()
        fastest = math.hypot(k, -math.log(EPS) / max(clearance, EPS / k))
        offsets = scan.x[:, None] - x, scan.y[:, None] - y
        counts = [math.ceil(np.ptp(each) * fastest / _KNOT) + 2 * _SPLINE for each in offsets]
        if math.prod(counts) > min(_MOST_KNOTS, len(pickup.where) * len(positions) / 4):
            return None
        knots = [
            each.min() + (np.arange(count) - _SPLINE) * _KNOT / fastest
            for each, count in zip(offsets, counts, strict=True)
        ]
        plane = np.stack(np.broadcast_arrays(knots[0][:, None], knots[1], 0.0), -1)

        @lru_cache(1)
        def field(*place: float) -> ComplexArray:
            return _field(element, plane + place, k, scan.medium.impedance, pickup.magnetic)

        factors, kind = [], precision(len(positions))
        for probe, vectors in zip(probes, pickup.vectors[firsts], strict=True):
            table = sum(field(*at) @ vector for at, vector in zip(probe, vectors, strict=True))
            terms = _products(np.reshape(table, counts))
            factors.append(
                [
                    make_interp_spline(at, term, _SPLINE)(wanted).swapaxes(1, 2).astype(kind, "C")
                    for at, term, wanted in zip(knots, terms, offsets, strict=True)
                ]
            )
        return cls(factors, column, row)

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        grid = np.zeros(self._grid, self._kind)
        np.add.at(grid, self._nodes, excitations.astype(self._kind))
        return np.ravel(
            [np.tensordot(np.tensordot(a, grid, 1), b, ([1, 2], [1, 2])) for a, b in self._factors]
        ).astype(complex)

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        parts = zip(
            self._factors, samples.conj().astype(self._kind).reshape(self._shape), strict=True
        )
        grids = [
            a.reshape(-1, a.shape[2]).T @ np.tensordot(s, b, 1).reshape(-1, b.shape[2])
            for (a, b), s in parts
        ]
        return np.asarray(np.sum(grids, axis=0)[self._nodes].conj(), complex)

    def strengths(self) -> RealArray:
        squares = [
            [(each @ each.conj().swapaxes(1, 2)).reshape(len(each), -1) for each in pair]
            for pair in ([a[:, :_LEADING], b[:, :_LEADING]] for a, b in self._factors)
        ]
        return np.asarray(np.sqrt(np.abs([a @ b.T for a, b in squares])).ravel())

    def rough_entries(self, samples: IntArray, elements: IntArray) -> ComplexArray:
        return self.entries(samples, elements, np.complex64)

    def entries(self, samples: IntArray, elements: IntArray, kind: type = complex) -> ComplexArray:
        (columns, column), (rows, row) = (
            np.unique(each[elements], return_inverse=True) for each in self._nodes
        )
        factors: list[tuple[ComplexArray, ComplexArray]] = [
            (np.asarray(a.take(columns, 2), kind), np.asarray(b.take(rows, 2), kind))
            for a, b in self._factors
        ]
        nodes, (lines, along) = column * len(rows) + row, np.divmod(samples, self._shape[2])
        in_order = np.array_equal(nodes, np.arange(len(columns) * len(rows)))
        found: ComplexArray = np.empty((len(samples), len(elements)), kind)
        for line in np.unique(lines):
            a, b = factors[line // self._shape[1]]
            these = np.flatnonzero(lines == line)
            grids = (a[line % self._shape[1]].T @ b[along[these]]).reshape(len(these), -1)
            found[these] = grids if in_order else grids.take(nodes, axis=1)
        return found


def _products(table: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Few columns a and b with ``a @ b.T`` equal to the table, from its random projections."""
    rng, rank = np.random.default_rng(0), 64
    while True:
        basis = np.linalg.qr(table @ rng.normal(size=(table.shape[1], rank)))[0]
        rows = basis.conj().T @ table
        squares, vectors = np.linalg.eigh(rows @ rows.conj().T)
        kept = max(int(np.count_nonzero(squares > EPS**2 * squares[-1])), 1)
        if kept + 8 <= rank or rank >= min(table.shape):
            strongest = vectors[:, ::-1][:, :kept]
            return basis @ strongest, rows.T @ strongest.conj()
        rank *= 2


class FarReadings(Readings):
    """Each element's pattern times the phase of its place, `along` (samples, 2, directions)."""

    def __init__(
        self, elements: Elements, theta: RealArray, phi: RealArray, along: ComplexArray | RealArray
    ) -> None:
        self._toward = unit_vector(theta, phi)
        self._points = elements.patterns[0].wavenumber * elements.positions
        count, self._shape = len(self._points), (len(along), len(theta))
        self.input_shape, self.output_shape = (count,), (math.prod(self._shape),)

        def sampled(far: FarField) -> ComplexArray:
            return np.asarray((along * np.stack(far(theta, phi))).sum(axis=1))

        self._factor: Operator | None = None
        if elements.alike:
            self._factor = array_factor(self._points, theta, phi, EPS)
            self._pattern = sampled(elements.patterns[0])
            return
        what = f"the patterns of {count} elements in {len(theta)} directions"
        require_memory(16.0 * count * self.output_shape[0], what)
        self._columns = np.empty((count, *self.output_shape), complex)
        for i, (kind, point) in enumerate(zip(elements.kinds, self._points, strict=True)):
            report(_STAGE, i, count)
            far = elements.patterns[kind]
            far = far if elements.turns is None else far.rotated(elements.turns[i])
            self._columns[i] = (sampled(far) * np.exp(1j * (self._toward @ point))).ravel()
        report(_STAGE, count, count)

    def forward(self, excitations: ComplexArray) -> ComplexArray:
        if self._factor is None:
            return excitations @ self._columns
        return np.ravel(self._pattern * self._factor.forward(excitations))

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        if self._factor is None:
            return np.conj(self._columns @ samples.conj())
        return self._factor.adjoint((self._pattern.conj() * samples.reshape(self._shape)).sum(0))

    def entries(self, samples: IntArray, elements: IntArray) -> ComplexArray:
        if self._factor is None:
            return self._columns[np.ix_(elements, samples)].T
        phases = self._toward[samples % self._shape[1]] @ self._points[elements].T
        return np.asarray(self._pattern.ravel()[samples, None] * np.exp(1j * phases))

    def rough_entries(self, samples: IntArray, elements: IntArray) -> ComplexArray:
        if self._factor is None:
            return super().rough_entries(samples, elements)
        toward, centre = self._toward[samples % self._shape[1]], self._points.mean(axis=0)
        found = _phasors(toward @ (self._points[elements] - centre).T)
        common = self._pattern.ravel()[samples] * np.exp(1j * (toward @ centre))
        found *= common.astype(np.complex64)[:, None]
        return found

    def strengths(self) -> RealArray:
        return super().strengths() if self._factor is None else np.abs(self._pattern).ravel()

    def gram(self) -> ComplexArray | None:
        if not isinstance(self._factor, OnALattice):
            return None
        return self._factor.gram((np.abs(self._pattern) ** 2).sum(axis=0))


def _phasors(phases: RealArray) -> ComplexArray:
    """exp(j phases) in single precision, in which sines are many times quicker."""
    rounded = phases.astype(np.float32)
    found: ComplexArray = np.empty(phases.shape, _SINGLE)
    found.real, found.imag = np.cos(rounded), np.sin(rounded)
    return found
