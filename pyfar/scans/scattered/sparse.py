"""Fewer samples than modes, fitted by dipoles that lie only where the antenna is found to be."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError, collecting, warn_again
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, cone_about
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.result import ONE_POLARIZATION
from pyfar.radiation.currents import Currents
from pyfar.radiation.summation.near_field import DipoleFields
from pyfar.scans.inverse.operators import Diagonal, Operator
from pyfar.scans.inverse.readout import Readout, distinct_points
from pyfar.scans.inverse.solver import Fit, Stop, StoppingRule, norm, solve, trial_unknowns
from pyfar.scans.scattered import checks
from pyfar.scans.scattered.coverage import Coverage
from pyfar.scans.scattered.layout import Shell
from pyfar.scans.scattered.pickup import Antenna, pickup_of
from pyfar.scans.scattered.plane import FarApartError
from pyfar.scans.scattered.samples import Samples
from pyfar.scans.scattered.support import CELL, Finder, Prediction, Rows, Support, brightness
from pyfar.scans.spherical.modes import ideal_waves, scan_harmonics
from pyfar.scans.spherical.scan import SphericalScan

MOST_POSITIONS = 2500
"""The search takes no more positions, as its time goes with their cube."""

# With no word of the antenna's size it takes fewer, and it needs some to hold back.
_MOST_UNAIDED, _FEWEST = 1300, 30
# On a plane it seldom helps unless the samples were thinned for the antenna, and so number at most
# `_THINNED` a square wavelength of its diagonal.
_MOST_ON_A_PLANE, _THINNED = 500, 6
# One point in so many is held back from the search, to judge the fit.
_HELD = 10
# The search covers at most so many cells, and so many pairs of a cell and a point.
_MOST_CELLS, _MOST_PAIRS = 100_000, 3.5e7
# In wavelengths: how near a source may lie to the samples, and the step of the first, wide look.
_CLEARANCE, _WIDE_STEP = 0.7, 1.2
# A spot this much brighter than any near the centre moves the search there.
_BRIGHTER = 1.3
# The share of the power that is expected outside a stated size.
_DOUBT = 0.02
# The dampings tried, as shares of the search's own error, for as long as each leaves only `_WORTH`
# of the misfit; and the iterations that each gets.
_DAMPINGS, _WORTH = (1.0, 0.3, 0.1, 0.03, 0.01), 0.95
_ITERATIONS, _STALLS = 60, ((4, 0.997),)
# The rounds of the search that follow with no point held back.
_LAST_ROUNDS = 3
# The largest error, over the largest standard deviation that is expected between the samples.
_CREST = 2.5
# Rays are drawn from the strongest sources that hold this share of the power.
_BULK = 0.95
# The sums' error: well below any that so few samples allow.
_EPS = 1e-4
# No search mends these.
_OTHER_FAULTS = {ONE_POLARIZATION, "time_convention"}


class Bounds(NamedTuple):
    """What is known of the antenna, in metres: a `radius` about the origin, and a `size`.

    Behind a plane the size is its widths; elsewhere its diameter and its height along z.
    """

    radius: float | None
    size: float | tuple[float, float] | None


class SparseFit(NamedTuple):
    """A pattern, and the errors to expect: at new samples as an rms share, and against its peak."""

    far: FarField
    sample_error: float
    error: float
    fit: Fit
    coverage: Coverage
    degree: float

    def is_better(self, rival: FarField, missed: float) -> bool:
        """Whether to prefer it to a `rival` that would miss this share of new samples."""
        if self.error <= checks.TOLERATED or self.sample_error < min(missed, checks.GUESS):
            return True
        # Where the two differ by much more than this one's error, the fault is the other's.
        theta, phi = checks.directions(self.degree)
        apart = np.hypot(*np.abs(np.subtract(self.far(theta, phi), rival(theta, phi))))
        most = apart.max(where=self.far.valid.contains(theta, phi), initial=0)
        return bool(
            2 * self.error < min(most / checks.peak_of(self.far, self.degree), checks.FAILED)
        )

    def checked(self, scan: Samples) -> FarField:
        """The pattern, once its faults have been warned of."""
        if self.error > checks.TOLERATED:
            checks.warn_of_too_few(
                f"those held back from the fit are missed by {min(self.sample_error, 1):.0%}, so "
                f"the pattern may be off by {checks.decibels(self.error)}; sample more densely, "
                "above all where the field is strong, or with less noise"
            )
        if self.error > checks.FAILED or self.sample_error > checks.GUESS:
            return replace(self.far, **checks.nothing_valid())
        self.coverage.check(self.far.valid)
        expected = self.fit._replace(residual=self.sample_error, stop=Stop.MINIMUM)
        self.coverage.check_rim(self.degree, scan.values, expected)
        return self.far


class Dipoles(Operator):
    """From moments Z J and M, shape (sources, 6), to E (3, targets); with `magnetic`, also Z H."""

    def __init__(self, sources: RealArray, targets: RealArray, k: float, magnetic: bool) -> None:
        self._fields, self._magnetic = DipoleFields(sources, targets, k, 1.0, _EPS), magnetic
        self.input_shape, self.output_shape = (len(sources), 6), (3 + 3 * magnetic, len(targets))

    def forward(self, moments: ComplexArray) -> ComplexArray:
        e, h = self._fields.forward(moments[:, :3].copy(), moments[:, 3:].copy())
        return np.vstack([e.T, h.T]) if self._magnetic else e.T

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        return np.hstack(self._fields.adjoint(field[:3].T, field[3:].T if self._magnetic else None))


class Search:
    """Samples near a `shell`, among which the antenna is to be found."""

    def __init__(
        self, scan: Samples, shell: Shell, bounds: Bounds, eps: float, probe: object
    ) -> None:
        self.scan, self.shell, self.bounds, self.eps, self.probe = scan, shell, bounds, eps, probe
        self.wavelength, self.unit = math.tau / scan.wavenumber, float(np.abs(scan.values).max())

    @cached_property
    def samples(self) -> Rows:
        """A row for each sample, with the strongest as the unit."""
        points, index = distinct_points(self.scan.points)
        values = self.scan.values[:, None] / self.unit
        return Rows(points / self.wavelength, index, self.scan.polarizations, values)

    @cached_property
    def held(self) -> BoolArray:
        """The points that judge the fit: strong and weak ones alike."""
        power = np.bincount(self.samples.where, np.abs(self.samples.values[:, 0]) ** 2)
        return np.isin(np.arange(len(power)), np.argsort(-power)[_HELD // 2 :: _HELD])

    @cached_property
    def obstacle(self) -> str:
        """Why the search cannot be made; nothing if it can."""
        count, most = len(self.samples.points), MOST_POSITIONS
        if count < _FEWEST or not self.samples.some(self.held).values.any():
            return f"needs a field at {_FEWEST} positions or more"
        if count > most or len(_rows(self.samples).where) > most:
            return f"takes at most {most} positions with two polarizations, or as many with one"
        return ""

    def far_field(self) -> FarField:
        """The pattern of the sources that are found."""
        if self.obstacle:
            raise PyfarError(f"`method=sparse` {self.obstacle}")
        return _fitted(self).checked(self.scan)

    def unless_enough(self, usual: Callable[[], tuple[FarField, float]]) -> FarField:
        """The `usual` fit's pattern, unless the samples are too few for it and this one is better.

        That fit also gives the rms share of new samples that it would miss, or zero if unknown.
        """
        try:
            with collecting() as issued:
                far, missed = usual()
        except FarApartError:
            if self.bounds.size is None or self.obstacle:
                raise
            return self.far_field()
        codes = {notice.code for notice in issued}
        if checks.TOO_FEW in codes and not codes & _OTHER_FAULTS and self._is_quick():
            found = None
            # Nobody asked for the search, so the usual fit stands if it cannot be made.
            with collecting() as own, suppress(PyfarError):
                found = _fitted(self)
            if found is not None and found.is_better(far, missed):
                warn_again(own)
                return found.checked(self.scan)
        warn_again(issued)
        return far

    @property
    def _depth(self) -> float:
        """In wavelengths, from the shell's centre or axis to the nearest sample."""
        return float(self.shell.heights(self.scan.points).min()) / self.wavelength

    def _is_quick(self) -> bool:
        """Whether the search is worth its time where nobody asked for it."""
        if self.obstacle or (self.shell.kind != "plane" and self._depth < _CLEARANCE + CELL):
            return False
        count, size = len(_rows(self.samples).where), self.bounds.size
        if self.shell.kind != "plane":
            return bool(size) or count <= _MOST_UNAIDED
        across = math.hypot(*np.broadcast_to(size or 0, 2)) / self.wavelength
        return count <= max(_MOST_ON_A_PLANE, _THINNED * (across + 2) ** 2)


