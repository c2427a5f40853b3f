"""A range's spherical grid, folded onto the whole sphere by one sparse matrix."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfar._checks import GRID_TOLERANCE, regular_step, require_memory
from pyfar._types import RealArray
from pyfar.errors import PyfarError


class Fold(NamedTuple):
    """`matrix` takes a scan's flat samples to those of an equiangular grid of `shape`.

    The grid has rings from pole to pole and starts at `first_azimuth`. Repeats are averaged, and
    `whole` is false if some of it was not scanned and so stays zero.
    """

    matrix: Any
    shape: tuple[int, int]
    first_azimuth: float
    whole: bool


def fold(theta: RealArray, phi: RealArray) -> Fold:
    """The fold of a grid whose steps divide the circle."""
    from scipy.sparse import csr_array

    first = float(phi.min())
    steps, ring = _places("theta", theta, math.pi)
    azimuths, column = _places("phi", phi - first, 2 * math.pi)
    nearest = round(first * azimuths / math.pi) * math.pi / azimuths
    if abs(first - nearest) < 2 * GRID_TOLERANCE * math.pi / azimuths:
        first = nearest
    if steps < 2:
        raise PyfarError("the theta step must be 90 degrees or less")
    require_memory(128.0 * steps * azimuths, f"a whole sphere of {steps + 1} x {azimuths} samples")
    ring %= 2 * steps
    if azimuths % 2 and (ring > steps).any():
        raise PyfarError("theta passes through a pole, so the phi step must divide 180 degrees")
    samples = np.arange(len(theta) * len(phi)).reshape(len(theta), len(phi))
    # A sample at (theta, phi) is also one at (-theta, phi + pi), with both unit vectors reversed.
    sides = [(ring, column, 1.0), (-ring % (2 * steps), column + azimuths // 2, -1.0)]
    parts = []
    for rings, columns, sign in sides[: 2 - azimuths % 2]:
        front = rings <= steps
        places = np.add.outer(rings[front] * azimuths, columns % azimuths).ravel()
        parts.append((places, samples[front].ravel(), np.full(len(places), sign)))
    cells, sources, signs = (np.concatenate(each) for each in zip(*parts, strict=True))
    repeats = np.bincount(cells, minlength=(steps + 1) * azimuths)
    matrix = csr_array((signs / repeats[cells], (cells, sources)), (len(repeats), samples.size))
    return Fold(matrix, (steps + 1, azimuths), first, bool(repeats.all()))


def _places(name: str, angles: RealArray, span: float) -> tuple[int, NDArray[np.int64]]:
    """How many steps make up `span`, and each angle as a whole number of them."""
    step = abs(regular_step(name, angles))
    if np.ptp(angles) > 4 * math.pi:
        raise PyfarError(f"{name} spans {np.ptp(angles):g}, but must be in radians")
    count = max(round(span / step), 1)
    places = angles * (count / span)
    if np.abs(places - np.rint(places)).max() > 2 * GRID_TOLERANCE:
        through = " and a ring on the pole" if name == "theta" else ""
        raise PyfarError(
            f"a plan needs a {name} step that divides {math.degrees(span):.0f} degrees{through}, "
            f"but the step is {math.degrees(step):.6g}; transform takes any grid"
        )
    return count, np.rint(places).astype(np.int64)
