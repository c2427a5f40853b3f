"""Time gating: keeps what arrives within a span of delays, in a sweep of scans or patterns."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._checks import GRID_TOLERANCE, finite, require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, TruncationWarning, warn, with_warnings
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.sampled import Sampled
from pyfar.scans.base import checked_scan

_FEWEST = 8
# Delays are looked at this many times more finely than the bandwidth resolves them.
_OVERSAMPLING = 8
_REFINEMENTS = 6
# Arrivals weaker than this share of the power are not resolved, which keeps the inverse tame.
_FLOOR = 1e-9
# A gate whose expected error is above this share of the power, -28 dB, cuts through an arrival.
_BLURRED = 1.6e-3
_NODES = ("first_axis", "second_axis", "grid", "basis", "reference")


def delay_profile(sweep: Iterable[Any]) -> tuple[RealArray, RealArray]:
    """When the signal arrives, to choose a gate by.

    Returns
    -------
    delays
        In seconds, from zero to one over the frequency step, after which they repeat.
    levels
        The power at each delay, summed over the samples, in dB from its peak.
    """
    _, step, values, order = _stacked(sweep)
    window = np.kaiser(len(order), 8.0)
    power = _by_delay(_covariance(values) * np.outer(window, window), _OVERSAMPLING * len(order))
    delays = np.arange(len(power)) / (len(power) * step)
    return delays, 10 * np.log10(np.maximum(power / power.max(), 1e-15))


def time_gate(sweep: Iterable[Any], start: float, stop: float) -> list[Any]:
    """The items of a sweep, in their order, with only what arrives from `start` to `stop`.

    The gate is the least-squares filter for the arrivals that the sweep is seen to hold, so the
    first and last frequencies need not be thrown away as they are with a fixed window.

    Parameters
    ----------
    sweep
        Scans at the same positions, or sampled patterns on one grid, at eight or more evenly
        spaced frequencies; for example from `read_sweep`. All are held in memory.
    start, stop
        Delays in seconds, with any cables' included, as `delay_profile` shows them. They must take
        in the antenna's signal at every position, with about one over the bandwidth to spare.
    """
    start, stop = finite("start", start), finite("stop", stop)
    if stop <= start:
        raise PyfarError(f"the gate must start before it stops, not run from {start:g} to {stop:g}")
    items, step, values, order = _stacked(sweep)
    count, width = len(items), (stop - start) * step
    if width >= 1:
        raise PyfarError(
            f"a gate of {stop - start:.3g} s takes in everything, as delays repeat every "
            f"{1 / step:.3g} s at this frequency step; delays are in seconds"
        )
    if width * (count - 1) < 1:
        raise PyfarError(
            f"a gate of {stop - start:.3g} s is shorter than the {1 / (step * (count - 1)):.3g} s "
            "that this bandwidth resolves; widen the gate or the sweep"
        )
    covariance = _covariance(values)
    arrivals = _arrivals(covariance)
    inside = (np.arange(len(arrivals)) / len(arrivals) - start * step) % 1 <= width
    wanted = _model(arrivals * inside, count)
    gate: Any = np.linalg.solve(_model(arrivals, count), wanted).conj().T
    kept = np.einsum("ij,ij", gate @ covariance, gate.conj()).real / count
    issued = []
    if kept < 0.25:
        strongest = arrivals.argmax() / (len(arrivals) * step)
        notice = warn(
            f"the gate keeps only {kept:.0%} of the power; the strongest arrival is at "
            f"{strongest:.4g} s, give or take a multiple of {1 / step:.4g} s",
            TruncationWarning,
            "gate_loss",
        )
        issued.append(notice)
    elif (error := _gate_error(gate, wanted)) > _BLURRED:
        message = (
            "the signal is still strong at an end of the gate, so the gated samples may be off by "
            f"{10 * np.log10(error):.0f} dB or more; put both ends where delay_profile is low, or "
            "widen the sweep"
        )
        issued.append(warn(message, TruncationWarning, "gate_edge"))
    rows = (gate @ values)[np.argsort(order)]
    return [
        with_warnings(_with_values(item, row), issued)
        for item, row in zip(items, rows, strict=True)
    ]


def _gate_error(gate: ComplexArray, wanted: ComplexArray) -> float:
    """The share of the wanted power that the gate is expected to miss, at a typical frequency."""
    missed = wanted.diagonal() - np.einsum("ij,ji->i", gate, wanted)
    return float(np.median(missed.real) / wanted[0, 0].real)


def _stacked(sweep: Iterable[Any]) -> tuple[list[Any], float, ComplexArray, list[int]]:
    """The items, the frequency step, a row of samples for each rising frequency, and its item."""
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
    return items, float(step), values, order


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


def _covariance(values: ComplexArray) -> ComplexArray:
    """Between frequencies, over all samples, scaled to a mean of one on the diagonal."""
    scaled = values / np.abs(values).max()
    covariance: ComplexArray = scaled @ scaled.conj().T
    covariance /= covariance.diagonal().real.mean()
    return covariance


def _by_delay(matrix: ComplexArray, delays: int) -> RealArray:
    """a^H `matrix` a, for the sweep a of a unit arrival at each of so many delays."""
    lags = np.zeros(delays, complex)
    for lag in range(1 - len(matrix), len(matrix)):
        lags[lag] = matrix.trace(-lag)
    return np.fft.ifft(lags).real * delays


def _model(arrivals: RealArray, count: int) -> ComplexArray:
    """The covariance that unrelated arrivals of these powers would give."""
    lags = np.arange(count)
    return np.asarray(np.fft.fft(arrivals)[lags[:, None] - lags])


def _arrivals(covariance: ComplexArray) -> RealArray:
    """The power at each delay, by the iterative adaptive approach.

    Each estimate gives filters that null the other arrivals, and so a sharper estimate.
    """
    count = len(covariance)
    delays = _OVERSAMPLING * count
    power = np.ones(delays)
    for _ in range(_REFINEMENTS):
        inverse: Any = np.linalg.inv(_model(power, count))
        power = _by_delay(inverse @ covariance @ inverse, delays) / _by_delay(inverse, delays) ** 2
        power = np.maximum(power, _FLOOR / count)
    return power