def _fitted(search: Search) -> SparseFit:
    """Search and fit without the held points, to learn the error; then go on with all."""
    scan, shell, eps = search.scan, search.shell, search.eps
    k, wavelength, unit, held = scan.wavenumber, search.wavelength, search.unit, search.held
    rows, index, values = _rows(search.samples), search.samples.where, scan.values / unit
    points = rows.points * wavelength
    finder = Finder(*_lattice(rows, shell, search.bounds, wavelength), shell.kind == "sphere")
    tested = finder.find(rows.some(~held))
    antenna = Antenna.among(tested.sources * wavelength)
    pickup = pickup_of(scan, search.probe, antenna, max(eps, _EPS))

    def sampled(support: Support) -> tuple[Operator, float]:
        """The samples of unknowns of about unit size, and the damping that its error suggests."""
        dipoles = Dipoles(support.sources * wavelength, pickup.points, k, pickup.magnetic)
        levels = support.levels(rows.points)[index, None, None]
        operator = Readout(pickup.where, levels * pickup.vectors) @ dipoles
        operator = operator @ Diagonal(np.sqrt(support.powers)[:, None], dipoles.input_shape)
        typical = norm(operator.forward(trial_unknowns(operator.input_shape))) / len(values) ** 0.5
        return operator, support.error * typical

    factor, misfit = _validated(*sampled(tested), values, held[index], eps)
    sample_error = norm(misfit) / norm(values[held[index]])
    support = finder.find(rows, _LAST_ROUNDS) if sample_error < checks.GUESS else tested
    operator, damping = sampled(support)
    rule = StoppingRule(eps, 3 * _ITERATIONS, _STALLS)
    fit = solve(operator, values, rule, damping=factor * damping)
    sources, roots = support.sources * wavelength, np.sqrt(support.powers)[:, None]
    moments = roots * fit.unknowns * (unit / pickup.gain)
    currents = Currents(
        points=sources,
        electric=moments[:, :3] / scan.medium.impedance,
        magnetic=moments[:, 3:],
        frequency=scan.frequency,
        medium=scan.medium,
    )

    strengths = (np.abs(roots * fit.unknowns) ** 2).sum(axis=1)
    order = np.argsort(-strengths)
    bulk = sources[order[: np.searchsorted(strengths[order].cumsum(), _BULK * strengths.sum()) + 1]]
    centre = (bulk.min(axis=0) + bulk.max(axis=0)) / 2
    radius = float(np.linalg.norm(bulk - centre, axis=1).max())
    coverage, degree = Coverage(scan.points - centre, k), k * radius + 2
    details = fit.details("sparse sources") | pickup.details
    details |= {f"antenna_{name}": float(place) for name, place in zip("xyz", centre, strict=True)}
    far = replace(
        _pattern(currents, support, shell, points, eps),
        eps=max(eps, _EPS),
        residual=fit.residual,
        **_seen(coverage, degree, bulk - centre, _open_ends(shell, points, bulk)),
    )
    gaps = centre + coverage.between(degree, 3 * len(points))
    if shell.kind == "cylinder":
        gaps = gaps[shell.heights(gaps) > 0.8 * shell.heights(points).min()]
    error = 1.0
    if len(gaps):
        volts = _largest_error(tested, rows, held, misfit, shell, gaps / wavelength, wavelength)
        volts = volts * np.linalg.norm(gaps - centre, axis=1) * (unit / pickup.gain)
        error = float(volts.max()) / checks.peak_of(far, degree)
    far = replace(far, details=details | {"cross_validation_error": sample_error})
    return SparseFit(far, sample_error, error, fit, coverage, degree)


