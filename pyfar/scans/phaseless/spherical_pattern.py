"""From magnitudes on spheres to the far field."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar.errors import PyfarError, SamplingWarning, warn
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Region
from pyfar.patterns.far_field import FarField
from pyfar.progress import Steps
from pyfar.scans.fold import SphereFold
from pyfar.scans.phaseless.search import Search
from pyfar.scans.phaseless.spheres import Sphere, SphericalProblem
from pyfar.scans.phaseless.surfaces import LEAST_PHASE, levels_of, usable_components
from pyfar.scans.phaseless.verdict import judged, warn_of_size
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.spherical.modes import scanned_sector, seen_through
from pyfar.scans.spherical.scan import SphericalScan
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.projection import exact_grid

_NAMES = ("e_theta", "e_phi")


def spherical_pattern(
    scans: Sequence[SphericalScan], radius: float, option: str, probe: object, steps: Steps
) -> FarField:
    """The far field of an antenna within `radius` of the origin, which the `option` has given."""
    first, names = scans[0], usable_components(scans)
    k = first.wavenumber
    if radius >= first.radius:
        raise PyfarError(
            f"the scan, of radius {first.radius:g} m, lies inside the antenna's sphere, which "
            f"`{option}` makes {radius:g} m in radius; both are about the origin"
        )
    # Each wave has both components, so one that is measured as zero says much about the antenna.
    zeros = [name for name in _NAMES if all(levels_of(scan, name) is None for scan in scans)]
    spheres = [sphere for scan in scans if (sphere := _sphere(scan, names, zeros)).levels.any()]
    unit = max(sphere.radius * float(sphere.levels.max()) for sphere in spheres)
    spheres = [sphere._replace(levels=sphere.levels / unit) for sphere in spheres]
    _require_unlike(spheres, radius, k)
    response = None if probe is None else ProbeResponse(probe, first.frequency, first.medium)
    if response is not None:
        response.check_frames()
    seen = _seen(spheres, radius)

    steps.begin(2.0)
    search = Search(SphericalProblem(spheres, radius, k, seen["valid"], response))
    search.adapt()
    found, problem = search.run(), search.problem
    assert isinstance(problem, SphericalProblem)
    if search.widenings:
        warn_of_size(option, f"up to radius {problem.radius:.3g} m about the origin")
        seen = _seen(spheres, problem.radius)
    _check_spheres(spheres, k * problem.radius)

    gain = unit / (k * math.sqrt(first.medium.impedance) * problem.probe_gain)
    coefficients = found.fit.unknowns * problem.scales * gain
    stated = seen | judged([found], search.gains, "sphere")
    agreement = stated.pop("agreement_db")
    modes = SphericalExpansion(
        coefficients=coefficients,
        frequency=first.frequency,
        medium=first.medium,
        antenna_radius=problem.radius,
        **stated,
    )
    return replace(modes.far_field(), agreement_db=agreement)


def _sphere(scan: SphericalScan, names: Sequence[str], zeros: Sequence[str]) -> Sphere:
    levels = {
        index: np.abs(getattr(scan, name))
        for index, name in enumerate(_NAMES)
        if (name in names and levels_of(scan, name) is not None)
        or (name in zeros and name in scan.components)
    }
    return Sphere(scan.theta, scan.phi, scan.radius, [*levels], np.array([*levels.values()]))


def _require_unlike(spheres: Sequence[Sphere], radius: float, k: float) -> None:
    """Refuse spheres between which the antenna's highest degree hardly slips against the lowest."""
    near, far, degree = spheres[0].radius, spheres[-1].radius, k * radius + 1
    if degree * (degree + 1) / (2 * k) * (1 / near - 1 / far) < LEAST_PHASE:
        close = min(near, radius + max(radius, 2 * math.tau / k))
        raise PyfarError(
            f"the spheres of radius {near:.4g} and {far:.4g} m are too alike to fix the phase: "
            f"measure one of about {close:.2g} m and another of {3 * close:.2g} m or more"
        )


def _seen(spheres: Sequence[Sphere], radius: float) -> dict[str, Any]:
    """The keywords for the directions in which two spheres catch every ray of the antenna."""
    theta, phi = exact_grid(90)
    views: dict[float, Region] = {}

    def area(region: Region) -> float:
        return float((region.contains(theta[:, None], phi) * np.sin(theta)[:, None]).sum())

    for sphere in spheres:
        sector = scanned_sector(SphereFold(sphere.theta, sphere.phi), sphere.phi)
        view = (
            WHOLE_SPHERE
            if sector is None
            else seen_through(sector, math.asin(radius / sphere.radius))
        )
        views[sphere.radius] = view or ~WHOLE_SPHERE
    widest, second = sorted(views.values(), key=area, reverse=True)[:2]
    valid = second if area(widest & second) >= area(second) else widest & second
    if valid is WHOLE_SPHERE:
        return {"valid": valid}
    if not area(valid):
        raise PyfarError(
            f"in every direction, some rays of an antenna of radius {radius:.3g} m miss the "
            "scanned part of a sphere, so no direction is valid; scan a larger area"
        )
    return {
        "valid": valid,
        "valid_cone": valid if isinstance(valid, Cone) else None,
        "valid_assumption": f"two spheres catch every ray of an antenna of radius {radius:.3g} m",
    }


def _check_spheres(spheres: Sequence[Sphere], size: float) -> None:
    """Warn if fewer than two spheres are sampled closely enough for an antenna of kr = `size`."""
    step = sorted(max(abs(axis[1] - axis[0]) for axis in s[:2]) for s in spheres)[1]
    if step * size > math.pi:
        message = (
            f"too few samples: a step of {math.degrees(step):.3g} degrees cannot fix the waves of "
            f"an antenna of this radius; use {180 / (size + 10):.2g} degrees or less"
        )
        warn(message, SamplingWarning, "too_few_samples")
