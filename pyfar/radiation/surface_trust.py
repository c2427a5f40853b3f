"""How far the pattern of a surface's fields can be trusted, judged from those fields."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, Notice, PyfarWarning, TruncationWarning, warn
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.geometry.regions import cone_about
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.geometry.surfaces import Surface
from pyfar.kernels.sums.near import dipole_fields
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.radiation.currents import Currents

# A solver's sound box misses its flux by up to 5 %, and leaves 1 % of the field inside.
_POWER_GAP = 0.08
_LEFT_INSIDE = 0.04
_WITNESSES = 8
# Up to this k times radius, the power takes a twentieth of the directions of a 1-degree grid.
_CHEAP_SIZE = 35.0
# The rim's own pattern falls a few dB short of the error that cutting the field there makes.
_RIM_LEVEL = 10 ** (-38 / 20)
_RINGS, _MERIDIANS = 37, 8
_STRONGEST = 200

_CONJUGATE = (
    "E and H obey Maxwell's equations for exp(-iwt), not for the exp(+jwt) that pyfar uses, so the "
    "pattern is wrong: conjugate both"
)


def check_enclosure(
    far: FarField, currents: Currents, surface: Surface, flow: RealArray, known: tuple[Notice, ...]
) -> None:
    """Warn if the `currents` n x H and E x n do not stand for sources within the surface.

    If they do, they leave no field inside, and radiate the watts that `flow` through the samples.
    On a large surface the second test is dear, and is made only if the first leaves a doubt.
    The `known` warnings are not repeated.
    """
    flux = float(flow.sum())
    # Where power also flows in, there are sources outside, and neither test holds.
    if flux <= 0.5 * np.abs(flow).sum():
        return
    points = _witnesses(surface, flow)
    left = _density(currents, points)
    # A missing face radiates outward, so what an open surface lacks hardly shows inside.
    quiet = surface.closed and len(points) and left < 0.003**2 * flux / surface.area
    if quiet and far.model.size > _CHEAP_SIZE:
        return
    share = math.sqrt(left / np.max(flow / np.maximum(surface.weights, 1e-9 * surface.area)))
    if not quiet and left > 9 * _density(currents, points, conjugate=True):
        warn(_CONJUGATE, PyfarWarning, "time_convention")
    elif not surface.closed:
        # A reader that knows which faces are missing has already said so.
        if all(notice.code != "open_surface" for notice in known):
            message = (
                "the surface is open, so the pattern lacks whatever passes through the opening: "
                "add the missing faces, or their images in any planes of symmetry"
            )
            warn(message, TruncationWarning, "open_surface")
    elif abs((ratio := _power(far) / flux) - 1) > _POWER_GAP or share > _LEFT_INSIDE:
        inside = f", and {share:.0%} of the field is left inside" * (share > _LEFT_INSIDE)
        message = (
            f"E and H do not fit sources within the surface: the pattern holds {ratio:.2f} of the "
            f"power that crosses it{inside}; check the medium, the frequency and the unit of "
            "length, and that the faces meet and are finely sampled"
        )
        warn(message, AccuracyWarning, "flux_mismatch")


def _witnesses(surface: Surface, flow: RealArray) -> RealArray:
    """A few points behind the surface, too far from it to feel its separate samples."""
    offsets = surface.points - surface.centre
    squares = np.einsum("ij,ij->i", offsets, offsets)
    clearance = 2.5 * surface.spacing
    shares = np.cumsum(np.abs(flow))
    chosen = np.searchsorted(shares, shares[-1] * (np.arange(_WITNESSES) + 0.382) / _WITNESSES)
    depth = max(1.2 * clearance, 0.2 * math.sqrt(squares.max()))
    points = np.vstack([offsets[chosen] - depth * surface.normals[chosen], np.zeros(3)])
    ranges = np.maximum(squares - 2 * points @ offsets.T + (points**2).sum(1)[:, None], 1e-30)
    heights = np.einsum("ij,ij->i", offsets, surface.normals) - points @ surface.normals.T
    # The surface fills 4 pi steradians of the view from inside, and none from outside.
    view = (heights / (ranges * np.sqrt(ranges))) @ surface.weights
    return np.asarray(surface.centre + points[(view > 3) & (ranges.min(axis=1) > clearance**2)])


def _density(currents: Currents, points: RealArray, *, conjugate: bool = False) -> float:
    """The mean W/m^2 of a wave as strong as the currents' field at the points."""
    if not len(points):
        return 0.0
    z = currents.medium.impedance
    moments = [currents.electric, currents.magnetic]
    if conjugate:
        moments = [None if each is None else each.conj() for each in moments]
    e, h, _ = dipole_fields(currents.points, moments[0], moments[1], points, currents.wavenumber, z)
    return float((np.abs(e) ** 2 / z + np.abs(h) ** 2 * z).sum() / (4 * len(points)))


def _power(far: FarField) -> float:
    """The radiated watts, to a fraction of a per cent."""
    degree = degree_for(far.model.size, 0.03)
    cosines, weights = gauss_legendre(degree + 1)
    phi = np.arange(2 * degree + 2) * math.pi / (degree + 1)
    squares = np.abs(far(np.arccos(cosines)[:, None], phi)) ** 2
    return math.pi * float(weights @ squares.sum(axis=0).mean(axis=1)) / far.medium.impedance


