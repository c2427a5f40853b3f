"""Planes among a file's points: one chosen from a stack, and the way that it faces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError, warn_of_file
from pyfar.geometry.axes import grid_lines
from pyfar.io.columns.grids import Grid, SampleColumns
from pyfar.io.hints import Hints

# Coordinates closer than this share of the points' extent lie in one plane.
_FLAT = 1e-4
# Where less than this share of the power that crosses a plane goes one way, no side is the front.
ONE_WAY = 0.5
_MOST_LISTED = 12


def levels_of(points: RealArray) -> list[RealArray]:
    """The distinct x, y and z of points (3, n)."""
    slack = _FLAT * float(np.ptp(points, axis=1).max())
    return [grid_lines(coordinates, slack)[0] for coordinates in points]


def on_plane(points: RealArray, plane: tuple[str | None, float]) -> BoolArray:
    """Which of the points (3, n) lie on the `plane` of the hint."""
    (name, level), levels = plane, levels_of(points)
    counts = [len(each) for each in levels]
    axis = 2 - int(np.argmin(counts[::-1])) if name is None else "xyz".index(name)
    nearest = levels[axis][np.argmin(np.abs(levels[axis] - level))]
    slack = _FLAT * float(np.ptp(points, axis=1).max())
    # People type a level to fewer digits than a file has.
    if abs(nearest - level) > max(slack, 0.02 * np.diff(levels[axis]).min(initial=50 * slack)):
        raise PyfarError(
            f"no `plane` lies at {'xyz'[axis]} = {level * 1e3:g} mm; it has {_listed(levels[axis])}"
        )
    return np.asarray(np.abs(points[axis] - nearest) <= slack)


def chosen_plane(samples: SampleColumns, plane: tuple[str | None, float]) -> SampleColumns:
    """The samples on one plane of several."""
    if not {"x", "y", "z"} <= samples.reals.keys():
        raise samples.error("`plane` chooses among samples that have x, y and z")
    rows = on_plane(np.stack([samples.reals[axis] for axis in "xyz"]), plane)
    return replace(
        samples,
        reals={name: v[rows] if len(v) == len(rows) else v for name, v in samples.reals.items()},
        fields={name: field[rows] for name, field in samples.fields.items()},
        lines=None if samples.lines is None else samples.lines[rows],
    )


def stack_of_planes(samples: SampleColumns, distance: float) -> str | None:
    """Words for samples that fill several parallel planes, with the way to choose one.

    They are in the file's own z, before the `distance` was added.
    """
    if not {"x", "y", "z"} <= samples.reals.keys():
        return None
    levels = levels_of(np.stack([samples.reals[axis] for axis in "xyz"]))
    levels[2] = np.round(levels[2] - distance, 12)
    counts = [len(each) for each in levels]
    if min(counts) < 2 or np.prod(counts, dtype=float) != len(samples.reals["x"]):
        return None
    axis = 2 - int(np.argmin(counts[::-1]))
    name, last = "xyz"[axis], levels[axis][-1]
    return (
        f"it holds {counts[axis]} planes, at {name} = {_listed(levels[axis])}, and none was chosen "
        f"(as by `plane={name}={last * 1e3:.6g}mm`)"
    )


def _flow(samples: SampleColumns) -> int:
    """The sign of the power that crosses a plane toward +z; 0 unless E and H tell."""
    fields = samples.fields
    terms = [
        (e, h, s) for e, h, s in (("ex", "hy", 1), ("ey", "hx", -1)) if {e, h} <= fields.keys()
    ]
    if not terms or not samples.has_phase:
        return 0
    flow = sum(sign * (fields[e] * fields[h].conj()).real for e, h, sign in terms)
    net = float(np.sum(flow))
    return int(np.sign(net)) if abs(net) > ONE_WAY * np.abs(flow).sum() else 0


def normal_correlation(steps: Sequence[float], field: Sequence[ComplexArray]) -> float:
    """How well a field's z component follows from x and y: 1 for waves toward +z, -1 toward -z.

    The components are on a grid with these `steps` in x and y. In each plane wave kx Ex + ky Ey is
    -kz Ez, and kz is smooth and of one sign, so their correlation serves without the frequency.
    """
    rows, columns = field[0].shape
    window = np.outer(np.hanning(rows), np.hanning(columns))
    x, y, z = (np.fft.fft2(window * component) for component in field)
    slope = np.fft.fftfreq(rows, steps[0])[:, None] * x + np.fft.fftfreq(columns, steps[1]) * y
    size = float(np.linalg.norm(slope) * np.linalg.norm(z))
    return float(np.vdot(slope, z).real) / size if size else 0.0


def facing_of(samples: SampleColumns, grid: Grid, z: float, hints: Hints) -> int:
    """+1 or -1, for a planar scan: as the hint says, as H shows, or else away from the origin."""
    flow = _flow(samples)
    if hints.facing is not None:
        if hints.facing[1] != "z":
            raise samples.error(f"`facing` must be +z or -z, as the plane is at z = {z:g} m")
        if flow == -(facing := int(f"{hints.facing[0]}1")):
            cause = "the `facing` hint overrules E and H, whose power goes the other way"
            warn_of_file(samples.path, cause, "hint_overrules")
        return facing
    if flow or z >= 0:
        return flow or 1
    shown = 0.0
    if samples.has_phase and {"ex", "ey", "ez"} <= samples.fields.keys():
        field = [grid.arrange(samples.fields[f"e{axis}"]) for axis in "xyz"]
        shown = normal_correlation([axis[1] - axis[0] for axis in grid.axes], field)
    if shown > ONE_WAY:
        cause = (
            "its z is negative, but its Ez is that of waves toward +z, so it is taken to face +z"
        )
    else:
        cause = "its z is negative, so it is taken to face -z, with the antenna above it"
    if shown > -ONE_WAY:
        advice = "; `facing=-z` or `facing=+z` says which, and `distance` moves the plane"
        warn_of_file(samples.path, cause + advice, "facing_assumed")
    return 1 if shown > ONE_WAY else -1


def _listed(levels: RealArray) -> str:
    texts = [f"{level * 1e3:z.6g}" for level in levels]
    return (
        ", ".join([*texts[:5], "...", *texts[-2:]] if len(texts) > _MOST_LISTED else texts) + " mm"
    )
