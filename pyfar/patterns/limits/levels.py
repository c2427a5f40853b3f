"""The level that a mask bounds, by angle from its axis and by heading round it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyfar._messages import Message
from pyfar._types import ComplexArray, RealArray
from pyfar._units import decibels
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.patterns.analysis.cross_polar import nominal_polarization, weaker_magnitude
from pyfar.patterns.analysis.levels import NAMES, UNITS, Drive
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.widths import near_horizon
from pyfar.patterns.limits.spec import LevelMask
from pyfar.patterns.peak_search.intensity import cartesian, magnitude_basis, total
from pyfar.patterns.peak_search.refine import Refiner
from pyfar.patterns.peak_search.search import LEVEL_PRECISION, Search
from pyfar.patterns.result import ONE_POLARIZATION

_Z = np.array([0.0, 0.0, 1.0])
# A null is as deep as this, relative to the peak, so that every margin is finite.
_DEEPEST = 1e-20


class Untestable(Exception):
    """The pattern does not hold what a mask is about. The one argument says why."""


class Points(NamedTuple):
    """Unit vectors (..., 3), and there the two tangents to which h and v have been carried."""

    vectors: RealArray
    h: RealArray
    v: RealArray


class Path(NamedTuple):
    """A cut: its name, its points at signed angles from the axis, and a great circle's heading."""

    name: str
    points: Callable[[RealArray], Points]
    heading: float | None = None


