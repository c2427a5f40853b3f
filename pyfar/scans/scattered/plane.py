"""Samples near a plane, fitted by plane waves. Lengths here are times the wavenumber."""

import math
from dataclasses import replace

import numpy as np

from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError, SamplingWarning, warn
from pyfar.geometry.regions import FORWARD, Cone
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import warn_of_one_polarization
from pyfar.scans.diagnostics import check_edge
from pyfar.scans.inverse.readout import Readout, distinct_points
from pyfar.scans.inverse.solver import check_residual
from pyfar.scans.planar import valid_angle
from pyfar.scans.scattered.plane_waves import FADE, Lattice, PlaneWaves, solve_in_rounds
from pyfar.scans.scattered.samples import Samples
from pyfar.waves.planar.aperture import ApertureSpectrum
from pyfar.waves.spherical.spectrum import share_db

# Evanescent waves reach at least and at most this far past k.
_BANDS = (1.1, 2.0)
# A disc of radius k holds this many waves a unit of area: pi a square wavelength.
_NYQUIST = 1 / (4 * math.pi)
# The width of the Gaussian that counts samples, about half a wavelength.
_BLUR = 3.0
# Below this share of the first polarization's power, a second one is only the probe's wobble.
_SECOND_POLARIZATION = 1e-2


def fit_plane(
    scan: Samples,
    axes: RealArray | None,
    eps: float,
    antenna_size: float | tuple[float, float] | None,
    probe: object,
) -> FarField:
    """The far field of samples near a plane; `axes` holds its x, y and normal as rows."""
    k = scan.wavenumber
    points, index = distinct_points(k * scan.points)
    vectors = scan.polarizations
    if axes is not None:
        points, vectors = points @ axes.T, vectors @ axes.T
    level = float(points[:, 2].mean())
    heights, outline = points[:, 2] - level, _outline(points[:, :2])
    basis = _measured_basis(vectors)
    lattice = Lattice(points[:, :2], _step(outline, heights))
    scanned = _within(outline, lattice, lattice.step / 2)
    roots, density = _density(lattice, index, vectors[:, :2] @ basis.T, scanned)

    vectors = roots[:, None] * vectors
    along = np.einsum("ia,ca->ic", vectors[:, :2], basis)
    normal = bool(np.abs(vectors[:, 2]).max() > eps / 3 * np.abs(vectors).max())
    readout = Readout(index, np.column_stack([along, vectors[:, 2]]) if normal else along)
    waves = PlaneWaves(lattice, heights, basis, normal, eps / 3)
    fit = solve_in_rounds(readout, waves, roots * scan.values, eps)
    parts = waves.on_grid(fit.unknowns) * scanned
    power = (np.abs(parts / (np.abs(parts).max() or 1)) ** 2).sum(axis=0)
    rim = ~_within(outline, lattice, -lattice.step / 2)
    _check_density(density, power)
    check_edge(share_db(power[rim].max(), power.max()))
    check_residual(
        fit.residual, "check the positions, the frequency, and that the antenna is behind the plane"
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
        details=fit.details("planar least squares"),
    )
    if antenna_size is not None:
        cone = Cone(half_angle=_valid_angle(outline / k, level / k, antenna_size))
        far = replace(far, valid=cone, valid_cone=cone)
    if probe is not None:
        from pyfar.scans.probes.planar import corrected

        far = corrected(far, model, probe)
    return far if axes is None else far.rotated(axes.T)


def _outline(points: RealArray) -> RealArray:
    """The corners of the convex hull, anticlockwise."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return np.asarray(points[ConvexHull(points).vertices])
    except QhullError:
        raise PyfarError("the samples lie along one line, so they cover no plane") from None


def _sides(outline: RealArray) -> tuple[RealArray, RealArray]:
    """Each side's outward normal (n, 2), and its distance along that from the origin."""
    along = np.roll(outline, -1, axis=0) - outline
    normals = along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
    return normals, (normals * outline).sum(axis=1)


