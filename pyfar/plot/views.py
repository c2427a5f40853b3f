"""The numbers behind a pattern's pictures, apart from any drawing.

A `View` chooses what suits the beam: the level's unit, the co-polar reference, the cuts, their span
and the window of the map. It hands out `Trace` and `Chart`, whose angles are in degrees and whose
levels are in the unit of its `Scale`. Directions where the field is not known hold NaN.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pyfar._checks import choice, finite, positive
from pyfar._record import cached
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.directions import from_vectors, to_vectors
from pyfar.geometry.regions import is_thin
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.patterns.analysis.cross_polar import nominal_polarization
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.widths import near_horizon
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.coarse_grid import Candidates
from pyfar.patterns.peak_search.intensity import cartesian, magnitude_basis, noise_floor, step_of
from pyfar.patterns.peak_search.search import Search
from pyfar.patterns.result import ONE_POLARIZATION
from pyfar.plot import canvas, planes
from pyfar.plot.planes import Plane

LEVELS = ("auto", "relative", "directivity", "gain", "realized_gain")
PLANES = ("E", "H", "h", "v", "azimuth", "elevation")

# A zoomed picture reaches so many half-power widths either way, which shows four or five sidelobes.
_WIDTHS_IN_VIEW = 6
# A cut within this angle of the electric field is called the E-plane.
_ALIGNED = math.radians(10)
# The total is drawn beside the co-polar level where they differ by more than this many dB.
_APART_DB = 0.3
# Each panel of a figure may make a view, and a pattern never changes.
_SUMMARIES: WeakKeyDictionary[FarField, Summary] = WeakKeyDictionary()


class Scale(NamedTuple):
    """What levels are measured in: the axis's `label`, its `unit`, and the level of the `peak`."""

    label: str
    unit: str
    peak: float


RELATIVE = Scale(canvas.LEVEL_LABEL, "dB", 0.0)


class Trace(NamedTuple):
    """A pattern along a `Plane`.

    Attributes
    ----------
    levels
        The curves worth drawing, by name: "co", "cross", "total", or the components of samples.
    phase
        Of the co-polar field, in degrees from that at the peak; `None` for magnitudes.
    half_power
        The angles on either side of the cut's top where the total is 3 dB down, and that level.
    sidelobe
        The angle and the level of the highest valid sidelobe in the span.
    """

    plane: Plane
    angles: RealArray
    levels: dict[str, RealArray]
    total: RealArray
    phase: RealArray | None
    valid: BoolArray
    half_power: tuple[float, float, float] | None
    sidelobe: tuple[float, float] | None

    @property
    def known(self) -> bool:
        """Whether the pattern is known along the cut, and not only where others cross it."""
        given = np.isfinite(self.total)
        return bool((given[1:] & given[:-1]).any())


class Chart(NamedTuple):
    """A pattern over a window round the beam. The arrays have shape (len(y), len(x)).

    `x` and `y` are the pixels' centres, and `labels` name them. `levels` holds the maps worth
    drawing, by name. `marks` holds the places of the "peak" and, if in view, the "sidelobe".
    """

    x: RealArray
    y: RealArray
    labels: tuple[str, str]
    levels: dict[str, RealArray]
    phase: RealArray | None
    valid: BoolArray
    marks: dict[str, tuple[float, float]]


