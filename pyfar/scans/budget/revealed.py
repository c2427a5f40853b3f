"""The terms that the scan itself reveals: noise, aliases, truncation and echoes."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import angle_between
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.scans.base import GridScan, Scan
from pyfar.scans.budget import spectra
from pyfar.scans.budget.change import Change, Term
from pyfar.scans.budget.trials import Trials
from pyfar.scans.fold import SphereFold
from pyfar.scans.inverse.readout import distinct_points
from pyfar.scans.measurement.mode_filter import spherical_waves
from pyfar.scans.planar.scan import PlanarScan
from pyfar.scans.scattered import layout
from pyfar.scans.scattered.scan import ScatteredScan
from pyfar.scans.spherical.modes import OUTSIDE_ANTENNA, scanned_sector
from pyfar.waves.planar.quick_spectrum import raised_cosine
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import degree_power, resized
from pyfar.waves.spherical.expansion import ModeSum
from pyfar.waves.spherical.spectrum import degree_holding

# The widths of the rims that are dropped, in wavelengths: the edge's wave turns once over them.
_RIMS = (0.3, 0.7, 1.1, 1.5)
_ALIAS_DRAWS = _THINNINGS = 3
# An error below this share of the strongest sample is not worth a transform.
_NOTHING = 1e-7
# The mode filter's cost grows as the cube of this, k times the radius of the scan.
_LARGEST_FILTER = 1500.0


def _white(rng: np.random.Generator, shape: tuple[int, ...]) -> ComplexArray:
    return np.asarray((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / math.sqrt(2))


def noise_variance(trials: Trials, explained: ComplexArray | None) -> float | None:
    """The variance of the noise in a sample; `None` if the samples cannot show it.

    `explained` is one draw of the stated errors that look like noise, which are not counted twice.
    """
    scan, fields = trials.scan, trials.electric
    if trials.stated.noise_db is not None:
        return float(10 ** (trials.stated.noise_db / 10) * np.abs(fields).max() ** 2)
    if isinstance(scan, GridScan):
        if min(fields.shape[1:]) < 6:
            return None
        known = 0.0 if explained is None else spectra.noise_variance(scan, explained[: len(fields)])
        return _unexplained(spectra.noise_variance(scan, fields), known)

    # A fit absorbs part of any noise. Adding some of known strength shows how much.
    def misfit(error: ComplexArray | None) -> float:
        far = trials.far if error is None else trials.disturbed(error)
        return (far.residual or 0.0) ** 2

    own = misfit(None)
    added = 9 * max(own, _NOTHING**2) * float(np.mean(np.abs(fields) ** 2))
    rise = misfit(math.sqrt(added) * _white(trials.generator("misfit"), fields.shape)) - own
    if rise < 0.1 * own or rise <= 0:
        return None
    known = 0.0 if explained is None else max(misfit(explained) - own, 0.0)
    return added * _unexplained(own, known) / rise


def _unexplained(floor: float, known: float) -> float:
    """Both are estimates, good to about a fifth. A floor far below `known` does not hold it."""
    return floor if known > 2 * floor else max(floor - known, floor / 5)


def dynamic_range(trials: Trials, variance: float) -> Term:
    """White noise of this variance in every sample."""
    if variance == 0:
        return Term()
    rng, shape, rms = trials.generator("noise"), trials.fields.shape, math.sqrt(variance)
    changes = trials.drawn(rms * _white(rng, shape) for _ in range(trials.draws))
    if not isinstance(trials.scan, PlanarScan):
        return Term(changes)
    # Every sample of a plane radiates alike but for its phase, so one stands for them all.
    taper, exact = trials.options.get("taper"), []
    rows, columns = (raised_cosine(n, taper) if taper else np.ones(n) for n in shape[1:])
    count = (rows**2).sum() * (columns**2).sum() / (rows.max() * columns.max()) ** 2
    for component in range(shape[0]):
        impulse = np.zeros(shape, complex)
        impulse[component, shape[1] // 2, shape[2] // 2] = rms * math.sqrt(count)
        exact.append(Change(trials.disturbed(impulse), trials.far, any_phase=True))
    return Term(changes, exact)


def _without_a_tenth(scan: ScatteredScan, part: int) -> ScatteredScan:
    """What a sparse fit makes up between its samples shows when some are taken away."""
    places, index = distinct_points(scan.points)
    kept = np.random.default_rng(0).permutation(len(places))[index] % 10 != part
    names = ("points", "polarizations", "values", "boresights")
    arrays = {name: getattr(scan, name) for name in names}
    return replace(scan, **{name: each[kept] for name, each in arrays.items() if each is not None})


def sample_spacing(trials: Trials, noise: float) -> Term | None:
    """Aliases of random phase, as strong as the spectrum at the band's edge suggests."""
    scan, changes = trials.scan, []
    if trials.is_sparse and isinstance(scan, ScatteredScan):
        with suppress(PyfarError):
            weight = 1 / math.sqrt(_THINNINGS)
            fewer = (trials.transform(_without_a_tenth(scan, part)) for part in range(_THINNINGS))
            return Term([trials.change(far, weight, any_phase=True) for far in fewer])
    if trials.is_fit and (degree := trials.options.get("degree")):
        # Samples on no grid have no band. What the fit leaves out shows in the next degrees.
        with suppress(PyfarError):
            finer = trials.change(trials.transform(scan, degree=degree + 2), any_phase=True)
            return Term([finer], holds={"dynamic_range": 2 / degree})
    if not isinstance(scan, GridScan) or min(trials.fields.shape[1:]) < 6:
        return None
    rng, top = trials.generator("aliases"), np.abs(trials.fields).max()
    gains = [spectra.alias_gains(scan, trials.electric, noise, axis) for axis in (0, 1)]
    for _ in range(_ALIAS_DRAWS):
        first, second = (
            spectra.filtered(scan, trials.fields, gain * _white(rng, gain.shape), axis)
            for axis, gain in enumerate(gains)
        )
        if np.abs(error := first + second).max() > _NOTHING * top:
            far = trials.disturbed(error)
            changes.append(trials.change(far, _ALIAS_DRAWS**-0.5, any_phase=True))
    return Term(changes)


