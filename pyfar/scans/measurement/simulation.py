"""The scan that a given antenna and probe would give."""

import math
from typing import Any

import numpy as np

from pyfar._checks import finite, flag, real_array, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import PyfarError, keeps_warnings
from pyfar.kernels import use_threads
from pyfar.medium import Medium
from pyfar.patterns.far_field import FarField
from pyfar.progress import in_steps
from pyfar.radiation.currents import fields_of
from pyfar.scans.base import GridScan, Scan
from pyfar.scans.expansion import expand
from pyfar.scans.grids import grid_scan
from pyfar.scans.measurement.planning import ScanLayout
from pyfar.scans.probes.dipoles import IDEAL, Sensor, sensors
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.scattered.poses import Poses, poses_of
from pyfar.scans.scattered.scan import ScatteredScan

_BLOCK = 1 << 19


@keeps_warnings
def simulate(
    antenna: Any,
    layout: ScanLayout | Scan,
    probe: object = None,
    *,
    noise_db: float | None = None,
    position_error: float | tuple[float, float, float] = 0.0,
    known_positions: bool = True,
    seed: int | np.random.Generator | None = None,
    eps: float | None = 1e-10,
    threads: int | None = None,
) -> Scan:
    """The scan that a probe would take of an antenna, with no reflection between the two.

    Parameters
    ----------
    antenna
        Currents, a surface field, an expansion or a far field. It sets the frequency.
    layout
        A `ScanLayout`, or a scan whose positions and poses are used again. A thinned or a spiral
        layout gives a `ScatteredScan`.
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
    eps
        The error allowed in the field of currents or a surface field, as in `Currents.fields`.
    threads
        By default, all cores.
    """
    known_positions = flag("known_positions", known_positions)
    source = expand(antenna, threads=threads) if isinstance(antenna, FarField) else antenna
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

    # The samples that are taken at one stop of the probe, and so share its error of position.
    each = 1
    if isinstance(layout, ScanLayout):
        if source.frequency > (1 + SAME_FREQUENCY) * layout.frequency:
            raise PyfarError(
                f"the layout's steps suit {format_frequency(layout.frequency)} and below, but "
                f"the antenna works at {format_frequency(source.frequency)}"
            )
        if layout.arrangement != "grid":
            common["antenna_size"] = layout.antenna_size
            layout, each = _listed(layout, common), 2

    if isinstance(layout, ScatteredScan):
        errors, boresights = spread * rng.normal(size=layout.points.shape), layout.boresights
        errors = np.repeat(errors[::each], each, axis=0)
        with use_threads(threads):
            if probe is None:
                points = layout.points + errors
                values = (fields_of(source, points, eps)[0] * layout.polarizations).sum(axis=1)
            else:
                response = ProbeResponse(probe, source.frequency, source.medium)
                poses = poses_of(layout, response, layout.facing)
                points, boresights = layout.points + errors[poses.firsts], -poses.frames[:, 2]
                values = _read_posed(source, response, points, poses, eps)
                values *= np.linalg.norm(layout.polarizations, axis=1)
        return ScatteredScan(
            points=points if known_positions else layout.points,
            polarizations=layout.polarizations,
            values=_noisy(values, noise_db, rng),
            boresights=boresights,
            facing=layout.facing,
            **common,
        )

    blank = _blank(layout, **common)
    points, frames = blank.positions.reshape(-1, 3), blank.poses.reshape(-1, 3, 3)
    points += spread * rng.normal(size=points.shape)
    with use_threads(threads):
        parts = (
            [IDEAL]
            if probe is None
            else sensors(ProbeResponse(probe, source.frequency, source.medium))
        )
        # Where the poses are left-handed, the probe is turned over and its second signal reversed.
        hand = np.array([[1.0], [np.linalg.det(frames[0]).round()], [1.0]])
        signals = np.concatenate(
            [_read(source, part, points, hand * frames, eps) for part in parts]
        )
    signals *= hand[:2]
    signals = _noisy(signals, noise_db, rng)
    if spread.any() and known_positions:
        return ScatteredScan(
            points=np.repeat(points, 2, axis=0),
            polarizations=(hand * frames)[:, :2].reshape(-1, 3).astype(complex),
            values=(hand[:2] * signals).T.ravel(),
            boresights=np.repeat(0.0 - frames[:, 2], 2, axis=0),
            facing=getattr(blank, "facing", None),
            **common,
        )._with_unasked_boresights()
    fields = signals.reshape(2, *map(len, blank.axes))
    return blank.with_components(**dict(zip(blank.components, fields, strict=True)))


