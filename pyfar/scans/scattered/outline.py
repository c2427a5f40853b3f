"""The outline of samples near a plane, and what it lets them see.

Lengths here are times the wavenumber.
"""

import math
from typing import Any

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError, TruncationWarning, collecting, warn
from pyfar.geometry.regions import Cone
from pyfar.scans.planar.checks import assess_plane, two_sizes
from pyfar.scans.scattered.checks import TOLERATED, decibels
from pyfar.scans.scattered.plane_waves import Lattice

# An outline counts as a rectangle if one holds this share of it.
_RECTANGULAR = 0.8
# The field over this width inside a round outline, a wavelength, stands for what lies beyond.
_RIM = 2 * math.pi


def outline_of(points: RealArray) -> RealArray:
    """The corners of the convex hull, anticlockwise."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return np.asarray(points[ConvexHull(points).vertices])
    except QhullError:
        raise PyfarError("the samples lie along one line, so they cover no plane") from None


def _sides(outline: RealArray) -> tuple[RealArray, RealArray]:
    """Each side's outward normal (n, 2), and its distance along that from the origin."""
    along = np.roll(outline, -1, axis=0) - outline
    normals = along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
    return normals, (normals * outline).sum(axis=1)


def within(outline: RealArray, lattice: Lattice, margin: float) -> BoolArray:
    """The nodes inside the outline, grown by `margin`."""
    normals, distances = _sides(outline)
    room = distances + margin - np.outer(lattice.x, normals[:, 0])
    rising = normals[:, 1] >= 0
    limits = room / np.maximum(np.abs(normals[:, 1]), 1e-12)
    top, bottom = limits[:, rising].min(axis=1), -limits[:, ~rising].min(axis=1)
    return np.asarray((lattice.y >= bottom[:, None]) & (lattice.y <= top[:, None]))


def spectrum_of(fields: ComplexArray, step: float) -> tuple[RealArray, RealArray]:
    """The sine of each direction's angle from the normal, and about the far field's size there."""
    u, v = (2 * np.pi * np.fft.fftfreq(count, step) for count in fields.shape[1:])
    sines = np.hypot(u[:, None], v)
    power = (np.abs(np.fft.fft2(fields)) ** 2).sum(axis=0)
    return sines, np.sqrt(power * (1 - np.minimum(sines, 1) ** 2 / 2))


def assess_outline(
    outline: RealArray,
    lattice: Lattice,
    level: float,
    fields: ComplexArray,
    k: float,
    antenna_size: float | tuple[float, float] | None,
    *,
    turned: bool,
) -> dict[str, Any]:
    """The valid region, as keywords, of (E_x, E_y) on the lattice at the height `level`.

    It warns of errors in that region, as a regular plane does.
    """
    halves = np.zeros(2) if antenna_size is None else k * np.array(two_sizes(antenna_size)) / 2
    inside = within(outline, lattice, 0)
    box = _box(inside, 0.9)
    rectangular = inside[box].sum() >= _RECTANGULAR * inside.sum() and inside[box].mean() > 0.98
    if not rectangular or ((np.array(inside[box].shape) - 1) * lattice.step <= 2 * halves).any():
        rectangular, box = False, _box(within(outline, lattice, lattice.step), 0)
    x, y = lattice.x[box[0]] / k, lattice.y[box[1]] / k
    pair = [field[box] if field.any() else None for field in fields]
    with collecting(pass_on=True) as issued:
        found = assess_plane(x, y, level / k, pair, 2 * math.pi / k, antenna_size, turned=turned)
    keywords = found.keywords()
    if rectangular:
        return keywords
    angle = math.atan2(_margin(outline, halves), max(level, 0))
    if all(each.code != "edge" for each in issued):
        _check_rim(outline, lattice, fields, math.sin(angle))
    cone = Cone(half_angle=min(angle, found.valid_cone.half_angle) if found.valid_cone else angle)
    if found.valid_cone is None and level > 0:
        return keywords | {"valid": found.valid & cone}
    return keywords | {"valid": cone, "valid_cone": cone}


def _box(inside: BoolArray, share: float) -> tuple[slice, slice]:
    """The rows and columns that hold more than this share of the nodes of the fullest."""
    spans = []
    for counts in inside.sum(axis=1), inside.sum(axis=0):
        lines = np.flatnonzero(counts > share * counts.max())
        spans.append(slice(lines[0], lines[-1] + 1) if len(lines) else slice(0, 1))
    return spans[0], spans[1]


def _margin(outline: RealArray, halves: RealArray) -> float:
    """How far the outline reaches past an antenna on the axis, or else in its middle."""
    for centre in np.zeros(2), (outline.min(axis=0) + outline.max(axis=0)) / 2, outline.mean(0):
        normals, distances = _sides(outline - centre)
        if (margin := float(np.min(distances - np.hypot(*(normals * halves).T)))) > 0:
            return margin
    raise PyfarError("the scan is no wider than `antenna_size`, so no direction is valid")


def _check_rim(outline: RealArray, lattice: Lattice, fields: ComplexArray, reach: float) -> None:
    """Warn if fading out the rim would change the pattern within the sine `reach`."""
    depths = (np.arange(4) + 0.5) * _RIM / 4
    rim = np.mean([~within(outline, lattice, -depth) for depth in depths], axis=0)
    fields = fields / np.abs(fields).max()
    sines, whole = spectrum_of(fields, lattice.step)
    change = spectrum_of(fields * rim, lattice.step)[1]
    if (error := change[sines <= reach].max() / whole[sines <= 1].max()) > TOLERATED:
        message = (
            "the scan stops while the field is still strong, so truncation may put the pattern "
            f"off by {decibels(error)}; scan a larger area"
        )
        warn(message, TruncationWarning, "edge")
