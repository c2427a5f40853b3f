"""Samples near a plane, fitted by plane waves. Lengths here are times the wavenumber."""

import math

import numpy as np

from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError, collecting
from pyfar.geometry.regions import FORWARD, Cone
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import warn_of_one_polarization
from pyfar.scans.inverse.readout import Readout, distinct_points
from pyfar.scans.inverse.solver import Fit
from pyfar.scans.planar.scan import HALF_TURN
from pyfar.scans.probes.nulls import narrowed
from pyfar.scans.scattered import checks
from pyfar.scans.scattered.outline import assess_outline, outline_of, spectrum_of, within
from pyfar.scans.scattered.pickup import Antenna, Pickup, pickup_of
from pyfar.scans.scattered.plane_waves import FADE, Lattice, PlaneWaves, solve_in_rounds
from pyfar.scans.scattered.samples import Samples
from pyfar.waves.planar.aperture import ApertureSpectrum

# Evanescent waves reach at least and at most this far past k.
_BANDS = (1.1, 2.0)
# A disc of radius k holds this many waves a unit of area: pi a square wavelength.
_NYQUIST = 1 / (4 * math.pi)
# The width of the Gaussian that counts samples, about half a wavelength.
_BLUR = 3.0
# Below this share of the first polarization's power, a second one is only the probe's wobble.
_SECOND_POLARIZATION = 1e-2
# The normal field is told from the tangential one at a point where they are less alike than this.
_MIMICKED = 0.75
# Heights that differ by this many radians of phase show which way the waves travel.
_THICK = 0.02
# Samples this many wavelengths apart are refused.
_HOPELESS = 3.0
# In radians: a probe turned by less than this leaves an error below -60 dB.
_ALIGNED = 1e-3
# Where the probe responds with less than this share of its best, truncation ripple takes over.
_FAINT = 0.2


class FarApartError(PyfarError):
    """The samples lie too many wavelengths apart for plane waves."""


