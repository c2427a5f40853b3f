"""The search for a pattern's peak and sidelobes, shared by every figure that needs them."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from pyfar._record import cached
from pyfar._types import BoolArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.arcs import circle_about
from pyfar.geometry.regions import Region, checked_region, is_thin, overlap
from pyfar.geometry.sphere import angle_between, angles_of, unit_vector
from pyfar.patterns.base import Pattern, checked_pattern
from pyfar.patterns.peak_search.coarse_grid import WORST_SAMPLE, Candidates, CoarseGrid, bands
from pyfar.patterns.peak_search.cut_lobes import CutLobes
from pyfar.patterns.peak_search.first_sidelobes import narrow_candidates
from pyfar.patterns.peak_search.intensity import noise_floor, step_of, total
from pyfar.patterns.peak_search.main_lobe import LobeRegion
from pyfar.patterns.peak_search.refine import LEVEL, Refiner
from pyfar.patterns.peak_search.sampler import sampler_of, searched

MOST_REFINED = 2048
"""How many candidates for the peak are refined. Only noise has more within 7 dB."""

LEVEL_PRECISION = 5e-3
"""The share of a step to which a maximum is placed when only its height matters."""

PLACE_PRECISION = 3e-6
"""The same, when its direction matters."""

_FIRST_REFINED = 32
# Half of the 0.01 dB to which files round their levels.
_ROUNDED = 10**-0.0005
# A narrow lobe is climbed in steps this much shorter, which do not reach across its nulls.
_FINER = 8
# Maxima within this share of a step of each other are in one place.
_CLOSE = 1e-4
_COMPASS = np.arange(8) * math.pi / 4
# Widths, gains and plots all start from the peak, and a pattern never changes.
_PEAKS: WeakKeyDictionary[Pattern, Candidates] = WeakKeyDictionary()


class Search:
    """The maxima of |F|^2 in a region, by default the valid one. Each is found when asked for.

    `quick` is the pattern `far` in the form that is quickest over many calls.
    """

    def __init__(self, far: Pattern, region: Region | None = None) -> None:
        self.far = checked_pattern(far)
        self.quick = far = searched(far)
        self._peaks = _PEAKS if region is None else WeakKeyDictionary()
        self.region = within_extent(far, far.valid if region is None else region)
        covered = far.extent if region is None else self.region
        self.refiner = Refiner(total(far), self.region, step_of(far))
        self.sampler = sampler_of(far)
        if self.sampler:
            self._grid = CoarseGrid(self.sampler.patches, self.region, self.sampler.threads)
        else:
            self._grid = CoarseGrid(bands(far, covered), self.region)

    @cached
    def candidates(self) -> Candidates:
        """Starting points on the highest lobes, highest first."""
        # A ring holds a candidate or two for every step round it, and must not crowd out the rest.
        return self.candidates_above(0.0, most=MOST_REFINED + 4 * math.pi / self.refiner.step)

    def candidates_above(self, share: float, most: float = math.inf) -> Candidates:
        """A starting point on every lobe that may reach a share of the peak."""
        inside = self._grid.candidates(WORST_SAMPLE * max(share, noise_floor(self.far)), most)
        return Candidates.joined([inside, self.refiner.edge_candidates()])

    @property
    def coarse_grid(self) -> CoarseGrid:
        """The coarse grid, once it has seen the whole pattern."""
        _ = self.candidates
        return self._grid

    @cached
    def peak(self) -> Candidates:
        """The peak alone, or nothing if the pattern is zero. Of equals, the nearest to +z."""
        if self.far not in self._peaks:
            self._peaks[self.far] = self._find_peak()
        return self._peaks[self.far]

    def _find_peak(self) -> Candidates:
        high = self.candidates[
            self.candidates.heights >= WORST_SAMPLE * self.candidates.heights.max(initial=0)
        ]
        maxima = self.refiner.refine(high[:MOST_REFINED], PLACE_PRECISION, share=1.0 - 1e-6)
        if not maxima:
            return maxima
        tied = maxima.heights[0] * (1 - min(math.sqrt(noise_floor(self.far)) / 10, 1e-6))
        maxima = maxima[maxima.heights >= tied]
        first = maxima[[self._first(maxima)]]
        if not self.far.has_phase and is_thin(self.region):
            # Rounded levels make a flat top, at whose ends a spline overshoots.
            crossing = CutLobes(self.refiner, first.vectors[0], first.heights[0]).crossing()
            if crossing is not None and (top := self.refiner.height(crossing)) >= _ROUNDED * tied:
                first = maxima = Candidates(crossing[None], top[None])
        if self.refiner.is_level(first)[0]:
            first = self._start_of_ring(first, tied)
        # On a pole phi means nothing, and at the seam it should not read as a full turn.
        theta = float(angles_of(first.vectors[0])[0])
        plain = unit_vector(np.array([0.0, math.pi, theta]), 0.0)
        apart = np.linalg.norm(plain - first.vectors, axis=1)
        equal = self.refiner.height(plain) >= maxima.heights[0] * (1 - 1e-13)
        good = (apart < _CLOSE * self.refiner.step) | (equal & (apart < self.refiner.step))
        good[0] |= equal[0]
        good &= self.region._holds(plain)
        return Candidates(plain[[np.argmax(good)]], first.heights) if good.any() else first

    def _start_of_ring(self, top: Candidates, tied: float) -> Candidates:
        """The point nearest to +z of the circle of maxima, all above `tied`, through `top`.

        The widths of a fan beam must not depend on where the samples happened to meet it.
        """
        trials = circle_about(top.vectors[0], self.refiner.step, _COMPASS + 0.3)
        # The first arc is short, so the circle is fitted again to a longer one.
        for turns in (np.linspace(-1, 1, 5), np.linspace(-1, 1, 5), np.zeros(1)):
            ring = self.refiner.refine(Candidates(trials, np.ones(len(trials))), PLACE_PRECISION)
            points = np.vstack([top.vectors, ring.vectors[ring.heights >= tied]])
            if len(points) < 3 or np.ptp(points, axis=0).max() < self.refiner.step / 4:
                return top
            axis = np.linalg.svd(points - points.mean(axis=0))[2][2]
            axis = axis * math.copysign(1, axis[2]) if abs(axis[2]) < 1 - 1e-11 else np.eye(3)[2]
            start = math.pi if axis[2] < 1 else 0.0
            trials = circle_about(axis, float(angle_between(points, axis).mean()), start + turns)
        found = Candidates(*self.refiner._try(trials)[:2])
        # A climb would follow the ripple of an interpolated field along the ring.
        if self.quick is self.far or found.heights[0] < tied:
            found = self.refiner.refine(found, PLACE_PRECISION)
        found = found[found.heights >= tied]
        ahead = angles_of(found.vectors)[0] < angles_of(top.vectors)[0] + _CLOSE * self.refiner.step
        return found if ahead.any() else top

    def _first(self, maxima: Candidates, precision: float = _CLOSE) -> int:
        """The one with the least theta, and then the least phi."""
        theta, phi = angles_of(maxima.vectors)
        close = precision * self.refiner.step
        turn = (phi + close) % (2 * math.pi)
        return int(np.argmin(np.where(theta <= theta.min() + close, turn, np.inf)))

    @cached
    def axis(self) -> RealArray:
        """The peak's unit vector."""
        if not self.peak:
            raise PyfarError("the region is empty or the pattern is zero there, so it has no peak")
        return np.asarray(self.peak.vectors[0])

    @cached
    def height(self) -> float:
        """|F|^2 at the peak."""
        return float(self.peak.heights.max(initial=0.0))

    @cached
    def floor(self) -> float:
        """The |F|^2 below which a lobe may be numerical error."""
        return self.height * noise_floor(self.far)

    def is_on_edge(self, vector: RealArray) -> bool:
        """Whether the region stops at a maximum: at its edge, or at the end of a cut."""
        if self.cuts is not None:
            return self.cuts.is_end(vector)
        around = circle_about(vector, 4 * LEVEL_PRECISION * self.refiner.step, _COMPASS)
        return not self.region._holds(around).all()

    def rises_past_edge(self) -> bool:
        """Whether the level still climbs where the region stops. A true top falls as a square."""
        if not self.is_on_edge(self.axis):
            return False
        around = circle_about(self.axis, self.refiner.step * np.array([[0.1], [0.2]]), _COMPASS)
        near, further = 1 - self.refiner._try(around)[1] / self.height
        way = int(np.argmax(np.where(further < 1, near, 0)))
        return bool(near[way] > LEVEL and further[way] < 2.5 * near[way])

    def sidelobes_from(self, candidates: Candidates, precision: float, floor: float) -> Candidates:
        """The maxima above `candidates` that reach `floor` outside the main lobe, highest first."""
        maxima = self.refiner.refine(candidates, precision, floor=floor)
        maxima = maxima[maxima.heights > self.floor]
        return maxima[~self.in_main_lobe(maxima)]

    def narrow_sidelobes(self, known: Candidates, precision: float, floor: float) -> Candidates:
        """The lobes beside the main one that reach `floor`, but which the coarse grid can miss.

        Those that are already among the `known` maxima are left out.
        """
        floor, step = max(floor, self.floor), self.refiner.step
        seeds = narrow_candidates(self.refiner, self.axis, floor)
        seeds = seeds[(seeds.heights > floor / 2) & (seeds.heights < self.height / 2)]
        near = seeds.vectors @ known.vectors.T > math.cos(step)
        seeds = seeds[~(near & (known.heights >= 0.999 * seeds.heights[:, None])).any(axis=1)]
        if not seeds:
            return seeds
        maxima = self._fine.refine(seeds, precision * _FINER, floor=floor)
        maxima = maxima[maxima.heights > floor]
        return maxima[~self.in_main_lobe(maxima)]

    def highest_sidelobe(self) -> Candidates:
        """The highest maximum outside the main lobe, or nothing. Of equals, the nearest to +z."""
        candidates = self.candidates[self.candidates.heights > WORST_SAMPLE * self.floor]
        if (
            len(candidates) > _FIRST_REFINED
            and candidates.heights[_FIRST_REFINED] >= self.height / 2
        ):
            candidates = candidates[~self.in_main_lobe(candidates)]
        best, spent, count, lobes = 0.0, 0, _FIRST_REFINED, Candidates.joined([])
        while candidates and spent < MOST_REFINED:
            found = self.sidelobes_from(candidates[:count], LEVEL_PRECISION, best * (1 - LEVEL))
            best, lobes = found.heights.max(initial=best), Candidates.joined([lobes, found])
            spent += count if best else 0
            candidates, count = candidates[count:], min(8 * count, MOST_REFINED - spent)
            candidates = candidates[candidates.heights > WORST_SAMPLE * best]
        lobes = Candidates.joined([lobes, self.narrow_sidelobes(lobes, LEVEL_PRECISION, best)])
        if not lobes:
            return lobes
        equal = lobes[lobes.heights >= lobes.heights[0] * (1 - LEVEL / 10)]
        first = equal[[self._first(equal, 10 * LEVEL_PRECISION)]]
        # Its direction is reported too, and inside the region one short step settles that.
        if self.is_on_edge(first.vectors[0]) or self.cuts is not None:
            placed = self._fine.refine(first, LEVEL_PRECISION / 10)
        else:
            placed = self.refiner.polish(first, 2 * LEVEL_PRECISION)
        return Candidates((placed or first).vectors, np.minimum(lobes.heights[:1], self.height))

    @cached
    def _fine(self) -> Refiner:
        return Refiner(self.refiner.height, self.region, self.refiner.step / _FINER)

    def in_main_lobe(self, maxima: Candidates) -> BoolArray:
        """The main lobe is what joins the peak above half power: all of a ring or a flat top."""
        inside = np.linalg.norm(maxima.vectors - self.axis, axis=1) < self.refiner.step / 2
        if self.cuts is not None:
            return np.asarray(inside | self.cuts.in_main_lobe(maxima.vectors))
        doubtful = ~inside & (maxima.heights >= self.height / 2)
        if doubtful.any():
            inside[doubtful] = self._main_lobe.contains(maxima.vectors[doubtful])
        return np.asarray(inside)

    @cached
    def cuts(self) -> CutLobes | None:
        """The main lobe of a region that is only cuts."""
        return CutLobes(self.refiner, self.axis, self.height) if is_thin(self.region) else None

    @cached
    def _main_lobe(self) -> LobeRegion:
        return LobeRegion(self.refiner, self.axis, self.height / 2)


def within_extent(far: Pattern, region: Region | None) -> Region:
    """The part of a caller's region, by default all of it, where the field is known."""
    return far.extent if region is None else overlap(checked_region(region), far.extent)
