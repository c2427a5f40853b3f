"""``pyfar info``."""

import math
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from pyfar._messages import as_flag, spelled
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar._version import __version__
from pyfar.cli.console import show
from pyfar.cli.flags import HINTS, Also
from pyfar.cli.options import with_flags
from pyfar.errors import FileError, PyfarError, collecting
from pyfar.geometry.quadrature import solid_angle
from pyfar.geometry.regions import Cone, Region, Sector, WholeSphere
from pyfar.io import read_sweep
from pyfar.io.extents import Line, lines_of, parts_of
from pyfar.io.hints import Hints
from pyfar.io.registry import format_to_read, implementation
from pyfar.io.sweep import listing
from pyfar.kernels import active_backend, available_backends, thread_count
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
_MOST_TRIES = 4
# The hints that a file can lack, each with a value that shows its form.
_EXAMPLES = {
    "frequency": "10GHz",
    "frequencies": "START:STOP:COUNT",
    "length_unit": "mm",
    "angle_unit": "deg",
    "radius": "1m",
    "columns": "",
    "variables": "x=NAME,y=NAME,ex=NAME",
    "grid": "y=STEP,x=STEP",
    "decimal": "comma",
    "basis": "ludwig3",
}


@with_flags(hints=HINTS)
def info(
    file: Annotated[Path | None, typer.Argument(help="The file to describe.")] = None,
    also: Also = None,
    *,
    hints: dict[str, Any],
) -> None:
    """Describe a file or, with no file, the kernels in use."""
    if file is None:
        if hints or also:
            raise PyfarError(f"{as_flag(next(iter(hints), 'also'))} describes a file: name one")
        backend = active_backend()
        show(
            [
                ("pyfar", __version__),
                ("backend", backend.name),
                ("simd", backend.simd or "chosen by Numba"),
                ("threads", str(thread_count())),
                ("available", ", ".join(map(str, available_backends()))),
            ]
        )
        return
    try:
        sweep = read_sweep([file, *(also or ())], **hints)
        item, frequencies = sweep[0], sweep.frequencies.tolist()
    except FileError as error:
        # What stopped the reader may stop the description, and is reported once.
        with suppress(PyfarError, OSError):
            show([] if also else [*_unread(file, hints, error)])
        raise
    rows = [*(("file", str(each)) for each in (file, *(also or ()))), ("format", sweep.format)]
    if sweep.format == "native" and not also:
        from pyfar.io.formats.native.files import provenance

        rows += provenance(file).items()
    rows.append(("frequencies", f"{len(sweep)}: {listing(frequencies)}"))
    if len(sweep) > 1:
        rows.append(("described below", f"the first, at {listing(frequencies[:1])}"))
    show([*rows, ("kind", _kind(item)), *_contents(item)])


def _unread(file: Path, hints: dict[str, Any], error: FileError) -> Rows:
    """What can be seen of a file that was refused, and the command to try next."""
    parsed = Hints.parse(**hints)
    format = format_to_read(file, parsed.format)
    describe = getattr(implementation(format), "describe", None)
    seen, guess = describe(file, parsed) if describe else ([], {})
    yield "file", str(file)
    if describe is None or format.signature or guess or error.cause.parameters:
        yield "likely format", format.name
    yield from seen
    wanted: dict[str, str] = {}
    # A guess is tried before it is printed, which shows what else will be asked for.
    for _ in range(_MOST_TRIES):
        named = dict(re.findall(r"`(\w+)(?:=([^`]+))?`", error.cause.template)[::-1])
        asked = [n for n in error.cause.parameters if n in _EXAMPLES and n not in hints | wanted]
        if {"columns", "variables"} & {*asked} and guess and not named.get("columns"):
            added = {name: value for name, value in guess.items() if name not in hints | wanted}
        else:
            added = {
                name: named.get(name) or _EXAMPLES[name]
                for name in asked
                if name != "columns" or named[name]
            }
        if "frequencies" in added and not guess:
            added["frequencies"] = _example_frequencies(file, hints | wanted)
        wanted |= added
        try:
            with collecting():
                if not added or read_sweep(file, **hints | wanted)[0]:
                    break
        except FileError as later:
            error = later
        except PyfarError:
            # A value that only the user can fill in stops the trial.
            stored = "freq" in " ".join([*wanted, *hints, *(text for _, text in seen)]).lower()
            wanted |= {} if stored else {"frequency": _EXAMPLES["frequency"]}
            break
    if wanted:
        flags = [word for name, v in (hints | wanted).items() for word in (as_flag(name), str(v))]
        yield "try", shlex.join(["pyfar", "info", str(file), *flags])
        yield "", f"with your own values for {', '.join(map(as_flag, wanted))}: these are guesses"


def _example_frequencies(file: Path, hints: dict[str, Any]) -> str:
    """As many frequencies as the file has blocks, if they can be counted."""
    with suppress(PyfarError), collecting():
        parsed = Hints.parse(**hints)
        found = implementation(format_to_read(file, parsed.format)).read(file, parsed)
        if (count := len(found.frequencies)) > 1:
            return f"9GHz:11GHz:{count}"
    return _EXAMPLES["frequencies"]


def _kind(record: object) -> str:
    return re.sub(r"(?<=.)([A-Z])", r" \1", type(record).__name__).lower()


def _contents(item: Record) -> Rows:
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
        return _kind(value)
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
    area = solid_angle(region)
    return f"{area / (4 * math.pi):.1%} of the sphere" if area > 1e-9 else "only cuts"