def fit_plane(
    scan: Samples,
    axes: RealArray | None,
    eps: float,
    antenna_size: float | tuple[float, float] | None,
    probe: object,
) -> FarField:
    """The far field of samples near a plane; `axes` holds its x, y and normal as rows.

    A probe that only slides has signals that are sums of plane waves, as the field is, so it is
    divided out of the pattern. One that turns is part of the fit.
    """
    k = scan.wavenumber
    posed = probe is not None and not _slides(scan, axes)
    points, index = distinct_points(k * scan.points)
    vectors, values = scan.polarizations, scan.values
    if axes is not None:
        points, vectors = points @ axes.T, vectors @ axes.T
    if not posed:
        points, index, vectors, values = _without_normal(points, index, vectors, values)
    level = float(points[:, 2].mean())
    heights, outline = points[:, 2] - level, outline_of(points[:, :2])
    if (apart := _far_apart(points[:, :2], outline)) is not None:
        raise FarApartError(
            f"the samples cannot fix the pattern: they lie {apart:.3g} wavelengths apart, where "
            "half a wavelength is needed; check `length_unit` and `frequency`, or give "
            "`antenna_size` if they were thinned on purpose"
        )
    basis = _measured_basis(vectors)
    places, details = points, {}
    if posed:
        frame = np.eye(3) if axes is None else axes
        antenna = Antenna.among(_antenna_places(points, k, antenna_size) @ frame / k)
        pickup = pickup_of(scan, probe, antenna, eps)
        places, eps, details = k * pickup.points @ frame.T, pickup.eps, pickup.details
    elif probe is not None and scan.boresights is None:
        details = {"probe_pose": "taken as facing the antenna, square to the plane"}
    lattice = Lattice(places[:, :2], _step(outline, heights, float(places[:, 2].min()) - level))
    scanned = within(outline, lattice, lattice.step / 2)
    roots, density = _density(lattice, points, index, vectors[:, :2] @ basis.T, scanned)

    if posed:
        values, vectors = values / pickup.gain, pickup.along(frame)
        readout = Readout(pickup.where, roots[:, None, None] * vectors)
        paired, basis = len(basis) == 2, np.eye(2, dtype=complex)
        waves = PlaneWaves(lattice, places[:, 2] - level, basis, True, eps / 3, pickup.magnetic)
    else:
        vectors = roots[:, None] * vectors
        along = np.einsum("ia,ca->ic", vectors[:, :2], basis)
        normal = bool(np.abs(vectors[:, 2]).max() > eps / 3 * np.abs(vectors).max())
        readout = Readout(index, np.column_stack([along, vectors[:, 2]]) if normal else along)
        waves = PlaneWaves(lattice, heights, basis, normal, eps / 3)
    fit = solve_in_rounds(readout, waves, roots * values, eps)
    parts = waves.on_grid(fit.unknowns) * scanned
    if not parts.any():
        raise PyfarError("no wave that leaves the plane gives these samples")
    wrong_way = np.ptp(heights) > _THICK and checks.other_convention(
        fit,
        lambda: solve_in_rounds(readout, waves, roots * values.conj(), fit.residual / 4).residual,
    )
    scaled = parts / np.abs(parts).max()
    sound = not wrong_way and _check_fit(fit, scaled, density, lattice.step, len(points), eps)
    if fit.residual > checks.FAILED:
        validity = checks.nothing_valid()
    else:
        fields = np.einsum("ca,cxy->axy", basis, parts)
        # A plane through the origin gives no distance, whichever side its scatter puts it.
        distance = level * (abs(level) > heights.std())
        # What the samples leave open would look like noise, or like a close or a large antenna.
        with collecting(pass_on=sound):
            validity = assess_outline(
                outline, lattice, distance, fields, k, antenna_size, turned=axes is HALF_TURN
            )

    rows, columns = (np.flatnonzero(scanned.any(axis=axis)) for axis in (1, 0))
    kept = parts[:, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    ex, ey = (np.einsum("c,cxy->xy", part, kept) if part.any() else None for part in basis.T)
    model = ApertureSpectrum(
        ex=ex,
        ey=ey,
        corner=np.array([lattice.x[rows[0]], lattice.y[columns[0]], level]),
        steps=np.full(2, lattice.step),
        wavenumber=k,
        eps=max(eps / 10, 1e-13),
    )
    far = FarField(
        model=model,
        frequency=scan.frequency,
        medium=scan.medium,
        extent=FORWARD,
        eps=eps,
        residual=fit.residual,
        details=fit.details("planar least squares") | details,
        **validity,
    )
    if posed and paired:
        far = _within_view(far, pickup, frame, fit.residual)
    if probe is not None and not posed:
        from pyfar.scans.probes.planar import corrected

        far = corrected(far, model, probe)
    return far if axes is None else far.rotated(axes.T)


def _slides(scan: Samples, axes: RealArray | None) -> bool:
    """Whether the probe faced the plane squarely at every sample, along its x or its y."""
    frame = np.eye(3) if axes is None else axes
    if scan.boresights is not None:
        away = -scan.boresights / np.linalg.norm(scan.boresights, axis=1, keepdims=True)
        if np.abs(away - frame[2]).max() > _ALIGNED:
            return False
    elif axes is HALF_TURN:
        # As on a grid that faces down, the components are along the true x and y.
        frame = np.eye(3)
    misses = np.abs(scan.polarizations[:, None] - frame[:2]).max(axis=2).min(axis=1)
    return bool(misses.max() <= _ALIGNED)


def _within_view(far: FarField, pickup: Pickup, frame: RealArray, residual: float) -> FarField:
    """The pattern, valid only as far out as the probe responds clearly in some of its poses."""
    theta = np.radians(np.arange(90.0))
    levels = pickup.weakest(theta, frame, far.medium.wavenumber(far.frequency))
    least = min(max(_FAINT, residual / checks.TOLERATED), 0.3) * levels.max()
    faint = levels < least * np.cos(theta)
    if not faint.any():
        return far
    angle = float(theta[max(int(faint.argmax()) - 1, 0)])
    return narrowed(far, Cone(half_angle=angle), angle, "the probe barely responds further out")


def _antenna_places(
    points: RealArray, k: float, size: float | tuple[float, float] | None
) -> RealArray:
    """Places (m, 3) that the antenna may fill: round the origin, or else well behind the plane."""
    low, high = points.min(axis=0), points.max(axis=0)
    widths = (high - low)[:2] / 2 if size is None else k * np.asarray(size)
    rng = np.random.default_rng(0)
    across = (low + high)[:2] / 2 * (size is None) + widths * rng.uniform(-0.5, 0.5, (1000, 2))
    front = min(0, low[2] - 2 * math.tau)
    return np.column_stack([across, front + rng.uniform(-1, 0.3, len(across)) * math.tau])


def _without_normal(
    points: RealArray, index: IntArray, vectors: ComplexArray, values: ComplexArray
) -> tuple[RealArray, IntArray, ComplexArray, ComplexArray]:
    """The samples, combined at each point so that the normal field drops out where it can.

    The tangential field alone fixes the pattern. The normal field depends on waves that graze
    the plane and on the field beyond the scan, which the fit holds poorly.
    """
    normal = vectors[:, 2]
    if not normal.any():
        return points, index, vectors, values

    def summed(terms: ComplexArray) -> ComplexArray:
        totals = np.zeros((len(points), *terms.shape[1:]), complex)
        np.add.at(totals, index, terms)
        return totals

    products = summed(vectors.conj()[:, :, None] * vectors[:, None])
    power, mixed = products[:, 2, 2].real, products[:, :2, 2]
    # The share of the normal field's pattern over a point's samples that a tangential one mimics.
    mimic = np.linalg.solve(products[:, :2, :2] + 1e-4 * np.eye(2), mixed[..., None])[..., 0]
    free = (mixed.conj() * mimic).sum(axis=1).real < _MIMICKED * power
    free &= power > _SECOND_POLARIZATION
    if free.mean() > 0.8:
        free = power > _SECOND_POLARIZATION
    shares = (normal * (free / np.where(free, power, 1))[index])[:, None]
    samples = np.column_stack([vectors, values])
    samples -= shares * summed(normal.conj()[:, None] * samples)[index]
    samples[free[index], 2] = 0
    kept = (np.abs(samples[:, :3]) ** 2).sum(axis=1) > 1e-3
    if not samples[kept, 3].any():
        # Samples along a line lie in any plane through it, and are refused as a line.
        outline_of(points[:, :2])
        raise PyfarError("the samples hold only the field normal to their plane, not along it")
    used, index = np.unique(index[kept], return_inverse=True)
    return points[used], index, samples[kept, :3], samples[kept, 3]


def _far_apart(points: RealArray, outline: RealArray) -> float | None:
    """The samples' spacing in wavelengths, if a lattice for them would be far larger than they."""
    from scipy.spatial import KDTree

    if np.ptp(outline, axis=0).prod() < len(points) * (2 * math.pi * _HOPELESS) ** 2:
        return None
    apart = float(np.median(KDTree(points).query(points, [2])[0])) / (2 * math.pi)
    return apart if apart > _HOPELESS else None


def _step(outline: RealArray, heights: RealArray, lowest: float) -> float:
    """The lattice's step: finer where dense samples can tell evanescent waves apart."""
    x, y = (outline - outline[0]).T
    area = abs(float(np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)))) / 2
    band = min(max(0.7 * math.pi * math.sqrt(len(heights) / area), _BANDS[0]), _BANDS[1])
    # No wave may grow, down to the lowest sample, by more than it is faded.
    return math.pi / min(band, math.hypot(1, FADE / max(-lowest, 1e-9)))


