"""From magnitudes on planes to the far field: where the antenna is, and what the planes see."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar._units import decibels
from pyfar.errors import (
    AccuracyWarning,
    PyfarError,
    SamplingWarning,
    TruncationWarning,
    collecting,
    warn,
)
from pyfar.geometry.regions import Cone, Region
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import POLARIZATION_PHASE
from pyfar.progress import Steps
from pyfar.scans.diagnostics import ERROR_LIMIT, level_of
from pyfar.scans.phaseless.drift import beam_line
from pyfar.scans.phaseless.planes import Outline, PlanarProblem, Plane
from pyfar.scans.phaseless.search import Search
from pyfar.scans.phaseless.surfaces import LEAST_PHASE, levels_of, usable_components
from pyfar.scans.phaseless.verdict import judged, warn_of_size
from pyfar.scans.planar.region import seen_region
from pyfar.scans.planar.scan import HALF_TURN, PlanarScan, turned_over
from pyfar.scans.probes.planar import corrected
from pyfar.scans.probes.response import ProbeResponse

# In wavelengths: how far the aperture's field spills past the antenna's rim, the least gap from
# the sources to a plane, and the step below which samples add only time.
_SPILL, _GAP, _FINEST = 0.75, 1.0, 0.2
# A weaker component below this share of the stronger leaves the polarization nearly linear.
_MINOR = 0.1
# A part of the field below this share of the peak moves the pattern by less than -25 dB, whatever
# its phase.
_STRAY = 0.028
# A plane's edge this strong, against its peak, cuts the beam itself.
_CUT = 0.2
# A step of more wavelengths than the first leaves too few samples on the beam, and than the second
# far fewer than there are sources between them.
_COARSE, _COARSEST = 0.75, 4.0
# Sources in one plane cannot stand for waves of a steeper slope, 70 degrees.
_STEEPEST = 2.75


def planar_pattern(
    scans: Sequence[PlanarScan], sizes: RealArray, disc: bool, probe: object, steps: Steps
) -> FarField:
    """The far field of an antenna of these `sizes` along x and y, in z = 0."""
    first, names = scans[0], usable_components(scans)
    turned, k = first.facing < 0, first.wavenumber
    wavelength, option = math.tau / k, "antenna_radius" if disc else "antenna_size"
    scans = [turned_over(scan) if turned else scan for scan in scans]
    if scans[0].z < 0:
        raise PyfarError(f"a plane lies behind the antenna at the origin: z = {first.z:g} m")
    if (step := max(np.abs(scan.steps).max() for scan in scans) / wavelength) > _COARSEST:
        raise PyfarError(
            f"a step of {step:.3g} wavelengths cannot fix the phase; check `length_unit` and "
            "`frequency`, or scan with a step of half a wavelength"
        )
    unit = max(
        np.abs(getattr(scan, names[0])).max() for scan in scans if names[0] in scan.components
    )
    planes = {name: _planes(scans, name, unit, wavelength) for name in names}
    main = planes[names[0]]

    margin, height = _SPILL * wavelength, 0.0
    if probe is not None:
        # The signals are the field of an antenna that the probe makes wider, and brings nearer.
        response = ProbeResponse(probe, first.frequency, first.medium)
        margin, height = margin + min(response.size / k / 2, wavelength), response.depth / k
    behind = max(height + _GAP * wavelength - scans[0].z, 0)
    outline = Outline(np.append(_centre(main, sizes, wavelength), height - behind), sizes, disc)
    margin += behind
    seen = _seen(main, outline.centre, sizes, option)
    _require_unlike(main, sizes / 2 + margin, k)

    steps.begin(1.0)
    problem = PlanarProblem(main, outline, margin, k, seen["valid"])
    search = Search(problem)
    search.adapt()
    assert isinstance(search.problem, PlanarProblem)
    problem, grown = search.problem, search.problem.margin - margin
    found = [search.run()]
    sources = {names[0]: found[0].fit.unknowns[0]}
    if len(names) > 1:
        steps.begin(1.0)
        heights = [plane.z for plane in main]
        levelled = [
            plane._replace(levels=plane.levels * np.interp(plane.z, heights, search.gains))
            for plane in planes[names[1]]
        ]
        other = problem.of_other(levelled)
        found.append(Search(other, other.like(found[0].fit.unknowns)).run(found[0].peak))
        sources[names[1]] = found[1].fit.unknowns[0]

    if grown and problem.share_outside(sources[names[0]], margin) > _MINOR**2:
        wider = sizes + 2 * grown
        needed = f"radius {wider[0] / 2:.3g}" if disc else f"{wider[0]:.3g} by {wider[1]:.3g}"
        warn_of_size(option, f"up to {needed} m")
        seen = _seen(main, outline.centre, np.minimum(wider, 1.5 * sizes), None) or seen
    _check_planes(main, wavelength)

    def far_field(fields: dict[str, ComplexArray], **stated: Any) -> FarField:
        values = unit * np.array(list(fields.values()))
        far = problem.support.far_field(values, first.frequency, first.medium, [*fields], **stated)
        model = problem.support.spectrum(values, k, [*fields], far.eps)
        return far if probe is None else corrected(far, model, probe)

    stated = seen | judged(found, search.gains, "plane")
    if len(names) > 1:
        stated["details"]["unknown"] += ", and the phase between ex and ey"
        with collecting():
            strong, weak = (far_field({name: sources[name]}) for name in names)
        sources[names[1]] = sources[names[1]] * _joining(strong, weak, stated["valid"])
    far = far_field(sources, **stated, has_polarization_phase=len(names) == 1)
    return far.rotated(HALF_TURN) if turned else far


def _planes(scans: Sequence[PlanarScan], name: str, unit: float, wavelength: float) -> list[Plane]:
    """One component on each plane that holds it, on rising axes that are not needlessly fine."""
    planes = []
    for scan in scans:
        if (levels := levels_of(scan, name)) is not None:
            x, y = (
                slice(None, None, int(np.sign(step)) * _stride(abs(step) / wavelength, count))
                for step, count in zip(scan.steps, levels.shape, strict=True)
            )
            planes.append(Plane(scan.x[x], scan.y[y], scan.z, levels[x, y] / unit))
    return planes


def _stride(step: float, count: int) -> int:
    return max(min(math.ceil(_FINEST / step), count // 32), 1)


def _centre(planes: Sequence[Plane], sizes: RealArray, wavelength: float) -> RealArray:
    """Where the beam leaves z = 0; or the origin, if an antenna there could well send it."""
    heights = np.array([plane.z for plane in planes])
    origin, _ = beam_line([p[:2] for p in planes], heights, [p.levels for p in planes])
    # Planes that are far away for their spacing place the antenna only roughly.
    doubt = wavelength / 4 * max(heights.mean() / np.ptp(heights), 1)
    return np.zeros(2) if (np.abs(origin) < doubt).all() else origin


def _seen(
    planes: Sequence[Plane], centre: RealArray, sizes: RealArray, option: str | None
) -> dict[str, Any]:
    """The keywords for the directions in which two planes catch every ray of the antenna."""
    views: dict[float, RealArray] = {}
    for plane in planes:
        ends = np.array([axis[[0, -1]] for axis in plane[:2]])
        slopes = ((ends - centre[:2, None]) * [-1, 1] - sizes[:, None] / 2) / max(plane.z, 1e-12)
        views[plane.z] = np.maximum(slopes, views.get(plane.z, -np.inf))
    best = max(
        (np.minimum(*pair) for pair in combinations(views.values(), 2)),
        key=lambda slopes: np.maximum(np.sin(np.arctan(slopes)).sum(axis=1), 0).prod(),
    )
    if (best.sum(axis=1) <= 0).any():
        if option is None:
            return {}
        raise PyfarError(
            f"no two planes are wider than the antenna and catch the same rays, so no direction is "
            f"valid; check `{option}` and `length_unit`, or scan a larger area"
        )
    best = np.minimum(best, _STEEPEST)
    angle = math.atan(best.min())
    valid = seen_region(best, 1.0, round_only=angle > 0 and best.max() <= 1.25 * best.min())
    place = f"x = {centre[0]:z.3g} m, y = {centre[1]:z.3g} m" if centre[:2].any() else "the origin"
    return {
        "valid": valid,
        "valid_cone": Cone(half_angle=angle) if angle > 0 else None,
        "valid_assumption": f"two planes catch every ray of the antenna, centred on {place}",
    }


def _require_unlike(planes: Sequence[Plane], halves: RealArray, k: float) -> None:
    """Refuse planes between which the waves from the antenna's rim hardly slip against the rest."""
    near, far, radius = planes[0].z, planes[-1].z, float(halves.max())
    slip = k * ((math.hypot(radius, near) - near) - (math.hypot(radius, far) - far))
    if slip < LEAST_PHASE or k * (far - near) < math.pi:
        wavelength = math.tau / k
        close = max(min(near, radius**2 / wavelength), 2 * wavelength)
        raise PyfarError(
            f"the planes at {near:.4g} and {far:.4g} m from the antenna are too alike to fix the "
            f"phase: measure one at about {close:.2g} m and another at about "
            f"{max(2.5 * close, close + radius):.2g} m"
        )