class MaskedLevel:
    """One component of a pattern in a mask's own terms. It raises `Untestable` if there is none.

    Attributes
    ----------
    label, unit
        What the level is, in words.
    floor_db
        The level below which the pattern is lost in numerical error.
    notes
        What had to be assumed.
    """

    def __init__(self, search: Search, summary: Summary, mask: LevelMask, drive: Drive) -> None:
        if not search.peak:
            raise Untestable("no valid direction holds any field")
        self.far, self.region, self.mask = search.far, search.region, mask
        self.notes: list[str] = []
        self.only_cuts = search.cuts is not None
        crossing = None if search.cuts is None else search.cuts.crossing()
        self._theta, self._phi = mask.about or map(
            float, angles_of(search.axis if crossing is None else crossing)
        )
        if mask.about is None and math.sin(self._theta) < 1e-9:
            self._phi = 0.0
        self.axis = unit_vector(self._theta, self._phi)
        _, self._h, self._v = self._on_cone(np.zeros(()))

        at_peak = self.around(*self.polar(search.axis))
        self._co: ComplexArray | None = None
        self._power = self._component(search, at_peak)
        self._least = _DEEPEST * search.height
        self._scale, quantity, self.unit = self._reference(search, summary, drive)
        self.floor_db = decibels(self._scale * search.floor)
        names = {"co": "co-polar", "cross": "cross-polar", "total": "total"}
        self.label = f"{names[mask.component]} {quantity}"

    def __call__(self, points: Points) -> RealArray:
        """The level in dB; NaN outside the valid region."""
        valid = self.region._holds(points.vectors)
        levels = np.full(valid.shape, np.nan)
        if valid.any():
            power = self._power(Points(*(each[valid] for each in points)), self.mask.component)
            levels[valid] = 10 * np.log10(self._scale * np.maximum(power, self._least))
        return levels

    def around(self, angles: RealArray, headings: RealArray) -> Points:
        """The points at angles from the axis, and headings from h toward v. The two broadcast."""
        angles, cosine, sine = (x[..., None] for x in (angles, np.cos(headings), np.sin(headings)))
        outward = self._h * cosine + self._v * sine
        turned = outward * (np.cos(angles) - 1) - self.axis * np.sin(angles)
        vectors = self.axis * np.cos(angles) + outward * np.sin(angles)
        return Points(vectors, self._h + turned * cosine, self._v + turned * sine)

    def polar(self, vectors: RealArray) -> tuple[RealArray, RealArray]:
        """The angles and headings of unit vectors."""
        h, v = vectors @ self._h, vectors @ self._v
        return np.arctan2(np.hypot(h, v), vectors @ self.axis), np.arctan2(v, h)

    def path(self, cut: str | float) -> Path:
        """One of the mask's cuts."""
        if cut == "azimuth":
            if not near_horizon(self.axis):
                raise Untestable("an azimuth cut needs an axis within 45 degrees of the horizon")
            return Path("azimuth", self._on_cone)
        if not isinstance(cut, str):
            name, heading = f"{math.degrees(cut):z.4g} deg", cut
        elif cut in "EH":
            if self._co is None or self._co.imag.any():
                raise Untestable("E- and H-planes need a linear polarization that is known")
            heading = math.atan2(*self._co.real[::-1]) + (cut == "H") * math.pi / 2
            # The sign of a polarization is arbitrary, and that of the cut's angles must not be.
            name, heading = f"{cut}-plane", (heading + math.pi / 4) % math.pi - math.pi / 4
        else:
            # The elevation rises toward +z, against theta^.
            name = cut
            heading = {"h": 0.0, "v": math.pi / 2, "elevation": self._phi + math.pi}[cut]
        return Path(name, lambda angles: self.around(angles, np.array(heading)), heading)

    def _on_cone(self, angles: RealArray) -> Points:
        """Round the cone about z, on which the reference keeps its angle to the meridian."""
        phi = self._phi + angles
        along_theta, along_phi = tangent_vectors(np.full(phi.shape, self._theta), phi)
        cosine, sine = math.cos(self._phi), math.sin(self._phi)
        h, v = along_theta * cosine - along_phi * sine, along_theta * sine + along_phi * cosine
        return Points(unit_vector(self._theta, phi), h, v)

    def _field(self, points: Points) -> ComplexArray:
        """The components along h and v, shape (..., 2)."""
        field = cartesian(self.far, *angles_of(points.vectors))
        return np.stack([np.einsum("...i,...i", field, each) for each in points[1:]], axis=-1)

    def _component(self, search: Search, at_peak: Points) -> Callable[[Points, str], RealArray]:
        """|F|^2 of a named component, as far as the pattern can tell them apart."""
        far, mask = self.far, self.mask
        single = any(warning.code == ONE_POLARIZATION for warning in far.warnings)
        single |= not far.has_polarization_phase
        if far.has_phase:
            self._co = self._co_polar(self._field(at_peak))
        weak = None if far.has_phase or single else weaker_magnitude(search, spherical=True)
        basis = magnitude_basis(far)
        apart = not single and (far.has_phase or weak is not None)
        lack = "only one polarization, or the total, is known" if single else "there is no phase"
        if mask.polarization is not None and (single or not far.has_phase):
            raise Untestable(f"{lack}, so the mask's polarization cannot be picked out")
        if not apart and mask.component == "cross":
            raise Untestable(f"{lack}, so there is no cross-polar level")
        if not apart and mask.component == "co":
            self.notes.append("the total stands for the co-polar level")

        def power(points: Points, component: str) -> RealArray:
            if component == "total" or not apart:
                return total(far)(points.vectors)
            if self._co is not None:
                state = self._co.conj() if component == "co" else self._co[::-1] * [-1, 1]
                return np.asarray(np.abs(self._field(points) @ state) ** 2)
            given = far(*angles_of(points.vectors), *basis or ())
            return np.asarray(np.abs(given[int(bool(weak) == (component == "cross"))]) ** 2)

        return power

    def _co_polar(self, at_peak: ComplexArray) -> ComplexArray:
        """The unit co-polar state, along h and v."""
        stated = self.mask.polarization
        if stated is None:
            return nominal_polarization(np.append(at_peak, 0), _Z)[1][:2]
        if isinstance(stated, str):
            return np.asarray(np.array([1, -1j if stated == "right" else 1j]) / math.sqrt(2))
        return np.array([math.cos(stated), math.sin(stated)], dtype=complex)

    def _reference(self, search: Search, summary: Summary, drive: Drive) -> tuple[float, str, str]:
        """The factor from |F|^2 to the mask's level, with that level's name and unit."""
        quantity = self.mask.level
        if quantity == "relative":
            return 1 / self._top(search), "level", "dB"
        if quantity == "dBi":
            gains = (each for each in ("gain", "realized_gain") if drive.scale(self.far, each))
            quantity = next(gains, "directivity")
        scale = drive.scale(self.far, quantity, summary.radiated_power_w)
        if scale is None:
            raise Untestable(Message(drive.lack(quantity)))
        if quantity == "directivity" and summary.directivity_partial:
            self.notes.append("the directivity is from part of the sphere")
        return scale, NAMES[quantity], UNITS[quantity]

    def _top(self, search: Search) -> float:
        """The |F|^2 that reads 0 dB. The co-polar top may lie a little off the total's peak."""
        component = "total" if self.mask.component == "total" else "co"

        def height(vectors: RealArray) -> RealArray:
            return self._power(self.around(*self.polar(vectors)), component)

        refiner = Refiner(height, self.region, search.refiner.step)
        return float(
            refiner.refine(search.peak, LEVEL_PRECISION / 5).heights.max(initial=search.floor)
        )