def _rows(samples: Rows) -> Rows:
    """A row for each point, of its field's components, if all have two polarizations at least.

    That is eight times quicker than a row for each sample.
    """
    vectors = samples.vectors
    products = samples.summed((vectors.conj()[:, :, None] * vectors[:, None]).reshape(-1, 9))
    products = products.reshape(-1, 3, 3)
    if np.linalg.eigvalsh(products)[:, 1].min() < 0.3:
        return samples
    sums = samples.summed(vectors.conj() * samples.values)
    fields = (np.linalg.pinv(products, 0.03, hermitian=True) @ sums[..., None])[..., 0]
    return Rows(samples.points, np.arange(len(sums)), np.ones((len(sums), 1), complex), fields)


def _lattice(
    rows: Rows, shell: Shell, bounds: Bounds, wavelength: float
) -> tuple[RealArray, RealArray]:
    """The cells (x, y, z, 3) to search, in wavelengths, and the power that each starts with."""

    def block(low: RealArray, high: RealArray, step: float) -> tuple[RealArray, BoolArray]:
        axes = [step * np.arange(a // step, b // step + 2) for a, b in zip(low, high, strict=True)]
        cells = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        allowed = shell.heights(cells * wavelength) < deepest - _CLEARANCE * wavelength
        if bounds.radius is not None:
            allowed &= np.linalg.norm(cells, axis=-1) <= bounds.radius / wavelength + CELL
        return cells, allowed

    deepest = float(shell.heights(rows.points * wavelength).min())
    count = min(_MOST_CELLS, _MOST_PAIRS / len(rows.points)) / (4 if bounds.size else 1)
    reach, centre = CELL * (count / (4 * math.pi / 3)) ** (1 / 3), shell.centre / wavelength
    room = float(np.linalg.norm(rows.points - centre, axis=1).max())
    room = min(room, (bounds.radius or math.inf) / wavelength + float(np.linalg.norm(centre)))
    if room > 1.5 * reach and not bounds.size:
        wide = min(room, reach * _WIDE_STEP / CELL)
        cells, allowed = block(centre - wide, centre + wide, CELL * wide / reach)
        image = brightness(rows, cells, allowed) if allowed.any() else 0 * allowed
        offsets = cells - centre
        # A beam is as bright all along its path, so only a far brighter spot counts.
        if image.max() > _BRIGHTER * image[np.linalg.norm(offsets, axis=-1) < 0.7 * reach].max():
            centre = cells.reshape(-1, 3)[image.argmax()]
    reach = min(reach, room + CELL)
    low, high = centre - reach, centre + reach
    if bounds.size:
        first, second = np.broadcast_to(bounds.size, 2) / wavelength / 2 + CELL
        flat = shell.kind == "plane"
        half = np.array([first, second, 1.5 * CELL] if flat else [first, first, second])
        frame = shell.axes if flat else np.eye(3)
        corner = half @ np.abs(frame)
        if np.prod(np.maximum(corner, reach) * 2 / CELL) < 30 * _MOST_CELLS:
            low, high = np.minimum(low, -corner), np.maximum(high, corner)
    cells, allowed = block(low, high, CELL)
    powers = (allowed & (np.linalg.norm(cells - centre, axis=-1) <= reach)).astype(float)
    if bounds.size:
        stated = allowed & (np.abs(cells @ frame.T) <= half).all(axis=-1)
        if not flat:
            stated &= np.hypot(cells[..., 0], cells[..., 1]) <= first
        powers = _DOUBT * powers / max(powers.sum(), 1) + stated / max(stated.sum(), 1)
    if not powers.any():
        raise PyfarError("the samples leave no room for an antenna; check `length_unit`")
    return cells, powers


def _validated(
    operator: Operator, damping: float, values: ComplexArray, held: BoolArray, eps: float
) -> tuple[float, ComplexArray]:
    """The share of `damping` that best predicts the `held` samples, and its misfit at those."""
    rule, without = StoppingRule(eps, _ITERATIONS, _STALLS), Diagonal(~held, held.shape) @ operator
    start = None
    misfits: dict[float, Any] = {}
    for share in _DAMPINGS:
        least = min(map(norm, misfits.values()), default=math.inf)
        start = solve(without, values * ~held, rule, damping=share * damping, start=start).unknowns
        misfits[share] = (values - operator.forward(start))[held]
        if norm(misfits[share]) > _WORTH * least:
            break
    return min(misfits.items(), key=lambda each: norm(each[1]))


def _pattern(
    currents: Currents, support: Support, shell: Shell, points: RealArray, eps: float
) -> FarField:
    """The currents' far field; under an envelope, that of their field on the scan's sphere."""
    if support.envelope is None:
        return currents.far_field(eps=eps)
    k = currents.medium.wavenumber(currents.frequency)
    radius = float(np.linalg.norm(points - shell.centre, axis=1).mean())
    reach = float(np.linalg.norm(currents.points - shell.centre, axis=1).max())
    # The envelope varies over a few samples, and so adds a few degrees.
    degree = degree_for(k * reach, 1e-3) + math.ceil(math.sqrt(len(points)) / 3)
    theta, phi = np.linspace(0, np.pi, degree + 2), np.pi * np.arange(2 * degree + 2) / (degree + 1)
    places = shell.centre + radius * unit_vector(theta[:, None], phi).reshape(-1, 3)
    field = currents.fields(places, eps=_EPS)[0] * support.levels(places * k / math.tau)[:, None]
    tangents = np.array(np.broadcast_arrays(*tangent_vectors(theta[:, None], phi)))
    e_theta, e_phi = (tangents * field.reshape(tangents.shape[1:])).sum(axis=-1)
    common: dict[str, Any] = {"frequency": currents.frequency, "medium": currents.medium}
    full = SphericalScan(
        theta=theta, phi=phi, radius=radius, e_theta=e_theta, e_phi=e_phi, **common
    )
    # The grid is not the user's, so its checks have nothing to tell.
    with collecting():
        modes = ideal_waves(
            scan_harmonics(full, eps=eps, antenna_radius=None, degree=degree, order=None)
        )
    return replace(modes, centre=shell.centre, warnings=()).far_field(eps=eps)


def _open_ends(shell: Shell, points: RealArray, sources: RealArray) -> list[Cone]:
    """For each end of a cylinder, the directions in which no ray from the sources leaves by it."""
    if shell.kind != "cylinder":
        return []
    radius, cones = shell.heights(points).min(), []
    for axis in (shell.axes[2], -shell.axes[2]):
        rise = np.arctan2((points @ axis).max() - sources @ axis, radius + shell.heights(sources))
        cones.append(cone_about(-axis, math.pi / 2 + float(rise.min())))
    return cones


def _seen(
    coverage: Coverage, degree: float, sources: RealArray, ends: list[Cone]
) -> dict[str, Any]:
    """The valid region, as keywords."""
    valid = coverage.valid_from(degree, sources)
    for cone in ends:
        valid = valid & cone
    assumption = "rays from the sources that were found meet the scanned area"
    return {
        "valid": valid,
        "valid_cone": None if ends else coverage.cone(valid),
        "valid_assumption": None if valid is WHOLE_SPHERE else assumption,
    }


def _largest_error(
    support: Support,
    rows: Rows,
    held: BoolArray,
    misfit: ComplexArray,
    shell: Shell,
    gaps: RealArray,
    wavelength: float,
) -> RealArray:
    """The error to expect of the field at each of the `gaps` between the samples.

    The support says where the samples leave the field open, aliases included. How much that is
    comes from the `misfit` at the `held` points, which neither the search nor the fit saw.
    """
    tested = rows.some(held)
    expected = Prediction(support, rows.some(~held)).variances(
        tested.points[tested.where], tested.vectors
    )
    scale = norm(misfit) ** 2 / expected.sum()
    known = Prediction(support, rows)
    if rows.vectors.shape[1] == 1:
        variances = known.variances(gaps, np.ones((len(gaps), 1), complex))
    else:
        tangents = tangent_vectors(*angles_of(shell.normals(gaps * wavelength)))
        variances = np.add(*(known.variances(gaps, each.astype(complex)) for each in tangents))
    return np.asarray(_CREST * np.sqrt(scale * variances))