def _check_planes(planes: Sequence[Plane], wavelength: float) -> None:
    """Warn if fewer than two planes hold the whole beam, or sample it closely enough."""
    edges = sorted(
        max(p.levels[[0, -1]].max(), p.levels[:, [0, -1]].max()) / p.levels.max() for p in planes
    )
    if edges[1] > _CUT:
        message = (
            f"a plane's edge is only {abs(decibels(edges[1] ** 2)):.1f} dB below its peak, so it "
            "misses part of the beam, which shifts the phase that is found; scan a larger area"
        )
        warn(message, TruncationWarning, "edge")
    step = sorted(max(p.x[1] - p.x[0], p.y[1] - p.y[0]) for p in planes)[1] / wavelength
    if step > _COARSE:
        message = (
            f"the step is {step:.3g} wavelengths, so the magnitudes may fit a beam in other "
            "directions too; scan with a step of half a wavelength, or check `length_unit` and "
            "`frequency`"
        )
        warn(message, SamplingWarning, "step")


def _joining(strong: FarField, weak: FarField, valid: Region) -> complex:
    """The phase to give the weaker component's pattern, with a warning if the choice matters.

    A faint one is mostly what the stronger one's rays gain as they tilt, which lowers their power.
    Any other is put in quadrature, where the level is midway between its bounds.
    """
    count = math.ceil(strong.model.size) + 16
    theta, phi = (
        np.linspace(0, math.pi / 2, count)[:, None],
        np.arange(4 * count) * math.pi / 2 / count,
    )
    inside = valid.contains(theta, phi)
    if not inside.any():
        return 1.0
    first, second = (np.array(far(theta, phi))[:, inside] for far in (strong, weak))
    unit = np.abs(first).max()
    first, second = first / unit, second / unit
    own, other = ((np.abs(each) ** 2).sum(axis=0) for each in (first, second))
    shared = (first.conj() * second).sum(axis=0)
    share, top = math.sqrt(other.max() / own.max()), int((own + other).argmax())
    high, low = (np.sqrt(np.maximum(own + other + s * 2 * np.abs(shared), 0)) for s in (1, -1))
    doubt = float((high - low).max() / high.max())
    least = -np.exp(-1j * np.angle(shared.sum()))
    # Tilted rays gain none of the other component from magnetic dipoles, and this from electric.
    gained = -second * shared.conj() / np.maximum(other, 1e-30)
    part = min(abs(shared.sum()) / ((np.abs(gained) ** 2).sum() or 1), 1)
    stray = np.linalg.norm(least * second - part * gained, axis=0).max() / math.sqrt(own.max())
    if share > _MINOR or stray > _STRAY or doubt > 2 * ERROR_LIMIT:
        message = (
            "magnitudes on planes do not show the phase between ex and ey, so the polarization is "
            f"not known, and the total field is known only within {level_of(doubt)} of the peak "
            f"({decibels((high[top] / low[top]) ** 2):.2f} dB at the peak); turn the antenna so "
            "that one component holds its field, or measure on spheres or with phase"
        )
        warn(message, AccuracyWarning, POLARIZATION_PHASE)
    return complex(least if share < 3 * _MINOR else 1j * least)
