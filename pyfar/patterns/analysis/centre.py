"""The phase centre: the origin about which the beam's phase is flattest."""

import math
from dataclasses import dataclass

import numpy as np

from pyfar._checks import positive
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.quadrature import quadrature
from pyfar.geometry.regions import cone_about, overlap
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.kernels.peaks import carried
from pyfar.patterns.analysis.beam import CircleCut
from pyfar.patterns.analysis.cross_polar import nominal_polarization
from pyfar.patterns.base import Pattern, checked_pattern, require_phase
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.peak_search.intensity import cartesian
from pyfar.patterns.peak_search.search import Search

_WIDEST = math.pi / 2


@dataclass(frozen=True, kw_only=True, eq=False)
class PhaseCentre:
    """The origin about which a beam's phase is flattest, and how flat it is there.

    Attributes
    ----------
    position
        In metres, shape (3,).
    residual
        The phase left over, in radians: a root mean square weighted by co-polar power.
    half_angle
        The angle from the peak, in radians, over which it was fitted.
    """

    position: RealArray
    residual: float
    half_angle: float


def phase_centre(
    far: Pattern, half_angle: float | None = None, *, heading: float | str | None = None
) -> PhaseCentre:
    """The least-squares centre of the co-polar phase front, weighted by co-polar power.

    Parameters
    ----------
    half_angle
        The cone about the peak to fit over, in radians, up to pi/2. By default it is half the
        narrower of the h and v widths at -10 dB, or failing those at half power, or else pi/4.
    heading
        Fit only along this great circle, named as for `beamwidth`, to get the centre of one
        plane. The coordinate across that plane is then zero.
    """
    require_phase(checked_pattern(far), "given a phase centre")
    search = Search(far)
    axis = search.axis
    half_angle = _usual_angle(search) if half_angle is None else positive("half_angle", half_angle)
    if half_angle > _WIDEST:
        raise PyfarError(f"half_angle must be at most pi/2 radians, not {half_angle:g}")
    vectors, weights, tangents = _nodes(search, half_angle, heading)
    if len(vectors) < 3:
        raise PyfarError("the pattern is known in no solid angle round its peak: give a heading")
    reference = nominal_polarization(cartesian(far, *angles_of(axis)), axis)[1].conj()

    def co_polar(at: RealArray, origin: RealArray) -> ComplexArray:
        field = cartesian(far, *angles_of(at))
        values = carried(reference, axis, tuple(at.T), tuple(field.T))
        return np.asarray(values * np.exp(-1j * (at @ origin)) / math.sqrt(search.height))

    # The slope of the phase needs no unwrapping, and gives a start close enough to need none after.
    origin, nudge = far.model.offset, search.refiner.step / 100
    here = co_polar(vectors, origin)
    weights = weights * np.abs(here) ** 2
    beside = vectors * math.cos(nudge) + tangents * math.sin(nudge)
    turns = np.concatenate([co_polar(points, origin) * here.conj() for points in beside])
    chords = (beside - vectors).reshape(-1, 3)
    origin = origin + _fit(chords, np.angle(turns), np.tile(weights, len(beside)) * (turns != 0))
    values = co_polar(vectors, origin)
    spread = vectors - np.average(vectors, axis=0, weights=weights)
    for _ in range(4):
        phase = np.angle(values * np.sum(weights * np.exp(1j * np.angle(values))).conj())
        phase -= np.average(phase, weights=weights)
        shift = _fit(spread, phase, weights)
        origin, values = origin + shift, values * np.exp(-1j * (spread @ shift))
    if heading is not None:
        normal = np.cross(vectors[0], tangents[0, 0])
        origin = origin - normal * (normal @ origin)
    residual = math.sqrt(np.average((phase - spread @ shift) ** 2, weights=weights))
    return PhaseCentre(position=origin / far.wavenumber, residual=residual, half_angle=half_angle)


def _usual_angle(search: Search) -> float:
    cuts = [CircleCut(search.far, search.axis, name) for name in "hv"]
    for share in (0.1, 0.5):
        if widths := [width for cut in cuts if (width := cut.width(share * search.height))]:
            return min(min(widths) / 2, _WIDEST)
    return math.pi / 4


def _nodes(
    search: Search, half_angle: float, heading: float | str | None
) -> tuple[RealArray, RealArray, RealArray]:
    """Unit vectors (n, 3), their weights, and the tangents (1 or 2, n, 3) to take slopes along."""
    if heading is not None:
        cut = CircleCut(search.far, search.axis, heading)
        count = 256 + math.ceil(8 * half_angle / search.refiner.step)
        angles = half_angle * ((2 * np.arange(count, dtype=float) + 1) / count - 1)
        angles = angles[search.region._holds(cut.vectors(angles))]
        return cut.vectors(angles), np.ones(len(angles)), cut.vectors(angles + math.pi / 2)[None]
    cone = overlap(cone_about(search.axis, half_angle), search.region)
    blocks = quadrature(cone, degree_for(2 * search.far.model.size, 1e-8) + 8)
    rows = [np.reshape(np.broadcast_arrays(b.theta, b.phi, b.weights), (3, -1)) for b in blocks]
    down, around, weights = np.hstack([np.empty((3, 0)), *rows])
    return unit_vector(down, around), weights, np.stack(tangent_vectors(down, around))


def _fit(rows: RealArray, values: RealArray, weights: RealArray) -> RealArray:
    root = np.sqrt(weights / weights.max())
    return np.asarray(np.linalg.lstsq(rows * root[:, None], values * root, rcond=1e-10)[0])
