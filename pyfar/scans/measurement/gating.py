"""Time gating: keeps what arrives within a span of delays, in a sweep of scans or patterns."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from pyfar._checks import GRID_TOLERANCE, finite, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar._units import format_delay
from pyfar.errors import Notice, PyfarError, TruncationWarning, warn, with_warnings
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.sampled import Sampled
from pyfar.scans.base import checked_scan
from pyfar.scans.measurement.toeplitz import Covariance

_FEWEST = 8
# Delays are looked at this many times more finely than the bandwidth resolves them.
_OVERSAMPLING = 8
_REFINEMENTS = 6
# Arrivals weaker than this share of the power are not resolved, which keeps the inverse tame.
_FLOOR = 1e-9
# A gate whose expected error is above this share of the power, -28 dB, cuts through an arrival.
_BLURRED = 1.6e-3
# One frequency is flagged from this share, -25 dB.
_POOR = 3.2e-3
# The expected error is found at so many frequencies, which crowd toward the band's edge.
_PROBED = 24
# An arrival ends in a valley this far below its peak, from which the profile rises by so much; or
# else where the profile has reached its floor.
_VALLEY_DB, _RISE_DB, _FLOOR_DB = -20.0, 3.0, -60.0
# With less of the power than this, the strongest arrival may not be the antenna's.
_CLEARLY_STRONGEST = 0.7
_BLOCK = 256
_NODES = ("first_axis", "second_axis", "grid", "basis", "reference")


class Gate(NamedTuple):
    """The `start` and `stop` of a gate, and the `delay_profile` that it was laid on.

    `resolved` is a sharper profile, in dB at the same `delays`: the arrivals that the filter found.
    """

    start: float
    stop: float
    delays: RealArray
    levels: RealArray
    resolved: RealArray


class _Stack(NamedTuple):
    """A sweep's items, its frequency step, and a row of samples for each rising frequency.

    `order` has each row's item. `factor` has at most as many columns as rows, and times its
    adjoint gives the covariance of the rows, scaled to a mean of one on the diagonal.
    """

    items: list[Any]
    step: float
    values: ComplexArray
    order: list[int]
    factor: ComplexArray


def delay_profile(sweep: Iterable[Any]) -> tuple[RealArray, RealArray]:
    """When the signal arrives, to choose a gate by.

    Returns
    -------
    delays
        In seconds, from zero to one over the frequency step, after which they repeat.
    levels
        The power at each delay, summed over the samples, in dB from its peak.
    """
    return _profile(_stacked(sweep))


def time_gate(sweep: Iterable[Any], start: float, stop: float) -> list[Any]:
    """The items of a sweep, in their order, with only what arrives from `start` to `stop`.

    The gate is the least-squares filter for the arrivals that the sweep is seen to hold, so the
    first and last frequencies need not be thrown away as they are with a fixed window. They
    remain the least accurate, and carry a warning where the filter expects to miss.

    Parameters
    ----------
    sweep
        Scans at the same positions, or sampled patterns on one grid, at eight or more evenly
        spaced frequencies; for example from `read_sweep`. All are held in memory.
    start, stop
        Delays in seconds, with any cables' included, as `delay_profile` shows them. They must take
        in the antenna's signal at every position, with about one over the bandwidth to spare.
    """
    return gated(sweep, checked_span(start, stop))[0]


def checked_span(start: Any, stop: Any) -> tuple[float, float]:
    """A caller's ends of a gate."""
    start, stop = finite("start", start), finite("stop", stop)
    if stop <= start:
        span = f"{format_delay(start)} to {format_delay(stop)}"
        raise PyfarError(f"the gate must start before it stops, not run from {span}")
    return start, stop


