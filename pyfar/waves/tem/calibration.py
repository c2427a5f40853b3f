"""A transient range's response, from a recorded echo whose exact form is known."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import physical, positive, real_array, regular_step
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, warn
from pyfar.geometry.rigid import direction_vector
from pyfar.waves.tem.echo import Echo

MOST_SAMPLES = 4096


class RangeResponse(Record):
    """The causal filter from the true field at the observer to what the range records.

    Attributes
    ----------
    step
        The time between samples, in seconds.
    taps
        ``recorded[n] = sum(taps[m] * field[n - m])``. They span most of the clear window, and are
        known only in the band that the waveform excites.
    pulse
        The exact echo from its onset, in V/m.
    noise
        The root-mean-square noise of the record.
    residual
        The misfit inside the clear time, relative to the record there.
    """

    step: float
    taps: RealArray
    pulse: RealArray
    noise: float
    residual: float

    def __post_init__(self) -> None:
        self._set(
            **{name: real_array(name, getattr(self, name), (None,)) for name in ("taps", "pulse")}
        )

    def spectrum(self, frequency: ArrayLike) -> ComplexArray:
        """The transfer function at frequencies in Hz."""
        delay = np.exp(-2j * np.pi * self.step * real_array("frequency", frequency))
        return np.asarray(np.polyval(self.taps[::-1], delay))

    def apply(self, field: ArrayLike) -> RealArray:
        """What the range would record of a field sampled at `step`, and zero before that."""
        field = _record("field", field, limit=None)
        return np.asarray(np.convolve(field, self.taps)[: len(field)], dtype=float)

    def remove(self, recorded: ArrayLike, *, noise: float | None = None) -> RealArray:
        """The true field, in V/m, behind a target's record that starts before its echo.

        The record is sampled at `step` and made with the same waveform. The field is sought as a
        sum of delayed copies of `pulse`, so that nothing outside its band is amplified. `noise`
        is as for `calibrate`, and by default that of the calibration.
        """
        recorded = _record("recorded", recorded)
        pulse = np.pad(self.pulse, (0, len(recorded)), mode="edge")[: len(recorded)]
        noise = self.noise if noise is None else physical("noise", noise)
        weights, _ = _deconvolve(_delayed_copies(self.apply(pulse)), recorded, noise)
        return np.asarray(np.convolve(weights, pulse)[: len(recorded)], dtype=float)


def calibrate(
    echo: Echo,
    *,
    point: ArrayLike,
    polarization: ArrayLike,
    times: ArrayLike,
    recorded: ArrayLike,
    noise: float | None = None,
) -> RangeResponse:
    """Find a range's response by regularised deconvolution, using only the clear time.

    Parameters
    ----------
    echo
        The calibration target, with the launcher and waveform of the record.
    point, polarization
        The sensor's place in metres, and the direction of the field that it senses; each (3,).
    times, recorded
        Evenly spaced times in seconds, and the record with the empty range's subtracted. At most
        4096 samples may lie between the echo's onset and the clear time.
    noise
        The least root-mean-square noise to allow for. More is assumed if the record shows more.
    """
    if not isinstance(echo, Echo):
        raise PyfarError(f"echo must be what scatter() returns, not a {type(echo).__name__}")
    point = real_array("point", point, (3,))
    direction = direction_vector("polarization", polarization)
    times = real_array("times", times, (None,))
    recorded = real_array("recorded", recorded, times.shape)
    step = positive("the step of times", regular_step("times", times))

    clear = echo.clear_time(point, "scattered")
    field = echo.scattered_wave.fields(point, times)[0]
    exact, strongest = field @ direction, np.abs(field).max()
    onset = int(np.argmax(np.abs(exact) > 1e-6 * strongest))
    if abs(exact[onset]) <= 1e-6 * strongest:
        raise PyfarError("the exact echo has no field along this polarization at these times")
    if abs(exact[0]) > 1e-3 * strongest:
        raise PyfarError("the record starts after the echo has begun: start it earlier")
    # A waveform that rises before t = 0 brings every disturbance forward by as much.
    rise = times[np.argmax(np.abs(exact) > 1e-3 * np.abs(exact).max())]
    end = int(np.searchsorted(times, clear.time - max(clear.arrival - rise, 0), side="right"))
    if end - onset < 8 or np.abs(exact[:end]).max() < 0.1 * np.abs(exact).max():
        raise PyfarError(
            f"too little of the echo lies inside the clear time, which the {clear.cause} "
            f"ends {clear.window:.3g} s after the echo arrives"
        )
    pulse, recorded = exact[onset:end], _record("the record's clear part", recorded[onset:end])
    copies = _delayed_copies(pulse)
    # The record says too little of a tap whose copy of the pulse is cut off by the clear time.
    change = np.cumsum(np.diff(pulse) ** 2)
    # However sharp the pulse, some samples are kept spare, or the taps would fit the noise too.
    spare = max(int(np.searchsorted(change, 0.999 * change[-1])), len(pulse) // 8)
    copies[:, max(len(pulse) - spare, len(pulse) // 4) :] = 0
    taps, noise = _deconvolve(copies, recorded, 0.0 if noise is None else physical("noise", noise))
    residual = float(np.linalg.norm(copies @ taps - recorded) / np.linalg.norm(recorded))
    if residual > 0.3:
        warn(
            f"no causal response fits the record (residual {residual:.2f}): it is mostly noise, "
            "or its clock runs ahead of the exact echo's",
            AccuracyWarning,
            "poor_fit",
        )
    return RangeResponse(step=step, taps=taps, pulse=pulse, noise=noise, residual=residual)


def _record(name: str, values: ArrayLike, limit: int | None = MOST_SAMPLES) -> RealArray:
    record = real_array(name, values, (None,))
    if not record.any():
        raise PyfarError(f"{name} is empty, or all zero")
    if limit and len(record) > limit:
        raise PyfarError(
            f"{name} has {len(record)} samples, past the limit of {limit}: decimate it"
        )
    return record


def _delayed_copies(pulse: RealArray) -> RealArray:
    import scipy.linalg

    return np.asarray(scipy.linalg.toeplitz(pulse, np.zeros(len(pulse))))


def _deconvolve(matrix: RealArray, data: RealArray, noise: float) -> tuple[RealArray, float]:
    """The solution and the noise level, in two passes.

    Responses and echoes are short bursts. The first pass finds where they are; the second damps
    less there and more elsewhere, which keeps edges sharp and quiet stretches quiet.
    """
    rough, noise = _tikhonov(matrix, data, noise)
    envelope = np.sqrt(np.convolve(rough**2, np.hanning(9))[4:-4])
    scale = envelope + 0.01 * envelope.max()
    return scale * _tikhonov(matrix * scale, data, noise)[0], noise


def _tikhonov(matrix: RealArray, data: RealArray, noise: float) -> tuple[RealArray, float]:
    """Tikhonov's solution, and the noise level, which is at least `noise`.

    The damping is the one that makes the data most likely, for white unknowns and white noise.
    Unlike a division of spectra, this knows that the record is cut off and does not wrap.
    """
    left, singular, right = np.linalg.svd(matrix)
    parts = left.T @ data
    dampings = singular[0] ** 2 * np.logspace(-24, 2, 261)
    variances = 1 + singular**2 / dampings[:, None]
    misfit = (parts**2 / variances).sum(axis=1)
    powers = np.maximum(misfit / len(data), noise**2)
    best = np.argmin(np.log(variances * powers[:, None]).sum(axis=1) + misfit / powers)
    solution = right.T @ (parts * singular / (singular**2 + dampings[best]))
    return solution, float(np.sqrt(powers[best]))
