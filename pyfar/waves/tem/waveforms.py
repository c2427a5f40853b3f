"""The time dependence of a TEM wave: a function, or samples."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import real_array
from pyfar._record import Record, cached
from pyfar._types import RealArray
from pyfar.errors import PyfarError

Waveform: TypeAlias = Callable[[Any], ArrayLike] | tuple[ArrayLike, ArrayLike]


class SampledWaveform(Record):
    """A piecewise cubic through `values` at rising `times`, in seconds.

    It is the cubic spline where the samples are smooth, and does not ring or overshoot at a jump
    or a corner. It holds its first value before the samples and its last after them, so a step
    stays a step.
    """

    times: RealArray
    values: RealArray

    def __post_init__(self) -> None:
        times = real_array("times", self.times, (None,))
        if len(times) < 2 or (np.diff(times) <= 0).any():
            raise PyfarError("a waveform's times must rise, and there must be at least two")
        self._set(times=times, values=real_array("values", self.values, times.shape))

    def __call__(self, t: ArrayLike) -> RealArray:
        """The waveform at any times, in seconds."""
        return np.asarray(self._spline(np.clip(real_array("t", t), *self.times[[0, -1]])))

    @cached
    def _spline(self) -> Any:
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        slopes = CubicSpline(self.times, self.values)(self.times, 1)
        return CubicHermiteSpline(
            self.times, self.values, _limited(slopes, self.times, self.values)
        )


def _limited(slopes: RealArray, times: RealArray, values: RealArray) -> RealArray:
    """The slopes, cut to those that keep a cubic between its samples, except at a rounded peak."""
    steps = np.diff(times)
    secants = np.diff(values) / steps
    # A rounded peak bends alike at both ends of an interval; a jump or a corner does not.
    bends = np.diff(secants) / (steps[1:] + steps[:-1])
    bends = np.concatenate([bends[1:2], bends, bends[-2:-1]]) if len(bends) > 1 else 0 * times
    shared = np.minimum(np.abs(bends[1:]), np.abs(bends[:-1])) * (bends[1:] * bends[:-1] > 0)
    # Nor is a long interval between short ones a peak: it is the top of a pulse given by corners.
    beside = np.pad(steps, 1, mode="edge")
    slack = 3 * shared * steps * (steps < 2.5 * np.minimum(beside[:-2], beside[2:]))
    low, high = np.minimum(3 * secants, 0) - slack, np.maximum(3 * secants, 0) + slack
    # Each sample obeys the intervals on both sides of it.
    slopes[:-1] = np.clip(slopes[:-1], low, high)
    slopes[1:] = np.clip(slopes[1:], low, high)
    return slopes


def as_function(waveform: Waveform) -> Callable[[Any], ArrayLike]:
    """A caller's waveform as a function of time."""
    if callable(waveform):
        return waveform
    try:
        times, values = waveform
    except (TypeError, ValueError):
        raise PyfarError("waveform must be a function of time, or a pair (times, values)") from None
    return SampledWaveform(times=real_array("times", times), values=real_array("values", values))


def evaluate(name: str, function: Callable[..., ArrayLike], *arguments: RealArray) -> RealArray:
    """A caller's function of arrays of one shape, also where it was written for single numbers."""
    try:
        values = function(*arguments)
    except (TypeError, ValueError):
        values = np.vectorize(function, otypes=[float])(*arguments)
    return fitted(name, values, arguments[0].shape)


def fitted(name: str, values: ArrayLike, shape: tuple[int, ...]) -> RealArray:
    """What a caller's function returned for arguments of `shape`: one value each, or a constant."""
    array = real_array(name, values, copy=False)
    if array.size != 1 and array.shape != shape:
        raise PyfarError(f"{name} gave values of shape {array.shape} for arguments of {shape}")
    return np.broadcast_to(array.reshape(()) if array.size == 1 else array, shape)