class _Slopes(NamedTuple):
    """Among the strongest samples: each one's index, the steps to its neighbours, and the phase
    by which the field falls over each."""

    samples: IntArray
    steps: RealArray
    lags: RealArray

    @classmethod
    def of(cls, points: RealArray, field: ComplexArray) -> "_Slopes":
        from scipy.spatial import KDTree

        count = min(len(points), _STRONGEST)
        strong = np.argpartition(-np.abs(field).sum(axis=1), count - 1)[:count]
        near = points[strong]
        others = strong[KDTree(near).query(near, k=min(count, 5))[1].reshape(count, -1)]
        lags = np.angle(np.einsum("ic,ijc->ij", field[strong], field[others].conj()))
        return cls(strong, points[others] - near[:, None], lags)


def check_flow_along(points: RealArray, e: ComplexArray, h: ComplexArray, k: float) -> None:
    """Warn if the phase on a plane rises the way that the power flows, instead of falling.

    The flow along the plane needs the fields' normal components; without them nothing shows.
    """
    samples, steps, lags = _Slopes.of(points, e)
    flow = np.cross(e[samples], h[samples].conj()).real
    expected = k * np.einsum("ic,ijc->ij", flow, steps)
    whole = np.linalg.norm(flow, axis=1)[:, None]
    lengths = k * np.linalg.norm(steps, axis=2)
    close = lengths < math.pi
    expected, found, most = expected[close], (whole * lags)[close], (whole * lengths)[close]
    oblique = min(expected @ expected, found @ found) > 0.02**2 * (most @ most)
    if oblique and expected @ found < -0.8 * np.linalg.norm(expected) * np.linalg.norm(found):
        warn(_CONJUGATE, PyfarWarning, "time_convention")


def seen_from_plane(
    far: FarField, currents: Currents, normal: RealArray, field: ComplexArray
) -> FarField:
    """`far`, valid only as far from the `normal` as cutting the `field` off at the rim allows.

    The error is about the pattern of the samples near the rim, faded toward the inside. A field
    whose phase is exactly flat comes from no antenna behind the plane, so is taken as an aperture.
    """
    from scipy.spatial import ConvexHull, QhullError

    axes = np.array(tangent_vectors(*angles_of(normal)))
    flat = currents.wavenumber * (currents.points - currents.points[0]) @ axes.T
    _, steps, lags = _Slopes.of(flat, field)
    close = np.linalg.norm(steps, axis=2) < 1.01 * math.pi
    slope = np.linalg.lstsq(steps[close], lags[close], rcond=None)[0]
    main = field[:, np.abs(field).max(axis=0).argmax()]
    # Squared, so that a taper may change its sign.
    levelled = (main * np.exp(1j * flat @ slope)) ** 2
    if abs(levelled.sum()) >= (1 - 1e-9) * np.abs(levelled).sum():
        return far
    try:
        hull = ConvexHull(flat)
    except QhullError:
        return far
    lengths = np.linalg.norm(np.diff(flat[hull.simplices], axis=1)[:, 0], axis=1)
    sides = hull.equations[np.argsort(-lengths)[:64]]
    depth = -(sides[:, :2] @ flat.T + sides[:, 2:]).max(axis=0)
    width = min(max(1.5 * math.tau, 0.15 * depth.max()), depth.max())
    rim = depth < width
    fade = np.cos(math.pi / 2 * depth[rim, None] / width) ** 2
    electric, magnetic = (
        None if moments is None else fade * moments[rim]
        for moments in (currents.electric, currents.magnetic)
    )
    ring = replace(
        currents, points=currents.points[rim], electric=electric, magnetic=magnetic, spacing=None
    )

    # A straight edge diffracts into the plane at right angles to it, so that is among those tried.
    theta = np.linspace(0, math.pi / 2, _RINGS)
    phi = math.atan2(sides[0, 1], sides[0, 0]) + math.tau * np.arange(_MERIDIANS) / _MERIDIANS
    phi = np.append(phi, math.atan2(slope[1], slope[0]))
    beam = unit_vector(math.asin(min(math.hypot(*slope), 1)), phi[-1])
    local = np.vstack([unit_vector(theta[:, None], phi).reshape(-1, 3), beam])
    directions = np.array(angles_of(local @ np.vstack([axes, normal])))
    errors = np.linalg.norm(ring.far_field(method="direct")(*directions[:, :-1]), axis=0)
    # The beam may be anywhere, but a narrow one is where the phase points, which is tried last.
    levels = np.linalg.norm(far(*directions[:, ::-4]), axis=0)
    errors = errors.reshape(_RINGS, -1) / levels.max()
    peak = math.acos(local[::-4][levels.argmax(), 2])
    # Toward the horizon the field beyond the rim stays in step for far longer than the ring does.
    worst = errors.max(axis=1) / np.hypot(np.cos(theta), 0.3)
    if worst.max() <= _RIM_LEVEL:
        return far
    first = int((worst > _RIM_LEVEL).argmax())
    angle = float(theta[max(first - 1, 0)])
    assumption = "the field at the plane's rim disturbs the pattern by less than -38 dB"
    if angle <= peak + theta[2]:
        # The rim radiates most along the rays that graze it, and the plane sees nothing beyond.
        grazing = theta[errors.argmax(axis=0)][errors.max(axis=0) > errors.max() / 3]
        angle = max(float(grazing.min()), peak + theta[2], math.radians(10))
        assumption = "the plane sees no further than the rays through its rim"
        message = (
            "the field is cut off at the plane's rim while still strong, which disturbs the "
            f"pattern by up to {20 * math.log10(min(errors.max(), 1)):.0f} dB: use "
            "a larger plane or a closed surface; if the field really ends there, give the surface "
            "field aperture=True"
        )
        warn(message, TruncationWarning, "edge")
    cone = cone_about(normal, min(angle, math.pi / 2))
    return replace(far, valid=cone, valid_cone=cone, valid_assumption=assumption)
