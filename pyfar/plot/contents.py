"""What an object holds, in words, for ``pyfar info`` and for notebooks."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyfar._messages import spelled
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar.geometry.quadrature import solid_angle
from pyfar.geometry.regions import Complement, Cone, Region, Sector, WholeSphere
from pyfar.io.extents import Line, lines_of, parts_of
from pyfar.medium import VACUUM, Medium
from pyfar.patterns.far_field import FarField
from pyfar.patterns.samples import POLAR_GRIDS, Samples
from pyfar.waves.spherical import SphericalExpansion

Rows = Iterator[tuple[str, str]]

_UNITS = {
    r"theta|phi|\w*_angle": "deg",
    r"x|y|z|points|centre|spacing|\w*radius|antenna_size": "m",
    r"\w*_power": "W",
    r"e[xy]?|e_\w+": "V/m",
    r"h|h_\w+": "A/m",
}
_MOST_PARTS = 10


def kind_of(record: object) -> str:
    """The name of its class, as words."""
    return re.sub(r"(?<=.)([A-Z])", r" \1", type(record).__name__).lower()


def contents(item: Record) -> Rows:
    """What a scan, a source or a pattern holds, as labelled lines."""
    state = item.__getstate__()
    if not state.pop("has_phase", True):
        yield "phase", "none: only magnitudes are known"
    if isinstance(item, FarField):
        if item.samples is not None:
            yield from _samples(item.samples)
        if _region(item.valid) == _region(item.extent):
            del state["valid"]
    elif isinstance(item, SphericalExpansion):
        yield "waves", f"{state.pop('kind')}, to degree {item.degree} and order {item.order}"
        yield "power", f"{item.power():.6g} W"
        del state["coefficients"]
    yield from _rows(state)


def _rows(state: Mapping[str, Any]) -> Rows:
    for name, value in state.items():
        if (
            name in ("frequency", "model", "normals", "polarizations", "valid_cone", "eps")
            or value is None
        ):
            continue
        if name == "warnings":
            yield from (("warning", spelled(text)) for text in value)
        elif isinstance(value, Medium):
            yield from () if value == VACUUM else _rows(value.__getstate__())
        elif isinstance(value, dict):
            yield from _rows(value)
        elif name == "boresights":
            yield "poses", "a boresight for each sample"
        elif name == "facing":
            yield name, "+z" if value > 0 else "-z"
        elif isinstance(value, bool):
            yield name, "yes" if value else "no"
        elif name == "weights":
            yield "area", f"{value.sum():.6g} m^2"
        else:
            yield "mode" if name == "kind" else name, _value(name, value)


def _samples(samples: Samples) -> Rows:
    size = " x ".join(map(str, samples.values.shape[1:]))
    yield "samples", f"{size} on {samples.grid}, in the {samples.basis} basis"
    if samples.is_grid:
        unit = "deg" if samples.grid in (*POLAR_GRIDS, "true_view") else ""
        names = samples.grid.split("_")[-2:] if samples.grid in POLAR_GRIDS else "xy"
        for name, axis in zip(names, (samples.first_axis, samples.second_axis), strict=True):
            yield name, _axis(axis, unit)


def _value(name: str, value: Any) -> str:
    unit = next((unit for names, unit in _UNITS.items() if re.fullmatch(names, name)), "")
    if isinstance(value, Region):
        return _region(value)
    if isinstance(value, Record):
        return kind_of(value)
    if isinstance(value, tuple):
        return ", ".join(_value(name, entry) for entry in value)
    if not isinstance(value, np.ndarray):
        return f"{_number(value, unit)} {unit}".strip() if isinstance(value, float) else str(value)
    size = " x ".join(map(str, value.shape))
    if not value.size:
        return "none"
    if np.iscomplexobj(value):
        return f"{size} values, largest magnitude {np.abs(value).max():.6g} {unit}".strip()
    if name == "points":
        spans = (
            f"{axis} {_span(c.min(), c.max())}" for axis, c in zip("xyz", value.T, strict=True)
        )
        return f"{len(value)}, with {', '.join(spans)} m"
    if name == "centre":
        return f"{', '.join(map(_number, value))} m"
    return _axis(value.ravel(), unit)


def _number(value: float, unit: str = "") -> str:
    return f"{round(math.degrees(value), 9) if unit == 'deg' else value:z.6g}"


def _span(low: float, high: float, unit: str = "") -> str:
    return " to ".join(dict.fromkeys(_number(end, unit) for end in (low, high)))


def _axis(values: RealArray, unit: str) -> str:
    text = f"{_span(values.min(), values.max(), unit)} {unit}".strip()
    if len(values) == 1:
        return text
    steps = np.abs(np.diff(values))
    even = np.ptp(steps) < 1e-3 * steps[0]
    step = f", step {_number(steps.mean(), unit)} {unit}".rstrip() if even else ""
    return f"{len(values)} values, {text}{step}"


def _region(region: Region) -> str:
    parts = [*map(_line, lines_of(region))] or [*map(_part, parts_of(region))]
    more = [f"and {len(parts) - _MOST_PARTS} more"] if len(parts) > _MOST_PARTS else []
    return "; ".join(parts[:_MOST_PARTS] + more)


def _line(line: Line) -> str:
    fixed, along = ("phi", "theta") if line.polar else ("theta", "phi")
    span = _span(line.start, line.stop, "deg")
    return f"a cut at {fixed} {_number(line.constant, 'deg')} deg ({along} {span})"


def _part(region: Region) -> str:
    if isinstance(region, WholeSphere):
        return "the whole sphere"
    if isinstance(region, Sector):
        theta = _span(region.theta_min, region.theta_max, "deg")
        return f"theta {theta} deg, phi {_span(region.phi_min, region.phi_max, 'deg')} deg"
    if isinstance(region, Cone):
        angle, theta, phi = (_number(a, "deg") for a in region.__getstate__().values())
        axis = "+z" if theta == "0" else f"theta {theta} deg, phi {phi} deg"
        return f"the hemisphere about {axis}" if angle == "90" else f"within {angle} deg of {axis}"
    if isinstance(region, Complement) and isinstance(region.region, WholeSphere):
        return "no direction"
    area = solid_angle(region)
    return f"{area / (4 * math.pi):.1%} of the sphere" if area > 1e-9 else "only cuts"
