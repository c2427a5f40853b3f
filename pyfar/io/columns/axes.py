"""What a file leaves open about its axes and components, settled from its samples or the hints."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._types import RealArray
from pyfar.errors import warn_of_file
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.planes import normal_correlation
from pyfar.io.hints import Hints

# In radians: angles are printed to a hundredth of a degree or better.
_SLACK = 2e-4
# One reading of a file is believed if its misfit is less than this share of the other's.
_CLEARLY = 0.3
# This is added to each misfit, since two small ones tell nothing.
_NOISE = 0.01
# The cut that a lone angle runs along: the other angle, and its degrees.
_CUTS = {
    "theta": ("phi", 0),
    "phi": ("theta", 90),
    "azimuth": ("elevation", 0),
    "elevation": ("azimuth", 0),
}


def with_known_angles(samples: SampleColumns, hints: Hints, far: bool) -> SampleColumns:
    """Samples on theta and phi, or on azimuth and elevation about +z, from other names."""
    reals = samples.reals
    if {"step", "scan"} <= reals.keys():
        step, scan = (_pole_misfit(samples, reals[name]) for name in ("step", "scan"))
        if not min(step, scan) < _CLEARLY * min(max(step, scan), 1.0):
            raise samples.error(
                "its samples do not show which of the step and scan axes is theta: name them "
                "with the `columns` hint"
            )
        theta, phi = ("step", "scan") if step < scan else ("scan", "step")
        return replace(samples, reals=_renamed(reals, {theta: "theta", phi: "phi"}))
    if "elevation" not in reals:
        known = "azimuth" in reals and "phi" not in reals
        return replace(samples, reals=_renamed(reals, {"azimuth": "phi"})) if known else samples

    zenith = hints.zenith or ("z" if "phi" in reals else None)
    on_sphere = {"e_theta", "e_phi"} & samples.fields.keys()
    names = {"azimuth": "phi", "elevation": "theta"}
    if zenith is None and not {"e_az", "e_el"} & samples.fields.keys():
        if np.abs(reals["elevation"]).max() > math.pi / 2 + _SLACK:
            cause = (
                "its elevation runs past 90 degrees, so it is taken as theta, and its azimuth as "
                "phi; `columns` or `zenith` can say what they are"
            )
            warn_of_file(samples.path, cause, "basis_assumed")
            return replace(samples, reals=_renamed(reals, names))
        if on_sphere:
            cause = (
                "as its components are along theta and phi, its azimuth is taken as phi and its "
                "elevation as 90 degrees less theta: give `zenith=z`, or `zenith=y` if both are "
                "zero along +z"
            )
            warn_of_file(samples.path, cause, "basis_assumed")
            zenith = "z"
    if zenith == "z":
        reals = _renamed({**reals, "elevation": math.pi / 2 - reals["elevation"]}, names)
        fields = _renamed(samples.fields, {"e_az": "e_phi", "e_el": "e_theta"})
        if "e_el" in samples.fields:
            fields["e_theta"] = -fields["e_theta"]
        return replace(samples, reals=reals, fields=fields)
    if not far:
        raise samples.error(
            "a scan on azimuth and elevation needs `zenith=z`, or `columns` that name theta and "
            "phi; give `kind=far-field` if it is a pattern"
        )
    return samples


def with_both_angles(samples: SampleColumns) -> SampleColumns:
    """A pattern over one angle, as a cut through the front or round the horizon."""
    held = samples.reals.keys() & {"x", "y", "z", "theta", "phi", "azimuth", "elevation"}
    if len(held) != 1 or (name := held.pop()) not in _CUTS:
        return samples
    other, degrees = _CUTS[name]
    cause = (
        f"it has just one angle, so it is taken as the cut at {other} = {degrees} deg; "
        f"add a column {other} to place it elsewhere"
    )
    warn_of_file(samples.path, cause, "basis_assumed")
    fixed = np.full(len(samples.reals[name]), math.radians(degrees))
    return replace(samples, reals={**samples.reals, other: fixed})


def with_known_components(samples: SampleColumns, hints: Hints, far: bool) -> SampleColumns:
    """Samples whose total, co- and cross-polar parts, or unnamed blocks are components."""
    reals, fields = samples.reals, samples.fields
    if "x" in reals:
        pair = "ex", "ey"
    elif "azimuth" in reals:
        pair = "e_az", "e_el"
    else:
        pair = ("e_theta", "e_phi") if "theta" in reals else ("e_phi", "ez")
    if "e_total" in fields:
        total = fields["e_total"]
        return replace(samples, fields={pair[0]: total, pair[1]: np.zeros_like(total)})
    if {"e_co", "e_cross"} & fields.keys():
        state = hints.copolar if far else None
        if isinstance(state, str):
            pair = ("e_right", "e_left") if state == "right" else ("e_left", "e_right")
        elif far:
            pair, reals = ("e_h", "e_v"), {**reals, "reference": np.array([state or 0.0])}
        # Which way the antenna is polarized changes no figure of a pattern of magnitudes.
        if samples.has_phase and state is None:
            advice = "`copolar` can say which way it lies" if far else "`columns` can name them"
            cause = f"its co-polar component is taken as {pair[0]}, and the other as {pair[1]}"
            warn_of_file(samples.path, f"{cause}; {advice}", "basis_assumed")
        names = {"e_co": pair[0], "e_cross": pair[1]}
        return replace(samples, reals=reals, fields=_renamed(fields, names))
    if "value" in fields and "pol" not in reals and "px" not in fields:
        half = len(values := fields["value"]) // 2
        places = [column for column in reals.values() if len(column) == len(values)]
        if all(np.array_equal(column[:half], column[half:]) for column in places):
            cause = (
                f"its rows come in two blocks at the same places, which are taken as {pair[0]} "
                f"and {pair[1]}; a line such as '# polarization: x' above each can name them"
            )
            warn_of_file(samples.path, cause, "basis_assumed")
            turns = np.repeat([0, math.pi / 2], half)
            return replace(samples, reals={**reals, "pol": turns})
    return samples


def in_found_order(samples: SampleColumns, axes: tuple[str, ...]) -> SampleColumns:
    """Samples from arrays with equal sides, transposed if the field shows that they should be.

    They came with the dimensions in the order of `axes`, which was a guess.
    """
    count = len(samples.reals[axes[0]])
    side = math.isqrt(count)
    if len(axes) == 2 and side * side == count and len(np.unique(samples.reals[axes[0]])) == side:
        fields = dict(samples.fields)
        turned = {name: field.reshape(side, side).T.ravel() for name, field in fields.items()}
        if all(np.allclose(turned[n], f, 0, 1e-6 * np.abs(f).max()) for n, f in fields.items()):
            return samples
        readings = [replace(samples, fields=each) for each in (fields, turned)]
        misfits = [_misfit(reading, axes, side) for reading in readings]
        if min(misfits) < _CLEARLY * min(max(misfits), 1.0):
            return readings[int(np.argmin(misfits))]
    cause = (
        f"its arrays are as long in {' as in '.join(axes)}, so the order of their dimensions is a "
        f"guess: give `axis_order={','.join(axes)}` if it is right, or "
        f"`axis_order={','.join(axes[::-1])}` for the reverse, as meshgrid makes"
    )
    warn_of_file(samples.path, cause, "axis_order")
    return samples


def _renamed(columns: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    return {names.get(name, name): column for name, column in columns.items()}


def _misfit(samples: SampleColumns, axes: tuple[str, ...], side: int) -> float:
    """How far the field is from one that could exist, from 0 to about 1; infinite if unknown."""
    if "theta" in axes:
        return _pole_misfit(samples, samples.reals["theta"])
    if set(axes) != {"x", "y"} or not samples.has_phase:
        return math.inf
    x, y = (samples.reals[name].reshape(side, side) for name in "xy")
    order = (1, 0) if x[0, 0] != x[0, 1] else (0, 1)
    steps = [float(mesh[1, 1] - mesh[0, 0]) for mesh in (x, y)]
    for names in (["ex", "ey", "ez"], ["hx", "hy", "hz"]):
        if samples.fields.keys() >= {*names}:
            field = [samples.fields[name].reshape(side, side).transpose(order) for name in names]
            return 1 + _NOISE - abs(normal_correlation(steps, field))
    return math.inf


def _pole_misfit(samples: SampleColumns, theta: RealArray) -> float:
    """How much the power varies among the samples at a pole, which all see one field."""
    if "pol" in samples.reals:
        if len(np.unique(np.round(samples.reals["pol"], 3))) != 2:
            return math.inf
    elif len(samples.fields) < 2 and "e_total" not in samples.fields:
        return math.inf
    pole = np.abs(theta) < _SLACK
    power = sum(np.abs(field[pole]) ** 2 for field in samples.fields.values())
    if "pol" in samples.reals and pole.any():
        names = samples.reals.keys() & {"theta", "phi", "step", "scan"}
        around = np.round(sum(samples.reals[name][pole] for name in names), 3)
        power = np.bincount(np.unique(around, return_inverse=True)[1], power)
    if np.size(power) < 4 or not np.any(power):
        return math.inf
    return float(np.std(power) / np.mean(power)) + _NOISE
