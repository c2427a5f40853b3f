"""What the field beyond a scan's edges would have added to its far field.

Each plane wave that crosses an edge is continued as it turns and decays over the last step. The
missing samples then form a geometric series, whose sum is largest toward the wave's own direction.
Lengths are in wavelengths.
"""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.fourier.fft import fast_length
from pyfar.waves.planar.quick_spectrum import QuickSpectrum

# The four edges' errors peak in different directions. This factor on their root sum of squares
# makes the estimate unbiased over the planes of tests/accuracy.
_OVERLAP = 0.5
_INWARD = np.array([[1.0], [-1.0]])
_NEIGHBOURS = np.array([[-1], [0], [1]])


class Directions(NamedTuple):
    """The directions that pass through a rectangle, and perhaps lie in a cone and a band too.

    Attributes
    ----------
    sides
        Shape (2, 2): for x and y, the sines of the angles from the z axis to the two sides.
    band
        Shape (2, 2): the least and the greatest u, and v.
    cone
        The sine of the half-angle of a cone about z.
    """

    sides: RealArray
    band: RealArray
    cone: float = 1.0


def truncation_error(
    quick: QuickSpectrum, directions: Directions, middle: tuple[float, float]
) -> float:
    """The largest error in the `directions`, against the peak. `middle` is that of their band."""
    found = [_crossing_waves(quick, axis, directions, middle) for axis in (0, 1)]
    # One pass serves both axes. u runs along the axis that an edge ends, and v along the edge.
    counts = [len(v) for v, _ in found]
    v, near = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
    table = [
        (
            *directions.sides[axis],
            *directions.band[axis],
            middle[axis],
            _lag(quick, axis),
            _lag(quick, axis) * quick.steps[axis],
            (places[-1] - places[0]) / 2,
            *(i == axis for i in quick.fields),
        )
        for axis, places in enumerate(quick.axes)
    ]
    columns = np.repeat(np.array(table).T, counts, axis=1)
    sides, band, (centre, lag, step, half), normal = (
        columns[:2],
        columns[2:4],
        columns[4:8],
        columns[8:],
    )

    power = np.abs(near) ** 2
    ratio = (near[:, :2] * near[:, 2:].conj()).sum(axis=(0, 2))
    size = np.abs(ratio)
    decay = size / (np.maximum(power[:, 2:].sum(axis=(0, 2)), size) + 1e-300)
    wave = np.angle(ratio) * _INWARD / (2 * np.pi * step)
    wave -= np.rint((wave - centre) * step) / step

    room = np.maximum(1 - v**2, 1e-4)
    chord = np.sqrt(directions.cone**2 - v**2)
    limits = _between(_between(sides * np.sqrt(room), -chord, chord), *band)
    u = _between(wave, *limits)
    # Past the band's edge the wave may be nearer, as an alias, to the other limit.
    turn = np.cos(2 * np.pi * step * (limits[:, None] - wave)).max(axis=0)
    turn[u == wave] = 1
    # A diverging wave stays in step with one direction only over a Fresnel zone.
    spread = np.maximum(np.abs(wave) * np.maximum(room - wave**2, 0.02), 1 / half) / half
    gap = 1 + decay * (decay - 2 * turn) + 4 * step**2 * spread
    slants = np.where(normal[:, None], room, np.maximum(1 - u**2, 0.1))
    # Noise on an edge would pass for waves that go on. It stays below 8 times its mean power.
    noise = 8 * quick.sharp * (quick.noise * quick.peak) ** 2 / (2 * half * lag / step + 1)
    level = np.maximum((power[:, :2, 1] * slants).sum(axis=0) - noise, 0)
    errors = level * lag**2 * decay / gap
    worst = (
        part.max(axis=1, initial=0).sum()
        for part in (errors[:, : counts[0]], errors[:, counts[0] :])
    )
    return _OVERLAP * math.sqrt(sum(worst)) / quick.peak


def truncation_bound(quick: QuickSpectrum) -> float:
    """A quick limit to `truncation_error`: every edge in phase, and as slow to fade as any can."""
    total = 0.0
    for axis, places in enumerate(quick.axes):
        rims = np.array([(f.T if axis else f)[:: len(places) - 1] for f in quick.fields.values()])
        sums = np.abs(rims).sum(axis=2) / quick.unit
        total += float(np.vdot(sums, sums)) * ((len(places) - 1) / 4) ** 2
    return _OVERLAP * math.sqrt(total) / quick.peak


def _between(values: RealArray, low: RealArray, high: RealArray) -> RealArray:
    """As `np.clip`, which takes several times as long on small arrays."""
    return np.minimum(np.maximum(values, low), high)


def _lag(quick: QuickSpectrum, axis: int) -> int:
    """The samples in the last step. One far below a wavelength would show only the noise."""
    return max(min(int(0.4 / quick.steps[axis]), len(quick.axes[axis]) // 8), 1)


def _crossing_waves(
    quick: QuickSpectrum, axis: int, directions: Directions, middle: tuple[float, float]
) -> tuple[RealArray, ComplexArray]:
    """The sines (n,) along the two edges that end an axis, and the spectra there.

    Their shape is (components, 4, 3, n): on each edge and a step inside it, at each sine and its
    two neighbours.
    """
    other, lag = 1 - axis, _lag(quick, axis)
    ends = [0, -1, lag, -1 - lag]
    rows = np.array([(field.T if axis else field)[ends] for field in quick.fields.values()])
    count = fast_length(max(3 * rows.shape[2] // 2, 16), 11)
    spectra = np.fft.ifft(rows / quick.unit, count, norm="forward")
    pitch, (least, most) = 1 / (count * quick.steps[other]), directions.band[other].tolist()
    least = max(least, middle[other] - quick.periods[other] / 2)
    most = min(most, middle[other] + quick.periods[other] / 2)
    low, high = (min(max(side, least), most) for side in directions.sides[other].tolist())
    reach = math.floor(directions.cone / pitch * (1 - 1e-12))
    nodes = np.arange(max(round(low / pitch), -reach), min(round(high / pitch), reach) + 1)
    return nodes * pitch, spectra.take(nodes + _NEIGHBOURS, axis=2, mode="wrap")
