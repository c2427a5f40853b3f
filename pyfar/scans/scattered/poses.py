"""How the probe was held at each scattered sample, and which of its ports took it."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import real_array
from pyfar._types import BoolArray, ComplexArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.scans.inverse.readout import distinct_points
from pyfar.scans.scattered import layout
from pyfar.scans.scattered.samples import Samples

if TYPE_CHECKING:
    from pyfar.scans.probes.response import ProbeResponse

# The cosine up to which two axes count as square: about a degree, which allows for rounding.
_SQUARE = 0.02
# A polarization that leans out of the scanned surface by more than this shows a tilted probe.
_LEANING = math.sin(math.radians(10))
_LINEAR = 1e-6
_GIVE = "give the scan its boresights (in a table, the columns boresight_x, _y and _z)"


class Poses(NamedTuple):
    """The probe at each sample.

    Attributes
    ----------
    frames
        Shape (n, 3, 3): as rows, the first port's polarization, the second's, and the direction
        away from the antenna. The boresight is the opposite of that.
    ports
        0 or 1: the port that took the sample.
    firsts
        The sample that the first port took at the same time.
    assumption
        In words, where the scan did not say how the probe was held.
    """

    frames: RealArray
    ports: IntArray
    firsts: IntArray
    assumption: str | None


def checked_boresights(value: ArrayLike, polarizations: ComplexArray) -> RealArray:
    """A caller's boresights, which must be square to the polarizations."""
    boresights = real_array("boresights", value, polarizations.shape)
    zero = np.flatnonzero(~boresights.any(axis=1))
    if zero.size:
        raise PyfarError(f"boresights[{zero[0]}] is the zero vector")
    cosines = np.abs((_unit(boresights) * _unit(polarizations)).sum(axis=1))
    if cosines[worst := int(cosines.argmax())] > _SQUARE:
        angle = math.degrees(math.acos(min(cosines[worst], 1)))
        raise PyfarError(
            f"boresights[{worst}] is at {angle:.3g} degrees to its polarization, but they are the "
            "probe's +z and +x, and must be at right angles"
        )
    return boresights


def is_linear(polarizations: ComplexArray) -> BoolArray:
    """Which of the vectors are real."""
    return np.asarray(np.abs(_unit(polarizations).imag).max(axis=1) <= _LINEAR)


def frames_of(polarizations: RealArray, boresights: RealArray) -> RealArray:
    """Right-handed frames (n, 3, 3), as in `Scan.poses`."""
    away = -_unit(boresights)
    second = _unit(np.cross(away, _unit(polarizations)))
    return np.stack([np.cross(second, away), second, away], axis=1)


def poses_of(scan: Samples, probe: "ProbeResponse", facing: int | None) -> Poses:
    """The scan's own poses, or else the evident ones."""
    linear = is_linear(scan.polarizations)
    if not linear.all():
        raise PyfarError(
            f"polarizations[{linear.argmin()}] is complex, but with a probe it is the direction of "
            "the probe's +x axis; a circular polarization belongs in the probe's pattern"
        )
    along = _unit(scan.polarizations.real)
    boresights, assumption = scan.boresights, None
    if boresights is None:
        boresights, assumption = _evident(scan, along, facing)
    frames = frames_of(along, boresights)
    if probe.turned and probe.gains[1] == 1:
        return Poses(frames, np.zeros(len(along), np.int64), np.arange(len(along)), assumption)
    firsts = _partners(scan.points, along)
    ports = (firsts != np.arange(len(along))).astype(np.int64)
    turned = frames[:, [1, 0, 2]] * np.array([[-1], [1], [1]])
    frames = np.where(ports[:, None, None], turned if probe.turns[1] else frames[firsts], frames)
    return Poses(frames, ports, firsts, assumption)


def _partners(points: RealArray, along: RealArray) -> IntArray:
    """For each sample, the first port's of its pair: the ports fill a half each, or take turns."""
    index, half = distinct_points(points)[1], len(points) // 2
    numbers, by_place = np.arange(len(points)), np.argsort(index, kind="stable")
    for first, second in (
        numbers[: 2 * half].reshape(2, -1),
        by_place[: 2 * half].reshape(-1, 2).T,
    ):
        square = np.abs((along[first] * along[second]).sum(axis=1)) < _SQUARE
        wrong = np.append(first[~square | (index[first] != index[second])], by_place[2 * half :])
        if not wrong.size:
            numbers[second] = first
            return numbers
    raise PyfarError(
        "with two ports or a balance, each position needs the first port's sample and then the "
        f"second's, polarized at right angles; sample {wrong[0]} is of no such pair"
    )


def _crossed(points: RealArray, along: RealArray) -> tuple[IntArray, IntArray]:
    """For each sample, the first at its position, and one there square to that (or else -1)."""
    index = distinct_points(points)[1]
    firsts = np.unique(index, return_index=True)[1][index]
    square = np.flatnonzero(np.abs((along * along[firsts]).sum(axis=1)) < _SQUARE)
    seconds = np.full(len(points), -1)
    seconds[index[square]] = square
    return firsts, seconds[index]


def _evident(scan: Samples, along: RealArray, facing: int | None) -> tuple[RealArray, str]:
    """Boresights square to the plane, sphere or cylinder that the samples lie near."""
    shapes = layout.outward_normals(scan.points, scan.medium.wavelength(scan.frequency), facing)
    if not shapes:
        raise PyfarError(
            "the samples lie near no plane, sphere or cylinder, so it is not known where the "
            f"probe pointed: {_GIVE}"
        )
    firsts, seconds = _crossed(scan.points, along)
    for shape, normals in shapes.items():
        leaning = (normals * along).sum(axis=1)
        if np.abs(leaning).max() > _LEANING:
            continue
        # The polarizations are known better than the shape, and two of them fix the pose.
        crossed = np.cross(along[firsts], along[seconds])
        crossed *= np.sign((crossed * normals).sum(axis=1))[:, None]
        away = np.where(seconds[:, None] >= 0, crossed, normals)
        away -= (away * along).sum(axis=1)[:, None] * along
        return -_unit(away), f"taken as facing the antenna, square to the {shape}"
    raise PyfarError(
        f"polarizations[{np.abs(leaning).argmax()}] does not lie along the scanned {shape}, so it "
        f"is not known where the probe pointed: {_GIVE}"
    )


def _unit(vectors: ArrayLike) -> RealArray:
    scaled = np.asarray(vectors) / np.abs(vectors).max(axis=1, keepdims=True)
    return np.asarray(scaled / np.linalg.norm(scaled, axis=1, keepdims=True))
