"""What the spatial spectrum of a grid shows: its noise, its aliases, and its field's slopes."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.scans.base import ANGLES, GridScan

# The share of the spectrum, farthest from its middle, that is taken to hold only noise.
_CORNERS = 0.12


def is_closed(scan: GridScan, axis: int) -> bool:
    """Whether an axis goes all the way round."""
    turn = (len(scan.axes[axis]) + 0.5) * abs(scan.steps[axis]) > math.tau
    return turn and scan._schema.coordinates[axis] in ANGLES


def _window(scan: GridScan, steep: bool) -> RealArray:
    """A window that is flat over half of each open axis; or a `steep` one that leaks far less."""
    factors = []
    for axis, count in enumerate(map(len, scan.axes)):
        x = (np.arange(count) + 0.5) / count
        flat = np.sin(math.pi / 2 * np.minimum(4 * np.minimum(x, 1 - x), 1)) ** 2
        periodic = is_closed(scan, axis) and abs(count * abs(scan.steps[axis]) - math.tau) < 1e-3
        factors.append(np.ones(count) if periodic else np.kaiser(count, 10) if steep else flat)
    return np.outer(*factors)


def _power(scan: GridScan, fields: ComplexArray, steep: bool) -> RealArray:
    """The spectrum of each field, scaled so that white noise shows its variance."""
    window = _window(scan, steep)
    return np.asarray(np.abs(np.fft.fft2(fields * window)) ** 2 / (window**2).sum())


def noise_variance(scan: GridScan, fields: ComplexArray) -> float:
    """The variance of the white part of `fields`, shape (components, rows, columns).

    Waves from the antenna fill an ellipse in the spectrum and leave its corners empty. Where a
    long step folds them into the corners, the quietest quarter of the spectrum gives a bound.
    """
    first, second = (np.fft.fftfreq(len(axis)) for axis in scan.axes)
    radii = np.hypot(first[:, None], second)
    corners = radii >= np.quantile(radii, 1 - _CORNERS)
    found = []
    for steep in (False, True):
        power = _power(scan, fields, steep)
        # The power of noise is distributed exponentially, which gives these two quantiles.
        corner = np.median(power[:, corners], axis=1).mean() / math.log(2)
        quiet = np.quantile(power, 0.25, axis=(1, 2)).mean() / math.log(4 / 3)
        found.append(float(corner if corner < 1.5 * quiet else quiet))
    return found[0] if found[0] < 2 * found[1] else found[1]


def alias_gains(scan: GridScan, fields: ComplexArray, noise: float, axis: int) -> RealArray:
    """For each spatial frequency along an axis, its alias's amplitude over its own.

    The spectrum is taken to go on falling past the band's edge as it fell toward it.
    """
    profile = _power(scan, fields, steep=True).mean(axis=(0, 2 - axis))
    cycles = np.abs(np.fft.fftfreq(len(profile)))
    edge = max(profile[cycles >= cycles.max() - 1e-9].mean() - 2 * noise, 0.0)
    gains = edge / np.maximum(profile, edge + 1e-300)
    step = abs(scan.steps[axis]) * scan.wavenumber
    if scan._schema.coordinates[axis] in ANGLES:
        step *= scan._distance
    # Waves past the horizon have decayed over a wavelength at least.
    sines = math.tau * (1 - cycles) / step
    return np.asarray(gains * np.exp(-math.tau * np.sqrt(np.maximum(sines**2 - 1, 0))))


def filtered(scan: GridScan, fields: ComplexArray, gains: ComplexArray, axis: int) -> ComplexArray:
    """The middle of the fields, with a gain for each spatial frequency along an axis."""
    spectrum = np.fft.fft(fields * _window(scan, steep=False), axis=1 + axis)
    return np.asarray(np.fft.ifft(spectrum * np.expand_dims(gains, 1 - axis), axis=1 + axis))


def gradient(scan: GridScan, fields: ComplexArray) -> ComplexArray:
    """The slopes of the fields per metre along x, y and z, on a last axis."""
    k, positions, normal = scan.wavenumber, scan.positions, scan.poses[..., 2, :]
    slopes = np.zeros((*fields.shape, 3), complex)
    waves = []
    for axis, count in enumerate(fields.shape[1:]):
        # Its mirror image continues a field without a step.
        both = np.concatenate([fields, np.flip(fields, 1 + axis)], axis=1 + axis)
        turns = np.expand_dims(math.tau * np.fft.fftfreq(2 * count), 1 - axis)
        slope = np.fft.ifft(1j * turns * np.fft.fft(both, axis=1 + axis), axis=1 + axis)
        along = np.gradient(positions, axis=axis)
        squares = (along**2).sum(axis=-1, keepdims=True)
        # A ring at a pole has no length.
        along = np.where(squares > 1e-9 * squares.max(), along / (squares + 1e-300), 0)
        slopes += slope.take(np.arange(count), axis=1 + axis)[..., None] * along
        waves.append(math.tau * np.fft.fftfreq(2 * count, scan.steps[axis]))
    if scan._schema.kind == "planar":
        rows, columns = fields.shape[1:]
        spectrum = np.fft.fft2(fields, (2 * rows, 2 * columns))
        spectrum *= np.sqrt(np.maximum(k**2 - waves[0][:, None] ** 2 - waves[1] ** 2, 0))
        outward = -1j * np.fft.ifft2(spectrum)[:, :rows, :columns]
    else:
        across = (np.abs(slopes) ** 2).sum(axis=(0, 3)) / ((np.abs(fields) ** 2).sum(0) + 1e-300)
        outward = -1j * np.sqrt(np.maximum(k**2 - across, 0)) * fields
    return np.asarray(slopes + outward[..., None] * normal)
