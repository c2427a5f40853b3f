"""Power in solid angles, and the figures that follow from it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import flag, real_array
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.quadrature import quadrature, solid_angle
from pyfar.geometry.regions import Region, WholeSphere, cone_about
from pyfar.patterns.base import Pattern, checked_pattern, require_phase
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.peak_search.coarse_grid import require_searchable
from pyfar.patterns.peak_search.intensity import cartesian, squared
from pyfar.patterns.peak_search.sampler import sampler_of, searched
from pyfar.patterns.peak_search.search import Search, within_extent
from pyfar.progress import in_steps, watched

_EPS = 1e-11
_QUICK_SIZE = 30.0


def integral(far: Pattern, region: Region) -> float:
    """The integral of |F|^2 over a region of the extent."""
    # |F|^2 is the far field of the sources' autocorrelation, which is twice their size.
    blocks = quadrature(region, degree_for(2 * far.model.size, _EPS) + 2)
    total = 0.0
    # A small pattern's integral takes no longer than its region's area does.
    timed = watched() and far.model.size > _QUICK_SIZE
    with in_steps("radiated power", solid_angle(region) if timed else 4 * math.pi) as steps:
        for block in blocks:
            steps.begin(float(block.weights.sum()))
            total += float(np.sum(block.weights * squared(far, block.theta, block.phi)))
    return total


def radiated_power(far: Pattern, region: Region | None = None) -> float:
    """The watts radiated into a region; by default, into the pattern's whole extent."""
    checked_pattern(far)
    if region is None:
        if sampler := sampler_of(far := searched(far)):
            return sampler.integral() / (2 * far.medium.impedance)
        require_searchable(4 * far.model.size**2, far.model.size, far.model.effort)
    return integral(far, within_extent(far, region)) / (2 * far.medium.impedance)


def mean_field(far: Pattern, region: Region) -> ComplexArray:
    """The vector F averaged over the known part of a region: (x, y, z) in peak volts.

    Cartesian components are the only ones whose mean does not depend on where the poles are.
    The phase is about the origin.
    """
    require_phase(checked_pattern(far), "averaged to a mean field")
    reach = far.model.size + float(np.linalg.norm(far.model.offset))
    total, area = np.zeros(3, dtype=complex), 0.0
    for block in quadrature(within_extent(far, region), degree_for(reach, _EPS) + 2):
        total += np.einsum("ij,ijk->k", block.weights, cartesian(far, block.theta, block.phi))
        area += float(block.weights.sum())
    if area == 0:
        raise PyfarError("the region holds no solid angle in which the pattern is known")
    return np.asarray(total / area, dtype=complex)


def beam_efficiency(
    far: Pattern, region: Region | None = None, *, half_angle: float | None = None
) -> float:
    """The share of the power in a `region`, or within `half_angle` radians of the peak."""
    if (region is None) == (half_angle is None):
        raise PyfarError("beam_efficiency needs either a region or a half_angle")
    if half_angle is not None:
        region = cone_about(Search(far).axis, half_angle)
    return radiated_power(far, region) / _whole_power(far)


def intensity(
    far: Pattern, theta: ArrayLike | None = None, phi: ArrayLike | None = None
) -> RealArray:
    """The radiation intensity in W/sr, at directions that broadcast or else at the peak."""
    if theta is None and phi is None:
        values = np.asarray(Search(far).height)
    elif theta is None or phi is None:
        raise PyfarError("give both theta and phi, or neither for the peak")
    else:
        values = squared(checked_pattern(far), real_array("theta", theta), real_array("phi", phi))
    watts: RealArray = values / (2 * far.medium.impedance)
    return watts


def eirp(far: Pattern, theta: ArrayLike | None = None, phi: ArrayLike | None = None) -> RealArray:
    """The equivalent isotropically radiated power in watts, as for `intensity`."""
    return 4 * math.pi * intensity(far, theta, phi)


def directivity(
    far: Pattern, theta: ArrayLike | None = None, phi: ArrayLike | None = None
) -> RealArray:
    """The directivity as a ratio, as for `intensity`.

    It counts the power in the pattern's extent, unless that is part of the sphere and the pattern
    knows its `total_power`.
    """
    return eirp(far, theta, phi) / _whole_power(far)


def gain(
    far: Pattern,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    *,
    realized: bool = False,
) -> RealArray:
    """The gain as a ratio, as for `intensity`. The `realized` gain counts the mismatch too."""
    checked_pattern(far)
    realized = flag("realized", realized)
    name, power = ("incident", far.incident_power) if realized else ("accepted", far.accepted_power)
    if power is None:
        raise PyfarError(f"the {name} power is not known: give far.with_powers({name}_power=)")
    return eirp(far, theta, phi) / power


def stated_power(far: Pattern) -> float | None:
    """The `total_power`, where the pattern covers too little to give its own."""
    return None if isinstance(far.extent, WholeSphere) else far.total_power


def _whole_power(far: Pattern) -> float:
    power = stated_power(far) or radiated_power(far)
    if power <= 0:
        raise PyfarError("the pattern holds no power: it is zero, or known only along cuts")
    return power
