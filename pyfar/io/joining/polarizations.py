"""Two files that each hold one polarization of a scan or a pattern."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._checks import GRID_TOLERANCE
from pyfar._types import RealArray
from pyfar.io.joining.parts import Part, common_state, level_ratio, mismatch
from pyfar.io.sweep import Item
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import ONE_POLARIZATION
from pyfar.scans.base import GridScan
from pyfar.scans.scattered.scan import ScatteredScan

_QUARTER_TURN = math.pi / 2


def measured_slot(item: Item) -> int | None:
    """Which of its two components an item holds, if it is marked as holding just one."""
    held = [True, True]
    if isinstance(item, GridScan):
        held = [name not in item.missing for name in item._schema.electric]
    elif isinstance(item, FarField) and item.samples is not None:
        marked = any(each.code == ONE_POLARIZATION for each in item.warnings)
        held = [not marked or bool(values.any()) for values in item.samples.values[:2]]
    return held.index(True) if held.count(True) == 1 else None


def other_polarization(first: Part, second: Part, turn: str | float | None) -> int | None:
    """The sign with which the second part's samples are the component that the first lacks.

    `None` if they are not. `turn` is the hint of that name.
    """
    own, other = measured_slot(first.item), measured_slot(second.item)
    if own is None or other is None:
        return None
    if own != other:
        return 1
    if turn == "probe":
        turned = _QUARTER_TURN
    elif first.probe_angle is not None and second.probe_angle is not None:
        turned = second.probe_angle - first.probe_angle
    else:
        return None
    if abs(math.cos(turned)) > 0.01:
        return None
    # A quarter turn takes the first component to the second, and the second to minus the first.
    return round(math.sin(turned)) * (1 if own == 0 else -1)


def join_polarizations(first: Part, second: Part, sign: int) -> Item:
    """The item that has both components; `sign` is from `other_polarization`."""
    state = common_state(first, second)
    state["warnings"] = [each for each in state["warnings"] if each.code != ONE_POLARIZATION]
    note = {"joined": f"{first.name} and {second.name}, as two polarizations"}
    if isinstance(first.item, FarField):
        own = {k: v for k, v in first.item.details.items() if k == "theta_sign"}
        return _patterns(first, second, sign, state | {"details": own | note})
    a, b = first.item, second.item
    fields = next(iter(b.components.values()))
    for axis, (name, own, other) in enumerate(
        zip(a._schema.coordinates, a.axes, b.axes, strict=False)
    ):
        if not _same_axis(own, other, GRID_TOLERANCE):
            if not _same_axis(own, other[::-1], GRID_TOLERANCE):
                raise mismatch(first, second, f"they are sampled at different values of {name}")
            fields = np.flip(fields, axis)
    _require_different(first, second, next(iter(a.components.values())), fields)
    state["details"] |= note
    return replace(a, **{a.missing[0]: fields * (sign if a.has_phase else 1)}, **state)


def join_samples(first: Part, second: Part) -> ScatteredScan:
    """All the samples of two scattered scans, which must be along different vectors."""
    a, b = first.item, second.item
    along = [
        np.abs(scan.polarizations.conj().T @ scan.polarizations) / len(scan.values)
        for scan in (a, b)
    ]
    if np.abs(along[0] - along[1]).max() < 0.1 * along[0].max():
        raise mismatch(first, second, "both are scattered scans of the same polarizations")
    state = common_state(first, second)
    state["warnings"] = [each for each in state["warnings"] if each.code != ONE_POLARIZATION]
    state["details"]["joined"] = f"{first.name} and {second.name}, as two polarizations"
    if (a.boresights is None) != (b.boresights is None):
        raise mismatch(first, second, "only one of them has the probe's boresights")
    names = ["points", "polarizations", "values"] + ["boresights"] * (a.boresights is not None)
    state |= {name: np.concatenate([getattr(a, name), getattr(b, name)]) for name in names}
    return ScatteredScan(**state)


def _patterns(first: Part, second: Part, sign: int, state: dict[str, Any]) -> FarField:
    own, other = first.item.samples, second.item.samples
    layout: dict[str, Any] = {name: getattr(own, name) for name in ("grid", "basis", "reference")}
    for name, value in layout.items():
        if getattr(other, name) != value:
            raise mismatch(first, second, f"their {name} is {value} and {getattr(other, name)}")
    slot = measured_slot(first.item) or 0
    axes = [own.first_axis, own.second_axis]
    pairs = [*zip(axes, (other.first_axis, other.second_axis), strict=True)]
    values = np.array(own.values[:2])
    if all(_same_axis(*pair, GRID_TOLERANCE) for pair in pairs):
        values[1 - slot] = other.values[measured_slot(second.item)]
    elif own.is_grid and other.is_grid and all(_same_axis(*pair, 1.0) for pair in pairs):
        # A range may centre each listing on its own peak. Only what both cover is kept.
        kept = [(a >= b.min()) & (a <= b.max()) for a, b in pairs]
        axes = [axis[inside] for axis, inside in zip(axes, kept, strict=True)]
        values = values[:, kept[0]][:, :, kept[1]]
        values[1 - slot] = second.item.on_grid(*axes, **layout).values[measured_slot(second.item)]
    else:
        raise mismatch(first, second, "they are sampled in different directions")
    _require_different(first, second, *values)
    values[1 - slot] *= sign * level_ratio(first, second)
    # The stronger polarization is the one that a stated directivity describes.
    strong = (first, second)[int(np.abs(values[1 - slot]).max() > np.abs(values[slot]).max())]
    total = strong.item.total_power and strong.item.total_power * level_ratio(first, strong) ** 2
    return FarField.from_samples(axes[0], axes[1], *values, **layout, **state, total_power=total)


def _same_axis(first: RealArray, second: RealArray, steps: float) -> bool:
    step = np.ptp(first) / max(len(first) - 1, 1)
    return first.shape == second.shape and np.abs(first - second).max() <= steps * step + 1e-12


def _require_different(first: Part, second: Part, own: Any, other: Any) -> None:
    if np.array_equal(own, other):
        raise mismatch(first, second, "both hold the same samples")
