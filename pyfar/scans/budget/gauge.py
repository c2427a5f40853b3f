"""How far a small error of the pattern moves each figure, with no new search.

A figure depends on the field in a few directions: round the peak, at the half-power points, and at
the tops of two lobes. They are found once, on the measured pattern.
"""

import math

import numpy as np

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.geometry.arcs import frame_at
from pyfar.geometry.directions import from_vectors
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.kernels.peaks import carried
from pyfar.patterns.analysis.cross_polar import cross_polar_lobe, nominal_polarization
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.analysis.widths import Ending, falls, valid_heights
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.search import Search
from pyfar.scans.budget.change import Change, Reader

AMPLITUDES = ("peak_field_v", "gain_dbi", "realized_gain_dbi", "directivity_dbi")
LOBES = ("sidelobe_db", "cross_polar_db")
"""These two groups move by a share of their amplitude, and the power by a share of itself."""

# Great circles over half a turn, from h. The meridian and the cone about z follow them.
_HEADINGS = 24
_CURVES = {"h": 0, "v": _HEADINGS // 2, "elevation": _HEADINGS, "azimuth": _HEADINGS + 1}
_STENCIL = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)], float)


class Gauge:
    """The figures of one pattern, linearised.

    Attributes
    ----------
    keys
        The figures that exist, in the order of `moves`.
    places
        For each, the indices of the directions that it is read from.
    """

    def __init__(self, far: FarField, summary: Summary) -> None:
        search = Search(far)
        self._axis, self._step = search.axis, search.refiner.step / 16
        self._vectors = np.empty((0, 3))
        self._tops = {"peak": self._add(self._around(search.axis))}
        if summary.sidelobe_theta_deg is not None and summary.sidelobe_phi_deg is not None:
            lobe = unit_vector(*np.radians([summary.sidelobe_theta_deg, summary.sidelobe_phi_deg]))
            self._tops["sidelobe"] = self._add(self._around(lobe))
        self._cross = None
        if summary.cross_polar_db is not None:
            self._cross = self._add(cross_polar_lobe(search)[None])
        self._find_edges(search)
        theta, phi = angles_of(self._vectors)
        self.reader = Reader(far, theta, phi)
        self._tangents = np.stack(tangent_vectors(theta, phi))
        self._heights = (np.abs(self.reader.nominal) ** 2).sum(axis=0)
        self._slopes = np.diff(self._heights[self._beside], axis=0)[0] / (2 * self._step)
        self._compliance = {name: self._compliance_at(at) for name, at in self._tops.items()}
        figures = self._moves(0 * self.reader.nominal, 0.0)
        self.keys = [key for key in figures if getattr(summary, key) is not None]
        self.places = {key: self._places(key) for key in self.keys}

    def variances(self, change: Change) -> RealArray:
        """The square of each figure's move, and then that of the error in each direction."""
        error = self.reader(change)
        found = [self._moves(error * p, change.power) for p in (1, 1j)[: 1 + change.any_phase]]
        moves = np.array([[each[key] for key in self.keys] for each in found])
        return np.concatenate([(moves**2).mean(axis=0), (np.abs(error) ** 2).sum(axis=0)])

    def _add(self, vectors: RealArray) -> IntArray:
        first = len(self._vectors)
        self._vectors = np.concatenate([self._vectors, vectors.reshape(-1, 3)])
        return np.arange(first, len(self._vectors)).reshape(vectors.shape[:-1])

    def _around(self, vector: RealArray) -> RealArray:
        points = vector + self._step * _STENCIL @ np.stack(tangent_vectors(*angles_of(vector)))
        return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))

    def _find_edges(self, search: Search) -> None:
        """The half-power points on both sides of each curve, and a point either side of those."""
        theta, phi = angles_of(search.axis)
        frame = frame_at(theta, phi)
        turns = np.array([*(np.arange(_HEADINGS) * math.pi / _HEADINGS - phi), 0.0, 0.0])

        def points(which: IntArray, angles: RealArray) -> RealArray:
            curve, backward = np.divmod(which, 2)
            signed = np.where(backward[:, None], -angles, angles)
            vectors = unit_vector(signed, turns[curve, None]) @ frame
            on_cone = curve == _CURVES["azimuth"]
            vectors[on_cone] = unit_vector(theta, phi + signed[on_cone])
            return np.asarray(vectors)

        reach, ending = falls(
            lambda which, angles: valid_heights(search.far, points(which, angles)),
            2 * len(turns),
            search.height / 2,
            search.refiner.step / 4,
        )
        self._widths = reach.reshape(-1, 2).sum(axis=1)
        self._fell = ending == Ending.FALLS
        found = self._add(
            points(np.arange(len(reach)), reach[:, None] + self._step * _STENCIL[:3, 0])
        )
        self._edges, self._beside = found[:, 0], found[:, [2, 1]].T

    def _compliance_at(self, top: IntArray) -> RealArray:
        """The matrix that takes a slope of the intensity to the move of a lobe's top."""
        h = self._heights[top]
        first, second = h[1] + h[2] - 2 * h[0], h[3] + h[4] - 2 * h[0]
        mixed = (h[5] + h[6] - 2 * h[0] - first - second) / 2
        bends, axes = np.linalg.eigh(np.array([[first, mixed], [mixed, second]]) / self._step**2)
        if top[0] == 0 and self._fell[: 2 * _HEADINGS].all():
            # The crest of a ripple is sharper than the beam beneath it, here taken as Gaussian.
            beam = 8 * math.log(2) * h[0] / self._widths[:_HEADINGS].min() ** 2
            bends = np.minimum(np.abs(bends), beam)
        # Along a ring the top is free to go anywhere.
        return np.asarray(axes / np.maximum(np.abs(bends), 1e-9 * h[0]) @ axes.T)

    def _moves(self, error: ComplexArray, power: float) -> dict[str, float]:
        rise = 2 * (self.reader.nominal.conj() * error).real.sum(axis=0)
        peak = rise[0] / self._heights[0] / 2
        moves = dict.fromkeys(AMPLITUDES, peak)
        moves |= {"directivity_dbi": peak - power / 2, "radiated_power_w": power}
        shifts = {}
        for name, top in self._tops.items():
            slope = (rise[top[[1, 3]]] - rise[top[[2, 4]]]) / (2 * self._step)
            shifts[name] = down, across = self._compliance[name] @ slope
            sine = max(math.hypot(*self._vectors[top[0], :2]), 1e-9)
            moves[f"{name}_theta_deg"] = math.degrees(down)
            moves[f"{name}_phi_deg"] = math.degrees(across / sine)
        moves["peak_azimuth_deg"] = moves["peak_phi_deg"]
        moves["peak_elevation_deg"] = -moves["peak_theta_deg"]
        x, y, z = shifts["peak"] @ self._tangents[:, 0]
        az, el = (float(angle) for angle in from_vectors("az_el", self._axis))
        level = max(math.cos(el), 1e-9)
        moves["peak_az_deg"] = math.degrees((x * math.cos(az) - z * math.sin(az)) / level)
        moves["peak_el_deg"] = math.degrees(y / level)

        excess = rise[self._edges] - rise[0] / 2
        outward = excess * self._fell / np.maximum(-self._slopes, 1e-9 * self._heights[0])
        wider = outward.reshape(-1, 2).sum(axis=1)
        moves |= {f"hpbw_{name}_deg": math.degrees(wider[at]) for name, at in _CURVES.items()}
        for name, pick in (("min", np.argmin), ("max", np.argmax)):
            moves[f"hpbw_{name}_deg"] = math.degrees(wider[pick(self._widths[:_HEADINGS])])
        if "sidelobe" in self._tops:
            at = self._tops["sidelobe"][0]
            moves["sidelobe_db"] = rise[at] / self._heights[at] / 2 - peak
        if self._cross is not None:
            # A step this small keeps the difference linear, whatever the size of the error.
            small = 1e-6 * math.sqrt(self._heights[0]) / (np.abs(error).max() or 1.0)
            before, after = (self._cross_level(self.reader.nominal + s * error) for s in (0, small))
            moves["cross_polar_db"] = (after / before - 1) / small
        return moves

    def _cross_level(self, field: ComplexArray) -> float:
        """The reference follows the field at the peak, as it does in the summary."""
        assert self._cross is not None
        both = [0, self._cross[0]]
        at_peak, at_lobe = (field[:, both, None] * self._tangents[:, both]).sum(axis=0)
        co = nominal_polarization(at_peak, self._axis)[1]
        where = tuple(self._vectors[self._cross].T)
        cross = carried(np.cross(self._axis, co), self._axis, where, tuple(at_lobe[:, None]))
        return float(abs(cross[0]) / abs(np.vdot(co, at_peak))) + 1e-300

    def _places(self, key: str) -> IntArray:
        if key.startswith("hpbw"):
            widths = self._widths[:_HEADINGS]
            curves = _CURVES | {"min": int(widths.argmin()), "max": int(widths.argmax())}
            return np.asarray(self._edges.reshape(-1, 2)[curves[key.split("_")[1]]])
        if key == "cross_polar_db" and self._cross is not None:
            return self._cross
        return self._tops["sidelobe" if key.startswith("sidelobe") else "peak"][:1]
