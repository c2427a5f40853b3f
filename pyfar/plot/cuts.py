"""Patterns along a curve, on rectangular or polar axes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np

from pyfar._checks import positive, real_array
from pyfar.patterns.cuts import Cut
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.intensity import step_of
from pyfar.plot import canvas
from pyfar.plot.planes import cut_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CutOptions(TypedDict, total=False):
    """The keywords of both kinds of cut, as `cut` describes them."""

    heading: float | str
    through: tuple[float, float] | None
    basis: str | None
    reference: float
    half_angle: float | None
    range_db: float


def cut(far: FarField | Cut, ax: Axes | None = None, **options: Unpack[CutOptions]) -> Axes:
    """The total level and each component against the angle along a cut, in dB from the peak.

    Stretches that are not valid are hatched.

    Parameters
    ----------
    far
        A far field, or a `Cut` already taken from one (conical, say). A `Cut` is drawn as it is,
        relative to its own highest level.
    heading
        ``"meridional"``, ``"cross"``, ``"h"``, ``"v"``, or radians from theta^ toward phi^.
    through
        The direction (theta, phi) in radians where the angle is zero; by default the peak.
    basis, reference
        The components, as in calling a `FarField`. By default Ludwig 3; for a pattern with no
        phase, those of its samples.
    half_angle
        How far to go either way, in radians. By default all the way, unless the beam is under
        2 degrees wide.
    range_db
        How far below the peak the axis reaches.
    """
    ax, label = _draw(far, ax, "rectilinear", **options)
    ax.set(xlabel=f"{label} (deg)", ylabel=canvas.LEVEL_LABEL)
    ax.margins(x=0)
    ax.legend(loc="upper right", fontsize="x-small")
    return ax


def polar_cut(far: FarField | Cut, ax: Axes | None = None, **options: Unpack[CutOptions]) -> Axes:
    """As `cut`, on polar axes, with the angle running clockwise from the top."""
    polar: Any = _draw(far, ax, "polar", **options)[0]
    polar.set(theta_zero_location="N", theta_direction=-1)
    canvas.polar_ticks(polar, "dB")
    polar.legend(loc="upper left", bbox_to_anchor=(0.98, 1.12), fontsize="x-small")
    return polar  # type: ignore[no-any-return]


def _draw(
    far: FarField | Cut,
    given: Axes | None,
    projection: str,
    *,
    heading: float | str = "meridional",
    through: tuple[float, float] | None = None,
    basis: str | None = None,
    reference: float = 0.0,
    half_angle: float | None = None,
    range_db: float = canvas.RANGE_DB,
) -> tuple[Axes, str]:
    floor = -positive("range_db", range_db)
    if isinstance(far, Cut):
        taken, title, label = far, "", "angle"
        names = canvas.COMPONENTS[taken.basis]
        known = np.ones(taken.angles.shape, dtype=bool)
        height = float((np.abs(taken.values) ** 2).sum(axis=0).max())
    else:
        beam = canvas.beam_of(far)
        theta, phi = beam[:2] if through is None else real_array("through", through, (2,))
        reach = canvas.reach_of(far, half_angle)
        angles = np.linspace(-reach, reach, 2 * max(720, math.ceil(4 * reach / step_of(far))) + 1)
        shown = canvas.basis_of(far, basis, reference)
        basis, reference = shown or ("spherical", 0.0)
        names = canvas.COMPONENTS.get(basis, ()) if shown else ()
        taken = far.cut(
            angles, theta=theta, phi=phi, heading=heading, basis=basis, reference=reference
        )
        known, height = far.extent.contains(taken.theta, taken.phi), beam.height
        name = cut_name(heading)
        title = name if len(name.split()[0]) == 1 else name.capitalize()
        start = f"$\\theta$ = {math.degrees(theta):.4g}°, $\\phi$ = {math.degrees(phi):.4g}°"
        label = f"angle from {'the peak' if through is None else start}"

    ax: Axes = canvas.axes_for(given, projection)
    polar = projection == "polar"
    x = taken.angles if polar else np.degrees(taken.angles)
    squares = np.abs(taken.values) ** 2
    curves = {"total": squares.sum(axis=0)} | dict(zip(names, squares, strict=False))
    for name, squared in curves.items():
        levels = np.where(known, canvas.level_db(squared, height), np.nan)
        style: dict[str, Any] = {"color": "0.7", "lw": 3} if name == "total" else {"lw": 1.1}
        ax.plot(x, np.maximum(levels, floor if polar else floor - 10), label=name, **style)
    top = max(float(canvas.level_db(curves["total"].max(), height)), 0.0) + range_db / 25
    if (invalid := known & ~taken.valid).any():
        marks: dict[str, Any] = {"fc": "none", "ec": "0.65", "hatch": canvas.HATCH, "lw": 0}
        ax.fill_between(x, floor, top, where=invalid.tolist(), label="not valid", **marks)
    ax.set(ylim=(floor, top), title=title)
    ax.grid(alpha=0.4)
    return ax, label