def _within(outline: RealArray, lattice: Lattice, margin: float) -> BoolArray:
    """The nodes inside the outline, grown by `margin`."""
    normals, distances = _sides(outline)
    room = distances + margin - np.outer(lattice.x, normals[:, 0])
    rising = normals[:, 1] >= 0
    limits = room / np.maximum(np.abs(normals[:, 1]), 1e-12)
    top, bottom = limits[:, rising].min(axis=1), -limits[:, ~rising].min(axis=1)
    return np.asarray((lattice.y >= bottom[:, None]) & (lattice.y <= top[:, None]))


def _step(outline: RealArray, heights: RealArray) -> float:
    """The lattice's step: finer where dense samples can tell evanescent waves apart."""
    x, y = (outline - outline[0]).T
    area = abs(float(np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)))) / 2
    band = min(max(0.7 * math.pi * math.sqrt(len(heights) / area), _BANDS[0]), _BANDS[1])
    # No wave may grow, down to the lowest sample, by more than it is faded.
    return math.pi / min(band, math.hypot(1, FADE / max(-float(heights.min()), 1e-9)))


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
    lattice: Lattice, index: IntArray, vectors: ComplexArray, scanned: BoolArray
) -> tuple[RealArray, RealArray]:
    """The root of the area that each sample stands for, and the samples a unit of area at each
    node, in the polarization that has the fewest there."""
    from scipy.ndimage import gaussian_filter

    count = len(lattice.phases[0])
    first, last = vectors[:, 0], vectors[:, -1]
    products = np.stack([np.abs(first) ** 2 + 1j * np.abs(last) ** 2, first * last.conj()])
    summed = np.zeros((2, count), complex)
    for row, product in zip(summed, products, strict=True):
        np.add.at(row, index, product)
    gridder = Gridder(lattice.shape, 1e-3, points=count)
    spectra = gridder.adjoint(summed, *lattice.phases)
    spectra *= np.exp(-(_BLUR**2) / 2 * (lattice.kx**2 + lattice.ky**2))
    spectra /= math.prod(lattice.shape) * lattice.step**2
    own, mixed = gridder.interpolate(gridder.spectrum(spectra), *lattice.phases)[:, index]
    local = own.real * products[0].real + own.imag * products[0].imag
    local += 2 * (mixed * products[1].conj()).real
    roots = np.maximum(local / (4 if vectors.shape[1] == 1 else 1), 0.05 / _BLUR**2) ** -0.5

    own, mixed = lattice.on_grid(spectra)
    fewest = (own.real + own.imag) / 2
    if vectors.shape[1] == 2:
        fewest -= np.hypot((own.real - own.imag) / 2, np.abs(mixed))
    share = gaussian_filter(scanned.astype(float), _BLUR / lattice.step, mode="wrap")
    return roots, fewest / np.maximum(share, 0.1)


def _check_density(density: RealArray, power: RealArray) -> None:
    """Warn if, where the field is strong, there are fewer samples than waves."""
    from scipy.ndimage import uniform_filter

    # The fit leaves a hole empty, so the field round it stands for what was missed.
    weights = uniform_filter(power, 9) * (power > 0)
    if not weights.any():
        return
    typical = float(np.average(density, weights=weights)) / _NYQUIST
    in_holes = float(np.average(density < _NYQUIST / 4, weights=weights))
    if typical >= 1 and in_holes < 0.01:
        return
    cause = (
        f"each polarization has about {max(typical, 0) * math.pi:.2g} samples a square wavelength "
        "where the field is strong, and needs 4"
        if typical < 1
        else f"gaps over a wavelength wide lie under {in_holes:.0%} of the power"
    )
    warn(f"the samples cannot fix the pattern: {cause}", SamplingWarning, "too_few_samples")


def _valid_angle(outline: RealArray, z: float, antenna_size: float | tuple[float, float]) -> float:
    """The `valid_angle` of the outline's box, shrunk until its sides' middles fit inside."""
    low, high = outline.min(axis=0), outline.max(axis=0)
    middle, halves = (low + high) / 2, (high - low) / 2
    normals, distances = _sides(outline - middle)
    shrink = np.min(distances / np.hypot(*(normals * halves).T))
    x, y = (middle + np.outer([-shrink, shrink], halves)).T
    return valid_angle(x, y, z, antenna_size)
