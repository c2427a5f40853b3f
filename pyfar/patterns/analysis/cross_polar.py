"""The cross-polar level, against a reference that the beam itself sets."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.regions import Cone
from pyfar.geometry.sphere import angles_of
from pyfar.patterns.analysis.climbing import Terrain
from pyfar.patterns.analysis.overview import Components, Patch, dot
from pyfar.patterns.analysis.sampling import cartesian
from pyfar.patterns.analysis.search import LEVEL_PRECISION, MOST_CLIMBS, Search
from pyfar.patterns.analysis.survey import WORST_SAMPLE, Seeds


def nominal_polarization(field: ComplexArray, axis: RealArray) -> tuple[str, ComplexArray]:
    """The name and unit vector of the pure state, linear or circular, nearest to a field (3,)."""
    field = field / np.abs(field).max()
    major = (field * np.exp(-0.5j * np.angle(field @ field))).real
    major /= np.linalg.norm(major)
    right = (major - 1j * np.cross(axis, major)) / math.sqrt(2)
    states = {"linear": major + 0j, "right": right, "left": right.conj()}
    return max(states.items(), key=lambda state: abs(np.vdot(state[1], field)))


def cross_polar_ratio(search: Search) -> tuple[str, float | None]:
    """The beam's nominal polarization, and the highest cross-polar intensity over the co-polar.

    The reference is carried from the peak along great circles, which is Ludwig's third
    definition about the beam. That is singular behind the beam, so the search stops 90 degrees
    from it. The ratio is `None` if no cross-polar field rises above the numerical error.
    """
    far, axis = search.far, search.axis
    theta, phi = angles_of(axis)
    at_peak = cartesian(far, theta, phi)
    name, co = nominal_polarization(at_peak, axis)
    # The product with this, unconjugated, picks out the state orthogonal to `co`.
    picker = np.cross(axis, co)

    def part(patch: Patch) -> NDArray[Any]:
        cross = carried(picker, axis, patch.vectors, patch.field)
        return np.asarray(cross.real**2 + cross.imag**2)

    def height(vectors: RealArray) -> RealArray:
        field = cartesian(far, *angles_of(vectors))
        return part(Patch(tuple(np.moveaxis(vectors, -1, 0)), tuple(np.moveaxis(field, -1, 0))))

    region = search.region & Cone(half_angle=math.pi / 2, theta=float(theta), phi=float(phi))
    terrain = Terrain(height, region, search.terrain.step)
    known = Seeds.joined([terrain.edge_seeds(), Seeds(axis[None], height(axis[None]))])
    floor = known.heights.max(initial=search.floor)
    seeds = Seeds.joined([known, search.survey.highest_seeds(part, region, floor)])
    seeds = seeds[seeds.heights > WORST_SAMPLE * seeds.heights.max(initial=search.floor)]
    top = terrain.climb(seeds[:MOST_CLIMBS], LEVEL_PRECISION, share=1.0).heights.max(initial=0.0)
    return name, float(top / abs(np.vdot(co, at_peak)) ** 2) if top > search.floor else None


def carried(
    reference: ComplexArray,
    axis: RealArray,
    vectors: Components,
    field: Components,
) -> NDArray[Any]:
    """field . reference, with the reference carried from `axis` to each of the unit `vectors`."""
    # Held back from the singular point behind the axis, where no caller needs the value.
    turned = dot(reference, vectors) * (1 / np.maximum(1 + dot(axis, vectors), 0.5))
    return np.asarray(dot(reference, field) - turned * dot(axis, field))
