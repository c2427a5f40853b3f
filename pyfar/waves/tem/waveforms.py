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
    """A cubic spline through `values` at rising `times`, in seconds.

    It holds its first value before the samples and its last after them, so a step stays a step.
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
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.times, self.values)


def as_function(waveform: Waveform) -> Callable[[Any], ArrayLike]:
    """A caller's waveform as a function of time."""
    if callable(waveform):
        return waveform
    if not np.iterable(waveform) or len(waveform) != 2:
        raise PyfarError("waveform must be a function of time, or a pair (times, values)")
    times, values = waveform
    return SampledWaveform(times=real_array("times", times), values=real_array("values", values))


def sample(waveform: Waveform, t: RealArray) -> RealArray:
    """The waveform at an array of times, also where it was written for one time at once."""
    function = as_function(waveform)
    try:
        values = function(t)
    except (TypeError, ValueError):
        values = np.vectorize(function, otypes=[float])(t)
    return np.broadcast_to(real_array("the waveform", values, copy=False), t.shape)
