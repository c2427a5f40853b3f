"""What the field beyond a scan's edges would have added to its far field.

Each plane wave that crosses an edge is continued as it turns and decays over the last step. The
missing samples then form a geometric series, whose sum is largest toward the wave's own direction.
Lengths are in wavelengths.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from pyfar._types import RealArray
from pyfar.waves.planar.survey import Survey

# The four edges' errors peak in different directions. This factor on their root sum of squares
# makes the estimate unbiased over the planes of tests/accuracy.
_OVERLAP = 0.5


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


def truncation_error(survey: Survey, directions: Directions, middle: tuple[float, float]) -> float:
    """The largest error in the `directions`, against the peak. `middle` is that of their band."""
    errors = np.concatenate([_two_edges(survey, axis, directions, middle) for axis in (0, 1)])
    return _OVERLAP * math.sqrt(errors @ errors) / survey.peak


def _two_edges(
    survey: Survey, axis: int, directions: Directions, middle: tuple[float, float]
) -> RealArray:
    """The errors from the two ends of one axis. u runs along that axis here, and v across it."""
    places, other = survey.axes[axis], 1 - axis
    # A step far below a wavelength would show only the noise.
    lag = max(min(int(0.4 / survey.steps[axis]), len(places) // 8), 1)
    step, ends = lag * survey.steps[axis], [0, -1, lag, -1 - lag]
    rows = np.array([(field.T if axis else field)[ends] for field in survey.fields.values()])
    count = scipy.fft.next_fast_len(max(2 * rows.shape[2], 16))
    spectra = scipy.fft.ifft(rows / survey.unit, count, norm="forward")

    v = survey.unfolded(other, np.fft.fftfreq(count, survey.steps[other]), middle)
    low, high = np.clip(directions.sides[other], *directions.band[other])
    slack = 0.5 / (count * survey.steps[other])
    seen = np.flatnonzero(np.abs(v - (low + high) / 2) <= (high - low) / 2 + slack)
    seen = seen[np.abs(v[seen]) <= directions.cone]
    if not len(seen):
        return np.zeros(2)
    near = spectra.take(seen + np.array([[-1], [0], [1]]), axis=2, mode="wrap")
    power = near.real**2 + near.imag**2
    ratio = (near[:, :2] * near[:, 2:].conj()).sum(axis=(0, 2))
    ratio /= np.maximum(power[:, 2:].sum(axis=(0, 2)), np.abs(ratio)) + 1e-300

    v = v[seen]
    room = np.maximum(1 - v**2, 1e-4)
    outward = np.array([[-1.0], [1.0]])
    chord = np.sqrt(directions.cone**2 - v**2)
    limits = np.clip(directions.sides[axis, :, None] * np.sqrt(room), -chord, chord)
    limits = np.clip(limits, *directions.band[axis])
    wave = np.angle(ratio) * (-outward / (2 * np.pi * step))
    wave -= np.rint((wave - middle[axis]) * step) / step
    u = np.clip(wave, *limits)
    # Past the band's edge the wave may be nearer, as an alias, to the other limit.
    turn = np.cos(
        2 * np.pi * step * (np.array([u, *np.broadcast_to(limits[:, None], (2, *u.shape))]) - wave)
    ).max(axis=0)
    decay = np.abs(ratio)
    # A diverging wave stays in step with one direction only over a Fresnel zone.
    half = (places[-1] - places[0]) / 2
    spread = np.maximum(np.abs(wave) * np.maximum(room - wave**2, 0.02), 1 / half) / half
    gap = 1 + decay * (decay - 2 * turn) + 4 * step**2 * spread
    slants = [room if i == axis else np.maximum(1 - u**2, 0.1) for i in survey.fields]
    level = sum(part[:2, 1] * slant for part, slant in zip(power, slants, strict=True))
    return np.asarray(lag * np.sqrt((level * decay / gap).max(axis=1)))