def truncation(trials: Trials) -> Term | None:
    """The edge's wave, seen by moving the edge inward; and the power that passes outside it."""
    scan = trials.scan
    depth, beyond = _depths(scan, trials.wavelength)
    if np.isinf(depth).all():
        return Term()
    level = (np.abs(trials.electric) ** 2).sum(axis=0)
    # A whole row goes at once, though its places were rounded or disturbed.
    pitch = _pitch(scan, depth, trials.wavelength)
    rows = np.floor(depth / pitch + 0.5)
    counts = {max(round(rim * trials.wavelength / pitch), 1) for rim in _RIMS}
    counts = {min(count, max(int(rows.max()) // 3, 1)) for count in counts | {2}}
    edge, changes, dropped, missing = level[rows == 0].mean(), [], [], 0.0
    for count in sorted(counts):
        rim = rows < count
        if rim.all():
            return None
        try:
            far = _without(trials, rim)
        except PyfarError:
            continue
        # The field is stronger at the new edge than at the true one, and so is its wave.
        inner = level[rows == rows[~rim].min()].mean()
        fall = min(edge / inner, 1.0) if inner else 1.0
        change = trials.change(far, any_phase=True)
        changes.append(replace(change, weight=math.sqrt(fall), power=0.0))
        dropped.append(rim.mean() * fall)
        width = count * pitch
        decay = width / max(-math.log(max(fall, 1e-300)), width / beyond)
        missing = abs(change.power) * math.sqrt(fall) * decay / width
    if not changes:
        return None
    changes = [replace(each, weight=each.weight / math.sqrt(len(changes))) for each in changes]
    lost = Change(trials.far, weight=0.0, power=missing)
    return Term([*changes, lost], holds={"dynamic_range": float(np.mean(dropped))})


def _without(trials: Trials, rim: NDArray[np.bool_]) -> FarField:
    scan = trials.scan
    if not isinstance(scan, ScatteredScan):
        return trials.disturbed(-trials.fields * rim)
    kept = {name: getattr(scan, name)[~rim] for name in ("points", "polarizations", "values")}
    return trials.transform(replace(scan, **kept))


def _pitch(scan: Scan, depth: RealArray, wavelength: float) -> float:
    """The distance from one row of samples to the next, inward from the edge."""
    if not isinstance(scan, GridScan):
        places = np.unique(scan.positions, axis=0)
        from scipy.spatial import KDTree

        return float(np.median(KDTree(places).query(places, [3])[0]))
    lengths = np.unique(np.round(depth / wavelength, 3)) * wavelength
    return float(np.diff(lengths[:3]).max(initial=1e-3 * wavelength))


def _depths(scan: Scan, wavelength: float) -> tuple[RealArray, float]:
    """How far each sample is from an open edge, and over how far beyond it power may pass."""
    points = scan.positions
    depth = np.full(points.shape[:-1], np.inf)

    def inside(values: RealArray) -> RealArray:
        return np.asarray(np.minimum(values - values.min(), values.max() - values))

    if scan._schema.kind == "cylindrical":
        assert isinstance(scan, GridScan)
        depth = inside(points[..., 2])
        if not spectra.is_closed(scan, 0):
            depth = np.minimum(depth, scan._distance * inside(scan.axes[0])[:, None])
        return depth, float(np.ptp(points[..., 2])) / 3
    flat = points.reshape(-1, 3)
    if not isinstance(scan, GridScan) or isinstance(scan, PlanarScan):
        plane = layout.nearest_plane(flat, wavelength)
        if isinstance(scan, PlanarScan) or layout.lies_on_plane(
            plane, layout.nearest_sphere(flat, wavelength)
        ):
            x, y, _ = np.moveaxis(points if plane.axes is None else points @ plane.axes.T, -1, 0)
            return np.minimum(inside(x), inside(y)), float(min(np.ptp(x), np.ptp(y))) / 3
    radii = np.linalg.norm(points, axis=-1, keepdims=True)
    directions, radius = points / np.maximum(radii, 1e-300), float(radii.mean())
    poles = [np.array([0.0, 0.0, 1.0]), np.array([0.0, 0.0, -1.0])]
    if isinstance(scan, GridScan):
        sector = scanned_sector(SphereFold(*scan.axes, 2), scan.axes[1])
        if sector is None:
            return depth, 0.0
        gap = abs(scan.steps[0]) / 4
        if sector.phi_max - sector.phi_min < math.tau:
            depth = np.broadcast_to(radius * inside(scan.axes[1]), depth.shape)
    else:
        gap = 1.5 * math.sqrt(4 * math.pi / len(np.unique(flat, axis=0)))
        if (length := np.linalg.norm(mean := directions.mean(axis=0))) > 0.05:
            poles.append(-mean / length)
    widest = gap
    for pole in poles:
        angles = angle_between(directions, pole)
        if (hole := float(angles.min())) > gap:
            depth, widest = np.minimum(depth, radius * (angles - hole)), max(widest, hole)
    return depth, radius * widest


def room_scattering(trials: Trials) -> Term | None:
    """The spherical waves in the pattern that the antenna is too small to radiate."""
    far = trials.far
    if far.model.size + np.linalg.norm(far.model.offset) > _LARGEST_FILTER:
        return None
    waves = spherical_waves(far, 1)
    spectrum, k = degree_power(waves), far.wavenumber
    radius, widths = trials.option("antenna_radius"), trials.option("antenna_size")
    half = 0.0 if widths is None else float(np.max(widths)) / 2
    size = float(degree_for(max(degree_holding(spectrum, OUTSIDE_ANTENNA), k * half), 0.1) - 1)
    # Only a radius says where the antenna is. On a cylinder it needs the height too.
    if radius is not None and (half or trials.scan._schema.kind != "cylindrical"):
        size = k * math.hypot(radius, half)
    kept = resized(waves, _antenna_degree(spectrum, size))
    modes = SphericalExpansion(coefficients=kept, frequency=far.frequency, medium=far.medium)
    power = 1 - degree_power(kept).sum() / degree_power(waves).sum()
    quiet = replace(far, model=ModeSum(expansion=modes, eps=1e-8))
    # The filter also takes out most of every error that is spread over the whole scan.
    spread = ("dynamic_range", "truncation", "sample_spacing", "xy_position", "z_position")
    # As much of an echo again is taken to lie in the degrees that it shares with the antenna.
    change = Change(quiet, far, math.sqrt(2), power, any_phase=True)
    return Term([change], holds=dict.fromkeys(spread, 1.0))


def _antenna_degree(power: RealArray, size: float) -> int:
    """Where the antenna's own waves end: past its size, once the spectrum stops falling steeply."""
    degree, span = math.ceil(size) + 1, max(round(size / 4), 2)
    while power[degree + span : degree + 2 * span].sum() < power[degree : degree + span].sum() / 2:
        degree += span
    return min(degree, len(power) - 1)