def gated(sweep: Iterable[Any], span: tuple[float, float] | None) -> tuple[list[Any], Gate]:
    """As `time_gate`, with the gate itself. With no `span`, it holds the strongest arrival."""
    items, step, values, order, factor = stack = _stacked(sweep)
    delays, levels = _profile(stack)
    arrivals = _arrivals(factor)
    resolved = _resolved(arrivals)
    start, stop = span or _round_the_peak(delays, resolved)
    count, width = len(items), (stop - start) * step
    if width >= 1:
        raise PyfarError(
            f"a gate of {stop - start:.3g} s takes in everything, as delays repeat every "
            f"{format_delay(1 / step)} at this frequency step; delays with no unit are in seconds"
        )
    if width * (count - 1) < 1:
        raise PyfarError(
            f"a gate of {format_delay(stop - start)} is shorter than the "
            f"{format_delay(1 / (step * (count - 1)))} that this bandwidth resolves; widen the "
            "gate or the sweep"
        )
    inside = (np.arange(len(arrivals)) / len(arrivals) - start * step) % 1 <= width
    whole, wanted = Covariance(arrivals, count), Covariance(arrivals * inside, count)
    if values.shape[1] > count:
        rows = whole.solve(wanted.columns(np.arange(count))).conj().T @ values
    else:
        rows = wanted.times(whole.solve(values))
    scale = np.abs(values).max()
    powers = np.linalg.norm(rows / scale, axis=1) ** 2 / np.linalg.norm(values / scale) ** 2
    issued = _warn_of_loss(float(powers.sum()), arrivals, step, chosen=span is None)
    if span is None and not issued:
        issued = _warn_of_echoes(arrivals * inside, step, items[0])
    own: dict[int, Notice] = {}
    if not issued:
        errors = _expected_errors(whole, wanted)
        issued = _warn_of_blur(float(np.median(errors) / wanted.lags[0].real))
        if not issued:
            frequencies = [items[index].frequency for index in order]
            own = _warn_of_frequencies(errors / np.maximum(count * powers, 1e-300), frequencies)
    results = [
        with_warnings(_with_values(item, rows[row]), [own[row]] if row in own else issued)
        for item, row in zip(items, np.argsort(order).tolist(), strict=True)
    ]
    return results, Gate(start, stop, delays, levels, resolved)


def proposed(sweep: Iterable[Any]) -> Gate:
    """The gate round a sweep's strongest arrival; one of no width if no arrival stands out."""
    stack = _stacked(sweep)
    (delays, levels), resolved = _profile(stack), _resolved(_arrivals(stack.factor))
    try:
        start, stop = _round_the_peak(delays, resolved)
    except PyfarError:
        start = stop = 0.0
    return Gate(start, stop, delays, levels, resolved)


def _profile(stack: _Stack) -> tuple[RealArray, RealArray]:
    power = _by_delay(stack.factor * np.kaiser(len(stack.order), 8.0)[:, None])
    delays = np.arange(len(power)) / (len(power) * stack.step)
    return delays, 10 * np.log10(np.maximum(power / power.max(), 1e-15))


