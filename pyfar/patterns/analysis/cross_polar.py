"""The cross-polar level, against a reference that the beam itself sets."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.regions import cone_about, overlap
from pyfar.geometry.sphere import angles_of, cross_product
from pyfar.kernels.peaks import carried
from pyfar.patterns.analysis.widths import near_horizon
from pyfar.patterns.peak_search.coarse_grid import WORST_SAMPLE, Candidates
from pyfar.patterns.peak_search.intensity import Height, magnitude_basis, polarized
from pyfar.patterns.peak_search.refine import Refiner
from pyfar.patterns.peak_search.sampler import Patch
from pyfar.patterns.peak_search.search import LEVEL_PRECISION, MOST_REFINED, Search
from pyfar.patterns.result import ONE_POLARIZATION

# A second component under this share of the first cannot change which pure state is nearest.
_MINOR = math.tan(math.pi / 8)


def nominal_polarization(field: ComplexArray, axis: RealArray) -> tuple[str, ComplexArray]:
    """The name and unit vector of the pure state, linear or circular, nearest to a field (3,)."""
    field = field / np.abs(field).max()
    major = (field * np.exp(-0.5j * np.angle(field @ field))).real
    major /= np.linalg.norm(major)
    right = (major - 1j * cross_product(axis, major)) / math.sqrt(2)
    states = {"linear": major + 0j, "right": right, "left": right.conj()}
    return max(states.items(), key=lambda state: abs(np.vdot(state[1], field)))


def cross_polar_ratio(search: Search) -> tuple[str | None, float | None]:
    """The beam's nominal polarization, and the highest cross-polar intensity over the co-polar.

    The reference is carried from the peak along great circles, which is Ludwig's third
    definition about the beam. That is singular behind the beam, so the search stops 90 degrees
    from it. The ratio is `None` if no cross-polar field rises above the numerical error.
    """
    far = search.far
    if any(warning.code == ONE_POLARIZATION for warning in far.warnings):
        return None, None
    if not far.has_polarization_phase:
        return None, None
    if not far.has_phase:
        return _from_magnitudes(search)
    name, co_level, tops = _against_nominal(search)
    top = _level(search, tops)
    return name, top and top / co_level


def cross_polar_lobe(search: Search) -> RealArray:
    """The direction of that highest level, for a pattern that has one, and its phase."""
    tops = _against_nominal(search)[2]
    return np.asarray(tops.vectors[tops.heights.argmax()])


def _against_nominal(search: Search) -> tuple[str, float, Candidates]:
    """The nominal polarization, its intensity at the peak, and the orthogonal state's tops."""
    far, axis = search.quick, search.axis
    at_peak = polarized(far, axis)
    name, co = nominal_polarization(at_peak, axis)
    # The product with this, unconjugated, picks out the state orthogonal to `co`.
    picker = cross_product(axis, co)

    def part(patch: Patch) -> NDArray[Any]:
        cross = carried(picker, axis, patch.vectors, patch.field)
        return np.asarray(cross.real**2 + cross.imag**2)

    def height(vectors: RealArray) -> RealArray:
        parts = vectors[..., 0], vectors[..., 1], vectors[..., 2]
        return part(Patch(parts, tuple(polarized(far, vectors))))

    return name, float(abs(np.vdot(co, at_peak))) ** 2, _tops(search, height, part)


def weaker_magnitude(search: Search, *, spherical: bool = False) -> int | None:
    """With no phase, which of the two given components is clearly the weaker at the peak.

    Spherical components serve only if they are allowed, and the beam is near the horizon.
    """
    basis = magnitude_basis(search.far)
    if basis is None or (basis[0] == "spherical" and not (spherical and near_horizon(search.axis))):
        return None
    at_peak = np.abs(search.far(*angles_of(search.axis), *basis))
    return int(at_peak.argmin()) if at_peak.min() <= _MINOR * at_peak.max() else None


def _from_magnitudes(search: Search) -> tuple[str | None, float | None]:
    """With no phase, the figures of the weaker of the two given components."""
    basis, weak = magnitude_basis(search.far), weaker_magnitude(search)
    if basis is None or weak is None:
        return None, None
    at_peak = np.abs(search.far(*angles_of(search.axis), *basis))

    def height(vectors: RealArray) -> RealArray:
        return np.asarray(np.abs(search.far(*angles_of(vectors), *basis)[weak]) ** 2)

    tops = _tops(search, height, lambda p: height(np.stack(np.broadcast_arrays(*p.vectors), -1)))
    top = _level(search, tops)
    name = ("left", "right")[weak] if basis[0] in ("circular", "helical") else "linear"
    return name, top and top / float(at_peak.max()) ** 2


def _tops(search: Search, height: Height, part: Callable[[Patch], NDArray[Any]]) -> Candidates:
    """The highest tops of `height` within 90 degrees of the peak; `part` is the same on a patch."""
    axis = search.axis
    region = overlap(search.region, cone_about(axis, math.pi / 2))
    refiner = Refiner(height, region, search.refiner.step)
    known = Candidates.joined(
        [refiner.edge_candidates(), Candidates(axis[None], height(axis[None]))]
    )
    floor = known.heights.max(initial=search.floor)
    candidates = Candidates.joined(
        [known, search.coarse_grid.highest_candidates(part, region, floor, MOST_REFINED)]
    )
    candidates = candidates[
        candidates.heights > WORST_SAMPLE * candidates.heights.max(initial=search.floor)
    ]
    return refiner.refine(candidates[:MOST_REFINED], LEVEL_PRECISION, share=1.0)


def _level(search: Search, tops: Candidates) -> float | None:
    top = tops.heights.max(initial=0.0)
    return float(top) if top > search.floor else None