class View:
    """How one pattern is best shown.

    Parameters
    ----------
    summary
        The pattern's, if it is at hand.
    level
        One of `LEVELS`. "auto" is the first that is known of realized gain, gain and directivity.
    half_angle, range_db
        Radians either side of the peak, and dB below it. By default both suit the beam.
    """

    def __init__(
        self,
        far: FarField,
        summary: Summary | None = None,
        *,
        level: str = "auto",
        half_angle: float | None = None,
        range_db: float | None = None,
    ) -> None:
        self.far, self.beam = far, canvas.beam_of(far)
        self.axis = unit_vector(self.beam.theta, self.beam.phi)
        self.horizon = near_horizon(self.axis)
        if summary is not None:
            _SUMMARIES[far] = summary
        self.level = choice("level", level, LEVELS)
        self._half_angle = None if half_angle is None else positive("half_angle", half_angle)
        self._range_db = None if range_db is None else positive("range_db", range_db)
        self._traces: dict[tuple[Plane, float, float], Trace] = {}

    def from_peak(self) -> "View":
        """The same view, in dB from the peak."""
        return View(
            self.far, level="relative", half_angle=self._half_angle, range_db=self._range_db
        )

    @cached
    def summary(self) -> Summary:
        """The pattern's figures."""
        if self.far not in _SUMMARIES:
            _SUMMARIES[self.far] = self.far.summary()
        return _SUMMARIES[self.far]

    @cached
    def scale(self) -> Scale:
        """The unit of the levels."""
        if self.level == "relative":
            return RELATIVE
        for name in reversed(LEVELS[2:]) if self.level == "auto" else [self.level]:
            if (peak := getattr(self.summary, f"{name}_dbi")) is not None:
                partial = name == "directivity" and bool(self.summary.directivity_partial)
                return Scale(f"{name.replace('_', ' ')}{', partial' * partial} (dBi)", "dBi", peak)
        if self.level != "auto":
            words = self.level.replace("_", " ")
            raise PyfarError(f"the pattern's {words} is not known; `level=auto` shows what is")
        return RELATIVE

    @cached
    def range_db(self) -> float:
        """How far below the peak to show: enough for the sidelobe and the cross-polar level."""
        if self._range_db is not None:
            return self._range_db
        lowest = min(self.summary.sidelobe_db or 0.0, self.summary.cross_polar_db or 0.0)
        return float(np.clip(10 * math.ceil((20 - lowest) / 10), 40, 60))

    @cached
    def thin(self) -> bool:
        """Whether the pattern is known only along cuts, and so has no map."""
        return is_thin(self.far.extent)

    @cached
    def _nominal(self) -> tuple[str, ComplexArray]:
        """The name and the vector of the co-polar state, phased as the field at the peak."""
        field = cartesian(self.far, *angles_of(self.axis))
        if not field.any():
            return "linear", tangent_vectors(*angles_of(self.axis))[0].astype(complex)
        name, state = nominal_polarization(field, self.axis)
        return name, state * np.exp(1j * np.angle(np.vdot(state, field)))

    @cached
    def electric(self) -> RealArray | None:
        """The direction of a linearly polarized beam's electric field, if that is known."""
        name, state = self._nominal
        if name != "linear" or not (self.far.has_phase and np.any(self.far(*self.beam[:2]))):
            return None
        return np.asarray((state * np.exp(-0.5j * np.angle(state @ state))).real)

    @cached
    def planes(self) -> list[Plane]:
        """The one or two cuts on which the summary's beamwidths lie, or the pattern's own."""
        theta, phi, _ = self.beam
        found = []
        if self.thin:
            found = planes.own_cuts(self.far.extent._boundary(), self.axis, self.horizon)
        if not found and self.horizon:
            found = [planes.azimuth_cut(theta), planes.elevation_cut(phi)]
        found = found or [planes.through(theta, phi, heading) for heading in "hv"]
        return [self._titled(self._anchored(plane)) for plane in found]

    @property
    def slant(self) -> bool:
        """Whether the beam has E- and H-planes that its `planes` are not."""
        if self.thin or self.electric is None:
            return False
        return not any(map(self._field_name, self.planes))

    def plane(self, which: str | float) -> Plane:
        """The cut with one of the names in `PLANES`, or at a fixed phi in radians."""
        theta, phi, _ = self.beam
        if not isinstance(which, str):
            return self._titled(self.phi_planes([finite("plane", which)])[0])
        if choice("plane", which, PLANES) in ("E", "H"):
            return self.field_planes()[which == "H"]
        if which in ("h", "v"):
            return self._titled(planes.through(theta, phi, which))
        if math.sin(theta) < 1e-6 and which == "azimuth":
            raise PyfarError("a beam along the z axis has no azimuth cut; ask for h or v")
        found = planes.azimuth_cut(theta) if which == "azimuth" else planes.elevation_cut(phi)
        return self._titled(found.anchored(self.axis))

    def field_planes(self) -> list[Plane]:
        """The E-plane and the H-plane, through the peak."""
        if self.electric is None:
            raise PyfarError("only a linearly polarized beam with its phase has E- and H-planes")
        named = {"E-plane": self.electric, "H-plane": np.cross(self.axis, self.electric)}
        usual = planes.through(*self.beam[:2], "h")
        # Each runs toward rising h or v, whichever it is nearer to.
        rising = usual.second + 1.001 * np.cross(self.axis, usual.second)
        return [
            replace(usual, title=title, second=toward * math.copysign(1, toward @ rising))
            for title, toward in named.items()
        ]

    def phi_planes(self, phis: Sequence[float] | None = None) -> list[Plane]:
        """Cuts at fixed phi, in radians: by default 0, 90 degrees, and the beam's own or 45."""
        if phis is None:
            width = math.radians(self.summary.hpbw_min_deg or 180)
            steered = np.abs(self.axis[:2]).min() > width / 8
            own = round(math.degrees(self.beam.phi)) % 180 if steered else 45
            phis = np.radians(sorted({0, 90, own})).tolist()
        return [self._anchored(planes.at_phi(phi)) for phi in phis]

    def _anchored(self, plane: Plane) -> Plane:
        """Ludwig 3 about the pole for a beam near one; near the horizon, theta and phi."""
        if plane.anchor is not None or (plane.label == "φ" and not self.horizon):
            return plane
        polar = plane.label == "θ" and not self.horizon
        return plane.anchored(np.array([0, 0, self.axis[2]]) if polar else self.axis)

    def _titled(self, plane: Plane) -> Plane:
        """With "E-plane" or "H-plane" in its title, if it is one."""
        name = self._field_name(plane)
        return replace(plane, title=f"{plane.title} ({name}-plane)") if name else plane

    def _field_name(self, plane: Plane) -> str:
        middle = plane.nearest(self.axis)
        if self.electric is None or plane.vectors(middle) @ self.axis < math.cos(_ALIGNED):
            return ""
        along = abs(plane.tangents(middle) @ self.electric)
        return "E" if along > math.cos(_ALIGNED) else "H" if along < math.sin(_ALIGNED) else ""

    def reach(self, plane: Plane) -> float:
        """How many radians of a cut to show on either side of the beam; pi for all of it."""
        if self._half_angle is not None:
            return min(self._half_angle, math.pi)
        whole = self.whole(plane)
        if whole.half_power is None:
            known = np.ptp(whole.angles)
            return math.radians(known) if 0 < known < 60 else math.pi
        left, right, _ = whole.half_power
        valid = np.abs(_wrapped(whole.angles[whole.valid] - (left + right) / 2)).max()
        degrees = min(_WIDTHS_IN_VIEW * (right - left), max(1.4 * valid, 2 * (right - left)))
        return math.radians(degrees) if degrees < 100 else math.pi

    def whole(self, plane: Plane) -> Trace:
        """All of a cut that is known."""
        # A beam near the seam goes to the middle.
        middle = math.pi * (abs(plane.nearest(self.axis)) > 0.6 * math.pi)
        return self.span(plane, middle - math.pi, middle + math.pi)

    def trace(self, plane: Plane, *, whole: bool = False) -> Trace:
        """The part of a cut that suits the beam; if `whole`, all, unless a zoom was asked for."""
        if (whole and self._half_angle is None) or (reach := self.reach(plane)) >= math.pi:
            return self.whole(plane)
        middle = plane.nearest(self.axis)
        middle += 2 * math.pi * (middle < -0.6 * math.pi)
        zoomed = self.span(plane, middle - reach, middle + reach)
        return zoomed if zoomed.known else self.whole(plane)

    def span(self, plane: Plane, start: float, stop: float) -> Trace:
        """A cut between two angles in radians, less any ends where the field is not known."""
        if (plane, start, stop) not in self._traces:
            self._traces[plane, start, stop] = self._sampled(plane, start, stop)
        return self._traces[plane, start, stop]

    def _sampled(self, plane: Plane, start: float, stop: float) -> Trace:
        count = max(720, 360 * math.ceil((stop - start) / step_of(self.far) / 90))
        angles = np.linspace(start, stop, count + 1)
        known = self.far.extent._holds(plane.vectors(angles))
        closed = bool(known[0] and known[-1]) and stop - start > 2 * math.pi - 1e-9
        if 0 < known.sum() < count / 8 and not closed and not (self.thin and known.sum() < 3):
            # A pattern that is known over a few degrees gets as many points as any.
            step, inside = angles[1] - angles[0], angles[known]
            angles = np.linspace(max(inside[0] - step, start), min(inside[-1] + step, stop), count)
            known = self.far.extent._holds(plane.vectors(angles))
        if known.any():
            first, last = np.flatnonzero(known)[[0, -1]]
            angles, known = angles[first : last + 1], known[first : last + 1]
        vectors = plane.vectors(angles)
        state = self._state(vectors) if plane.anchor is None else self._state_along(plane, angles)
        levels, phase = self._levels(vectors, known, state)
        total, valid = levels["total"], known & self.far.valid._holds(vectors)
        degrees, floor = np.degrees(angles), 10 * math.log10(noise_floor(self.far))
        half_power, sidelobe = _marks(
            degrees,
            np.where(valid, total, np.nan),
            closed,
            lambda level, angle: self._in_main_lobe(level, plane.vectors(math.radians(angle))),
        )
        if sidelobe and sidelobe[1] < self.scale.peak + floor:
            sidelobe = None
        shown = self._worth_drawing(levels, valid, sidelobe[1] if sidelobe else math.inf)
        return Trace(plane, degrees, shown, total, phase, valid, half_power, sidelobe)

    def _in_main_lobe(self, level: float, vector: RealArray) -> bool:
        """Whether a top on a cut is the beam again, as where the cut meets a ring a second time."""
        share = 10 ** ((level - self.scale.peak) / 10)
        if share < 0.5:
            return False
        top = Candidates(vector[None], np.array([share * self._search.height]))
        return bool(self._search.in_main_lobe(top)[0])

    @cached
    def _search(self) -> Search:
        return Search(self.far)

    def chart(self, pixels: int = 240, *, every: bool = False, whole: bool = False) -> Chart:
        """The pattern round the beam; with `every`, even the maps that show nothing new.

        Co- and cross-polar lose their meaning behind the beam, so by default the window ends 90
        degrees from it. With `whole`, it holds all directions, and only the total.
        """
        middle = np.array(self.place(self.axis))
        middle[0] += 360 * (middle[0] < -108)
        across, up = (math.degrees(self.reach(plane)) for plane in self._map_planes)
        if max(across, up) < 2 * min(across, up):
            across = up = max(across, up)
        if whole:
            across = up = 180
        elif self._half_angle is None:
            across, up = min(across, 90), min(up, 90)
        x = middle[0] + np.linspace(-across, across, 2 * pixels + 1)[1::2]
        y = np.linspace(max(middle[1] - up, -90), min(middle[1] + up, 90), 2 * pixels + 1)[1::2]
        known = self.far.extent._holds(self._vectors(x, y))
        if known.any():
            # The margins where nothing is known are left out.
            x, y = x[known.any(axis=0)], y[known.any(axis=1)]
            x, y = (np.linspace(a[0], a[-1] + 1e-9, pixels) for a in (x, y))
        vectors = self._vectors(x, y)
        known = self.far.extent._holds(vectors)
        levels, phase = self._levels(vectors, known, self._state(vectors))
        valid = known & self.far.valid._holds(vectors)
        marks = {"peak": (float(middle[0]), float(middle[1]))}
        if (theta := self.summary.sidelobe_theta_deg) is not None:
            lobe = self.place(unit_vector(*np.radians([theta, self.summary.sidelobe_phi_deg or 0])))
            place = float(middle[0] + _wrapped(lobe[0] - middle[0])), lobe[1]
            if x[0] <= place[0] <= x[-1] and y[0] <= place[1] <= y[-1]:
                marks["sidelobe"] = place
        shown = self._worth_drawing(levels, valid, math.inf)
        if whole:
            shown = {"total": levels["total"]}
        elif "co" in shown:
            shown.pop("total", None)
        labels = ("azimuth", "elevation") if self.horizon else ("Az", "El")
        return Chart(x, y, labels, levels if every else shown, phase, valid, marks)

    @property
    def _map_planes(self) -> list[Plane]:
        """The cuts along the map's two axes."""
        return self.planes if len(self.planes) == 2 else self.planes * 2

    def place(self, vector: RealArray) -> tuple[float, float]:
        """A direction's coordinates on the chart, in degrees."""
        theta, phi = angles_of(vector)
        x, y = (phi, math.pi / 2 - theta) if self.horizon else from_vectors("az_el", vector)
        return math.degrees(x), math.degrees(y)

    def _vectors(self, x: RealArray, y: RealArray) -> RealArray:
        x, y = np.radians(x), np.radians(y)[:, None]
        return unit_vector(math.pi / 2 - y, x) if self.horizon else to_vectors("az_el", x, y)

    def _state(self, vectors: RealArray) -> ComplexArray:
        """The co-polar state, carried from the peak along great circles, as the summary does."""
        state = self._nominal[1]
        share = (vectors @ state) / np.maximum(1 + vectors @ self.axis, 1e-12)
        return np.asarray(state - share[..., None] * (vectors + self.axis))

    def _state_along(self, plane: Plane, angles: RealArray) -> ComplexArray:
        """The co-polar state, kept at one angle to a cut. It has no pole behind the beam."""

        def frame(at: RealArray | float) -> RealArray:
            along = plane.tangents(at)
            return np.stack([along, np.cross(plane.vectors(at), along)], axis=-2)

        anchor = plane.anchor or 0.0
        return np.asarray((frame(anchor) @ self._state(plane.vectors(anchor))) @ frame(angles))

    def _levels(
        self, vectors: RealArray, known: BoolArray, state: ComplexArray
    ) -> tuple[dict[str, RealArray], RealArray | None]:
        """The total and each component that means something, and the co-polar phase."""
        far, phase = self.far, None
        if far.has_phase:
            field = cartesian(far, *angles_of(vectors))
            co = np.einsum("...i,...i", state.conj(), field)
            cross = np.einsum("...i,...i", np.cross(vectors, state), field)
            squares = {"total": (field.real**2 + field.imag**2).sum(axis=-1), "co": abs(co) ** 2}
            both = all(warning.code != ONE_POLARIZATION for warning in far.warnings)
            if both and far.has_polarization_phase:
                squares["cross"] = abs(cross) ** 2
            phase = np.where(known, np.angle(co, deg=True), np.nan)
        else:
            basis = magnitude_basis(far)
            pair = np.abs(far(*angles_of(vectors), *basis or ())) ** 2
            squares = {"total": pair.sum(axis=0)} | dict(zip(self._names, pair, strict=False))
        return {
            name: np.where(known, canvas.level_db(each, self.beam.height) + self.scale.peak, np.nan)
            for name, each in squares.items()
        }, phase

    @cached
    def _names(self) -> tuple[str, ...]:
        """What to call the two magnitudes of a pattern with no phase; nothing if it has one."""
        if (basis := magnitude_basis(self.far)) is None:
            return ()
        first, second = np.abs(self.far(*self.beam[:2], *basis))
        if not (first and second):
            return ()
        if self.summary.polarization is None:
            return canvas.COMPONENTS[basis[0]]
        return ("co", "cross") if first > second else ("cross", "co")

    def _worth_drawing(
        self, levels: dict[str, RealArray], valid: BoolArray, sidelobe: float
    ) -> dict[str, RealArray]:
        """Without a component that is off the scale, or a total that only repeats the co-polar."""
        total, floor = levels["total"], self.scale.peak - self.range_db + 1
        shown = {
            name: each
            for name, each in sorted(levels.items(), key=lambda pair: pair[0] != "total")
            if name in ("total", "co") or (each > floor).any()
        }
        if "co" in shown:
            marked = (valid & (total > self.scale.peak - 3.1)) | (total == sidelobe)
            if not (total[marked] - shown["co"][marked] > _APART_DB).any():
                del shown["total"]
        return shown