def _resolved(arrivals: RealArray) -> RealArray:
    """Their levels, smoothed over one over the bandwidth so that no gap opens within an arrival."""
    window = np.hanning(_OVERSAMPLING + 3)[1:-1]
    power = np.convolve(np.pad(arrivals, len(window) // 2, "wrap"), window, "valid")
    return np.asarray(10 * np.log10(power / power.max()))


def _round_the_peak(delays: RealArray, levels: RealArray) -> tuple[float, float]:
    """The delays on either side of the strongest arrival at which it ends."""
    peak = int(levels.argmax())
    onward = np.roll(levels, -peak)
    after = _end_of_arrival(onward)
    before = _end_of_arrival(np.roll(onward[::-1], 1))
    if after is None or before is None:
        raise PyfarError(
            f"the delay profile never falls {-_VALLEY_DB:g} dB below its peak, so no arrival "
            "stands out: give `gate` as START:STOP, or use a sweep with finer steps or a wider band"
        )
    # Both sides end in the same valley if there is but one arrival.
    before = min(before, len(levels) - after - 1)
    return float(delays[1] * (peak - before - 0.25)), float(delays[1] * (peak + after + 0.25))


def _end_of_arrival(levels: RealArray) -> int | None:
    """The index of the first deep valley, in levels that start at the peak."""
    deep = levels < _VALLEY_DB
    if not deep.any():
        return None
    first = int(deep.argmax())
    rest = np.maximum(levels[first:], _FLOOR_DB)
    lowest = np.minimum.accumulate(rest)
    risen = rest > lowest + _RISE_DB
    return first + int(rest[: risen.argmax() if risen.any() else None].argmin())


def _warn_of_loss(kept: float, arrivals: RealArray, step: float, chosen: bool) -> list[Notice]:
    if kept >= (_CLEARLY_STRONGEST if chosen else 0.25):
        return []
    strongest = arrivals.argmax() / (len(arrivals) * step)
    message = (
        f"the gate keeps only {kept:.0%} of the power; the strongest arrival is at "
        f"{format_delay(strongest)}, give or take a multiple of {format_delay(1 / step)}"
    )
    if chosen:
        message = (
            f"the gate keeps only {kept:.0%} of the power, so its arrival may be an echo; find "
            "the antenna's in the delay profile, and give `gate` as START:STOP"
        )
    return [warn(message, TruncationWarning, "gate_loss")]


def _warn_of_echoes(kept: RealArray, step: float, item: Any) -> list[Notice]:
    """Whether a gate holds more delays than the paths from one antenna to the samples differ by."""
    reach = 0.25
    if not isinstance(item, FarField):
        size = float(np.linalg.norm(np.ptp(item.positions.reshape(-1, 3), axis=0)))
        crossing = size / (item.frequency * item.medium.wavelength(item.frequency))
        reach = crossing * step + 2 * _OVERSAMPLING / len(kept)
    offsets = ((np.arange(len(kept)) - kept.argmax()) / len(kept) + 0.5) % 1 - 0.5
    if (share := kept[np.abs(offsets) > reach].sum() / kept.sum()) <= _POOR:
        return []
    message = (
        f"no deep valley parts the antenna from what follows it, so {10 * np.log10(share):.0f} dB "
        "of the gated power may be echoes; look at the delay profile, and give `gate` as START:STOP"
    )
    return [warn(message, TruncationWarning, "gate_echo")]


def _warn_of_blur(error: float) -> list[Notice]:
    if error <= _BLURRED:
        return []
    message = (
        "the signal is still strong at an end of the gate, so the gated samples may be off by "
        f"{10 * np.log10(error):.0f} dB or more; put both ends where the delay profile is low, or "
        "widen the sweep"
    )
    return [warn(message, TruncationWarning, "gate_edge")]


def _warn_of_frequencies(errors: RealArray, frequencies: list[float]) -> dict[int, Notice]:
    """A warning for each row whose expected error is too large a share of its own power."""
    poor = np.flatnonzero(errors > _POOR)
    if not len(poor):
        return {}
    message = (
        "the gate has too few neighbouring frequencies here, or too little signal, so the gated "
        f"samples may be off by up to {10 * np.log10(errors.max()):.0f} dB; sweep a wider band "
        "than is needed"
    )
    return dict.fromkeys(poor.tolist(), warn(message, TruncationWarning, "gate_band"))


def _expected_errors(whole: Covariance, wanted: Covariance) -> RealArray:
    """The power by which the gate is expected to miss, at each frequency."""
    # It is the same at equal distances from either edge of the band.
    depth = np.minimum(np.arange(whole.count), np.arange(whole.count)[::-1])
    probed = np.unique(depth)
    if len(probed) > 2 * _PROBED:
        probed = np.unique(np.geomspace(1, len(probed), _PROBED).round().astype(int)) - 1
    kept = wanted.columns(probed)
    missed = np.einsum("ij,ij->j", whole.solve(kept).conj(), whole.columns(probed) - kept)
    return np.asarray(np.interp(depth, probed, missed.real))


def _stacked(sweep: Iterable[Any]) -> _Stack:
    if not isinstance(sweep, Iterable) or isinstance(sweep, str):
        raise PyfarError(f"a sweep is a sequence of scans, not a {type(sweep).__name__}")
    items = list(sweep)
    if len(items) < _FEWEST:
        raise PyfarError(f"delays need a sweep of {_FEWEST} frequencies or more, not {len(items)}")
    first = _layout(items[0])
    for index, item in enumerate(items):
        layout = _layout(item)
        if layout.keys() != first.keys() or not all(
            np.array_equal(layout[name], first[name]) for name in first
        ):
            raise PyfarError(f"item {index} of the sweep is not sampled like the first")
    order = sorted(range(len(items)), key=lambda index: items[index].frequency)
    frequencies = np.array([items[index].frequency for index in order])
    even, step = np.linspace(frequencies[0], frequencies[-1], len(items), retstep=True)
    if step == 0 or np.abs(frequencies - even).max() > GRID_TOLERANCE * step:
        raise PyfarError("the sweep's frequencies must be different and evenly spaced")
    size = sum(field.size for field in _fields(items[0]).values())
    require_memory(len(items) * (80.0 * size + 128.0 * len(items)), "gating this sweep")
    values = np.array([np.ravel(list(_fields(items[index]).values())) for index in order])
    if not values.any():
        raise PyfarError("every sample of the sweep is zero")
    return _Stack(items, float(step), values, order, _factor(values))


def _fields(item: Any) -> dict[str, ComplexArray]:
    if not isinstance(item, FarField):
        return checked_scan(item).components
    if item.samples is None or not item.has_phase:
        raise PyfarError("only patterns made from samples with phase can be gated; gate the scans")
    return {"values": item.samples.values}


def _layout(item: Any) -> dict[str, Any]:
    """All that must be the same throughout a sweep."""
    shapes = {f"{name} shape": field.shape for name, field in _fields(item).items()}
    owner, names = (
        (item.samples, _NODES) if isinstance(item, FarField) else (item, item._schema.coordinates)
    )
    return shapes | {name: getattr(owner, name) for name in names}


def _with_values(item: Any, row: ComplexArray) -> Any:
    fields = _fields(item)
    parts = row.reshape(len(fields), *next(iter(fields.values())).shape)
    if isinstance(item, FarField) and isinstance(item.model, Sampled):
        samples = replace(item.model.samples, values=parts[0])
        return replace(item, model=replace(item.model, samples=samples))
    return item.with_components(**dict(zip(fields, parts, strict=True)))


def _factor(values: ComplexArray) -> ComplexArray:
    scaled = values / np.abs(values).max()
    if scaled.shape[1] > len(scaled):
        powers, vectors = np.linalg.eigh(scaled @ scaled.conj().T)
        scaled = vectors * np.sqrt(np.maximum(powers, 0))
    return np.asarray(scaled * (np.sqrt(len(scaled)) / np.linalg.norm(scaled)))


def _by_delay(columns: ComplexArray) -> RealArray:
    """The sum of |a^H column|^2, for the sweep a of a unit arrival at each delay."""
    power = np.zeros(_OVERSAMPLING * len(columns))
    for first in range(0, columns.shape[1], _BLOCK):
        spectra = fft.ifft(columns.T[first : first + _BLOCK], len(power), norm="forward")
        power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
    return power


def _arrivals(factor: ComplexArray) -> RealArray:
    """The power at each delay, by the iterative adaptive approach.

    Each estimate gives filters that null the other arrivals, and so a sharper estimate.
    """
    count = len(factor)
    power = np.ones(_OVERSAMPLING * count)
    for _ in range(_REFINEMENTS):
        model = Covariance(power, count)
        power = _by_delay(model.solve(factor)) / model.inverse_by_delay() ** 2
        power = np.maximum(power, _FLOOR / count)
    return power