def _measured_basis(vectors: ComplexArray) -> ComplexArray:
    """The tangential vectors, as rows, that the samples are sensitive to."""
    tangential = vectors[:, :2]
    powers, directions = np.linalg.eigh(np.einsum("ia,ib->ab", tangential.conj(), tangential))
    if powers[1] <= _SECOND_POLARIZATION * len(vectors):
        raise PyfarError("the samples hold only the field normal to their plane, not along it")
    if powers[0] > _SECOND_POLARIZATION * powers[1]:
        return np.eye(2, dtype=complex)
    warn_of_one_polarization("the field across the probe's")
    return directions.T[1:]


def _density(
    lattice: Lattice, points: RealArray, index: IntArray, vectors: ComplexArray, scanned: BoolArray
) -> tuple[RealArray, RealArray]:
    """The root of the area that each sample stands for, and the samples a unit of area at each
    node, in the polarization that has the fewest there."""
    from scipy.ndimage import gaussian_filter

    count, phases = len(points), lattice.phases_of(points)
    first, last = vectors[:, 0], vectors[:, -1]
    products = np.stack([np.abs(first) ** 2 + 1j * np.abs(last) ** 2, first * last.conj()])
    summed = np.zeros((2, count), complex)
    for row, product in zip(summed, products, strict=True):
        np.add.at(row, index, product)
    gridder = Gridder(lattice.shape, 1e-3, points=count, single=True)
    spectra = gridder.adjoint(summed, phases[0], phases[1])
    spectra *= np.exp(-(_BLUR**2) / 2 * (lattice.kx**2 + lattice.ky**2))
    spectra /= math.prod(lattice.shape) * lattice.step**2
    own, mixed = gridder.interpolate(gridder.spectrum(spectra), *phases)[:, index]
    local = own.real * products[0].real + own.imag * products[0].imag
    local += 2 * (mixed * products[1].conj()).real
    roots = np.maximum(local / (4 if vectors.shape[1] == 1 else 1), 0.05 / _BLUR**2) ** -0.5

    own, mixed = lattice.on_grid(spectra)
    fewest = (own.real + own.imag) / 2
    if vectors.shape[1] == 2:
        fewest -= np.hypot((own.real - own.imag) / 2, np.abs(mixed))
    share = gaussian_filter(scanned.astype(float), _BLUR / lattice.step, mode="wrap")
    return roots, fewest / np.maximum(share, 0.1)