def _wrapped(degrees: RealArray | float) -> RealArray:
    return np.asarray((np.asarray(degrees) + 180) % 360 - 180)


def _marks(
    angles: RealArray, levels: RealArray, closed: bool, in_beam: Callable[[float, float], bool]
) -> tuple[tuple[float, float, float] | None, tuple[float, float] | None]:
    """A cut's half-power points and highest sidelobe. `levels` is NaN where they are not valid."""
    if not np.isfinite(levels).any():
        return None, None
    top = int(np.nanargmax(levels.round(6) - 1e-9 * np.abs(angles - angles.mean())))
    if closed:
        # The circle is opened opposite to its top.
        count = len(angles) - 1
        turns, order = np.divmod(np.arange(count + 1) + top - count // 2, count)
        places, levels, top = angles[order] + 360 * turns, levels[order], count // 2
    else:
        places = angles
    half = float(levels[top]) - 10 * math.log10(2)
    ends, lobes = [], []
    for side in (slice(top, None, -1), slice(top, None)):
        x, y = places[side], levels[side]
        low = int(np.argmin(y >= half))
        if not y[low] < half:
            continue
        # Here the amplitude is nearly a straight line, which the level in dB is not.
        pair = [low, low - 1]
        ends.append(float(np.interp(1.0, 10 ** ((y[pair] - half) / 20), x[pair])))
        x, y = x[low:], y[low:]
        # On a closed cut, a back lobe may have its top just where the circle was opened.
        beyond = levels[-2 if side.step else 1] if closed else np.nan
        after = np.append(y[2:], beyond)
        tops = 1 + np.flatnonzero((y[1:] > y[:-1] + 1e-9) & (y[1:] >= after[: len(y) - 1]))
        lobes += [(float(y[index]), float(x[index])) for index in tops]
    width = (ends[0], ends[1], half) if len(ends) == 2 else None
    for level, place in sorted(lobes, reverse=True):
        if not in_beam(level, place):
            return width, (float(angles[0] + (place - angles[0]) % 360), level)
    return width, None
