"""The scan that a given antenna and probe would give."""

import math
from typing import Any

import numpy as np

from pyfar._checks import finite, real_array, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar._units import format_frequency
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.far_field import FarField
from pyfar.progress import report
from pyfar.scans.cylindrical import CylindricalScan
from pyfar.scans.expansion import expand
from pyfar.scans.planar import PlanarScan
from pyfar.scans.planning import ScanLayout
from pyfar.scans.probes.dipoles import IDEAL, Sensor, sensors
from pyfar.scans.probes.reception import Reception
from pyfar.scans.scattered import ScatteredScan
from pyfar.scans.spherical import SphericalScan

Scan = PlanarScan | CylindricalScan | SphericalScan | ScatteredScan

# Each geometry's scan, and the names of its two axes, its distance and its two components.
_LAYOUTS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "planar": (PlanarScan, ("x", "y", "z", "ex", "ey")),
    "cylindrical": (CylindricalScan, ("phi", "z", "radius", "e_phi", "e_z")),
    "spherical": (SphericalScan, ("theta", "phi", "radius", "e_theta", "e_phi")),
}
_BLOCK = 1 << 17


def simulate(
    antenna: Any,
    layout: ScanLayout | Scan,
    probe: object = None,
    *,
    noise_db: float | None = None,
    position_error: float | tuple[float, float, float] = 0.0,
    known_positions: bool = True,
    seed: int | np.random.Generator | None = None,
) -> Scan:
    """The scan that a probe would take of an antenna, with no reflection between the two.

    Parameters
    ----------
    antenna
        Currents, a surface field, an expansion or a far field. It sets the frequency.
    layout
        A `ScanLayout`, or a scan whose positions are used again.
    probe
        As for `transform`. By default the field is sampled.
    noise_db
        The rms level of complex Gaussian noise, relative to the strongest sample, such as -60.
    position_error
        The rms error of the probe's position in metres: one for all of x, y and z, or one each.
    known_positions
        With errors, whether to return a `ScatteredScan` of the true positions, as a range with a
        tracker would, or else the grid that was meant.
    seed
        Makes the errors and the noise repeatable.
    """
    source = expand(antenna) if isinstance(antenna, FarField) else antenna
    if not (hasattr(source, "fields") and hasattr(source, "frequency")):
        raise PyfarError(
            f"cannot simulate a scan of a {type(antenna).__name__}: give currents, a surface "
            "field, an expansion or a far field"
        )
    spread = real_array("position_error", position_error)
    if spread.shape not in ((), (3,)) or (spread < 0).any():
        raise PyfarError("position_error must be one length or three, none of them negative")
    if noise_db is not None and finite("noise_db", noise_db) > 0:
        raise PyfarError(f"noise_db is relative to the peak, so at most 0; not {noise_db:g}")
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise PyfarError("seed must be a whole number from zero up, or a NumPy generator") from None
    common: dict[str, Any] = {"frequency": source.frequency, "medium": source.medium}

    if isinstance(layout, ScatteredScan):
        if probe is not None:
            raise PyfarError("a ScatteredScan does not say where its probe points, so takes none")
        points = layout.points + spread * rng.normal(size=layout.points.shape)
        values = _noisy(
            (source.fields(points)[0] * layout.polarizations).sum(axis=1), noise_db, rng
        )
        points = points if known_positions else layout.points
        return ScatteredScan(
            points=points, polarizations=layout.polarizations, values=values, **common
        )

    geometry, first, second, distance = _grid(layout, source.frequency)
    require_memory(400.0 * len(first) * len(second), f"a scan of {len(first)} x {len(second)}")
    points, frames = _poses(geometry, first, second, distance)
    points += spread * rng.normal(size=points.shape)
    parts = [IDEAL] if probe is None else sensors(Reception(probe, **common))
    signals = np.concatenate([_read(source, part, points, frames) for part in parts])
    signals = _noisy(signals, noise_db, rng)
    if spread.any() and known_positions:
        return ScatteredScan(
            points=np.repeat(points, 2, axis=0),
            polarizations=frames[:, :2].reshape(-1, 3).astype(complex),
            values=signals.T.ravel(),
            **common,
        )
    kind, names = _LAYOUTS[geometry]
    fields = (first, second, distance, *signals.reshape(2, len(first), len(second)))
    scan: Scan = kind(**dict(zip(names, fields, strict=True)), **common)
    return scan


def _grid(layout: object, frequency: float) -> tuple[str, RealArray, RealArray, float]:
    if isinstance(layout, ScanLayout):
        if frequency > 1.001 * layout.frequency:
            raise PyfarError(
                f"the layout's steps suit {format_frequency(layout.frequency)} and below, but the "
                f"antenna works at {format_frequency(frequency)}"
            )
        return layout.geometry, *layout.axes, layout.distance
    for geometry, (kind, names) in _LAYOUTS.items():
        if isinstance(layout, kind):
            first, second, distance = (getattr(layout, name) for name in names[:3])
            return geometry, first, second, distance
    raise PyfarError(
        f"layout must be a scan or come from plan_scan, not be a {type(layout).__name__}"
    )


def _poses(
    geometry: str, first: RealArray, second: RealArray, distance: float
) -> tuple[RealArray, RealArray]:
    """The positions (n, 3), and at each the two sampled directions and the outward one, as rows."""
    a, b = (axis.ravel() for axis in np.meshgrid(first, second, indexing="ij"))
    if geometry == "planar":
        return np.stack([a, b, 0 * a + distance], -1), np.broadcast_to(np.eye(3), (len(a), 3, 3))
    if geometry == "spherical":
        outward = unit_vector(a, b)
        return distance * outward, np.stack([*tangent_vectors(a, b), outward], axis=1)
    around, outward = (np.stack([np.cos(t), np.sin(t), 0 * t], -1) for t in (a + math.pi / 2, a))
    up = np.cross(outward, around)
    return distance * outward + b[:, None] * up, np.stack([around, up, outward], axis=1)


def _read(source: Any, sensor: Sensor, points: RealArray, frames: RealArray) -> ComplexArray:
    """The signals (ports, n) of the sensor in each pose."""
    signals = np.empty((len(sensor.electric), len(points)), complex)
    count = 1 + _BLOCK // len(sensor.points)
    for start in range(0, len(points), count):
        these = slice(start, start + count)
        e, h = source.fields(points[these, None] + sensor.points @ frames[these])
        signals[:, these] = sum(
            np.einsum("npi,cpi->cn", field @ frames[these].swapaxes(1, 2), moments)
            for field, moments in ((e, sensor.electric), (h, -sensor.magnetic))
        )
        report("simulated scan", min(start + count, len(points)), len(points))
    return signals


def _noisy(signals: ComplexArray, level_db: float | None, rng: np.random.Generator) -> ComplexArray:
    if level_db is None:
        return signals
    rms = 10 ** (level_db / 20) * np.abs(signals).max()
    real, imaginary = rng.normal(scale=rms / math.sqrt(2), size=(2, *signals.shape))
    return np.asarray(signals + real + 1j * imaginary)