def _check_fit(
    fit: Fit, parts: ComplexArray, density: RealArray, step: float, points: int, eps: float
) -> bool:
    """Warn of what gaps and misfit may do to the far field; whether the samples fix the field."""
    power = (np.abs(parts) ** 2).sum(axis=0)
    sines, sizes = spectrum_of(parts, step)
    peak = float(sizes[sines <= 1].max()) or 1.0
    if cause := _shortage(density, power, sines, sizes / peak):
        checks.warn_of_too_few(cause)
    # The misfit adds up as noise does, to three times its rms; the fit took in as much again.
    error = 6 * fit.residual * math.sqrt(power.sum() * np.count_nonzero(power) / points) / peak
    advice = (
        "look for noise, and check the positions, the frequency, and that the antenna lies a "
        "wavelength or more behind the plane"
    )
    checks.check_misfit(fit, error, eps, advice)
    return not cause


def _shortage(density: RealArray, power: RealArray, sines: RealArray, levels: RealArray) -> str:
    """Words for too few samples where the field is strong; none if there are enough.

    `levels` is the far field against its peak, in directions of these `sines`.
    """
    from scipy.ndimage import uniform_filter

    # The fit leaves a hole empty, so the field round it stands for what was missed.
    weights = uniform_filter(power, 9) * (power > 0)
    typical = max(float(np.average(density, weights=weights)) / _NYQUIST, 0)
    in_holes = float(np.average(density < _NYQUIST / 4, weights=weights))
    # A narrow beam needs fewer samples, but its spectrum must be seen to have died away.
    beyond = float(levels[(sines >= 0.7 * math.sqrt(typical)) & (sines <= 1)].max(initial=0))
    if typical < 1 and (beyond > checks.TOLERATED or in_holes >= 0.01):
        return (
            f"each polarization has about {typical * math.pi:.2g} samples a square wavelength "
            "where the field is strong, and needs 4"
        )
    if in_holes >= 0.01:
        return f"gaps over a wavelength wide lie under {in_holes:.0%} of the power; fill them"
    return ""