def _listed(layout: ScanLayout, common: dict[str, Any]) -> ScatteredScan:
    """A scan of zeros at the positions of a layout that is no grid, two samples at each."""
    first, second = layout.polarizations
    return ScatteredScan(
        points=np.repeat(layout.positions, 2, axis=0),
        polarizations=np.stack([first, second], axis=1).reshape(-1, 3).astype(complex),
        values=np.zeros(2 * len(first), complex),
        boresights=np.repeat(0.0 - np.cross(first, second), 2, axis=0),
        **common,
    )


def _blank(layout: object, frequency: float, medium: Medium) -> GridScan:
    """A scan of zeros on the grid of a layout, or on that of another scan."""
    if isinstance(layout, GridScan):
        kind = grid_scan(layout._schema.kind)
        grid = [getattr(layout, name) for name in kind._schema.coordinates]
    elif isinstance(layout, ScanLayout):
        kind, grid = grid_scan(layout.geometry), [*layout.axes, layout.distance]
    else:
        raise PyfarError(
            f"layout must be a scan or come from plan_scan, not be a {type(layout).__name__}"
        )
    rows, columns = len(grid[0]), len(grid[1])
    require_memory(400.0 * rows * columns, f"a scan of {rows} x {columns}")
    names = kind._schema.coordinates + kind._schema.electric
    fields = dict(zip(names, [*grid, *np.zeros((2, rows, columns))], strict=True))
    if hasattr(layout, "facing"):
        fields["facing"] = layout.facing
    return kind(**fields, frequency=frequency, medium=medium)


def _read(
    source: Any, sensor: Sensor, points: RealArray, frames: RealArray, eps: float | None
) -> ComplexArray:
    """The signals (ports, n) of the sensor in each pose."""
    signals = np.empty((len(sensor.electric), len(points)), complex)
    count = 1 + _BLOCK // len(sensor.points)
    with in_steps("simulated scan", len(points)) as steps:
        for start in range(0, len(points), count):
            these = slice(start, start + count)
            steps.begin(len(points[these]), "near field")
            e, h = fields_of(source, points[these, None] + sensor.points @ frames[these], eps)
            signals[:, these] = sum(
                np.einsum("npi,cpi->cn", field @ frames[these].swapaxes(1, 2), moments)
                for field, moments in ((e, sensor.electric), (h, -sensor.magnetic))
            )
    return signals


def _read_posed(
    source: Any, probe: ProbeResponse, points: RealArray, poses: Poses, eps: float | None
) -> ComplexArray:
    """The signal (n,) of the port that takes each sample."""
    signals = np.empty(len(points), complex)
    ports = [
        Sensor(sensor.points, j[None], m[None])
        for sensor in sensors(probe)
        for j, m in zip(sensor.electric, sensor.magnetic, strict=True)
    ]
    for port, sensor in enumerate(ports):
        these = poses.ports == port
        signals[these] = _read(source, sensor, points[these], poses.frames[these], eps)[0]
    return signals


def _noisy(signals: ComplexArray, level_db: float | None, rng: np.random.Generator) -> ComplexArray:
    if level_db is None:
        return signals
    rms = 10 ** (level_db / 20) * np.abs(signals).max()
    real, imaginary = rng.normal(scale=rms / math.sqrt(2), size=(2, *signals.shape))
    return np.asarray(signals + real + 1j * imaginary)
