"""A field as a sum of spherical waves."""

import math
from dataclasses import field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    choice,
    finite,
    integer,
    point_array,
    positive,
    real_array,
    require_memory,
    tolerance,
)
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, keeps_warnings
from pyfar.geometry.rigid import rotation_matrix
from pyfar.medium import VACUUM, Medium
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import Model
from pyfar.patterns.models.sphere_series import SphereSeries
from pyfar.patterns.result import Result
from pyfar.waves.riemann_silberstein import to_fields
from pyfar.waves.spherical import coefficients as arrays
from pyfar.waves.spherical.coefficients import helicity_index
from pyfar.waves.spherical.motion import shifted, shifted_regular, turned
from pyfar.waves.spherical.near_field import cartesian, check_inside, check_outside, helical_sums
from pyfar.waves.spherical.projection import exact_grid, regular_waves
from pyfar.waves.spherical.spectrum import ROUNDING, degree_holding
from pyfar.waves.spherical.transforms import synthesis
from pyfar.waves.spherical.truncation import check_dropped_power

KINDS = ("outgoing", "incoming", "regular")


class SphericalExpansion(Result, tag="spherical_expansion"):
    """A field at one frequency as a sum of spherical waves of both helicities.

    Attributes
    ----------
    coefficients
        In square-root watts, shape (2, N + 1, 2M + 1), indexed ``[helicity, n, m + M]``. Index 0
        is helicity +1 (right) and 1 is -1 (left). Zero where n = 0 or ``|m| > n``.
    frequency
        In Hz.
    kind
        "outgoing", "incoming", or "regular": finite at the centre, with its sources outside.
    centre
        The origin of the waves, in metres, shape (3,).
    antenna_radius
        Where known, the radius in metres about `centre` that holds the sources of outgoing
        waves. The expansion holds outside it.
    clear_radius
        Where known, the radius in metres about `centre` that is free of the sources of regular
        waves. The expansion holds inside it.
    valid, valid_cone, eps, warnings, details, accepted_power, incident_power
        As in `FarField`, which inherits them.
    """

    coefficients: ComplexArray
    kind: str = "outgoing"
    centre: RealArray = field(default_factory=lambda: np.zeros(3))
    antenna_radius: float | None = None
    clear_radius: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            coefficients=arrays.checked(self.coefficients),
            kind=choice("kind", self.kind, KINDS),
            centre=real_array("centre", self.centre, (3,)),
        )
        if self.antenna_radius is not None:
            radius = finite("antenna_radius", self.antenna_radius)
            if radius < 0:
                raise PyfarError(f"antenna_radius cannot be negative, but is {radius:g}")
            self._set(antenna_radius=radius)
        if self.clear_radius is not None:
            self._set(clear_radius=positive("clear_radius", self.clear_radius))

    @classmethod
    def from_hansen(
        cls, coefficients: ArrayLike, *, frequency: float, **attributes: Any
    ) -> "SphericalExpansion":
        """From Hansen's Q(s, m, n), laid out as `to_hansen` returns them."""
        helical = arrays.from_hansen(arrays.checked(coefficients))
        return cls(coefficients=helical, frequency=frequency, **attributes)

    def to_hansen(self) -> ComplexArray:
        """Hansen's Q(s, m, n) about `centre`, indexed ``[s - 1, n, m + M]``: TE, then TM.

        They keep Hansen's time factor exp(-iwt), and the power is the sum of ``|Q|**2 / 2``.
        A .sph file holds Q / sqrt(8 pi).
        """
        return arrays.to_hansen(self.coefficients)

    @property
    def degree(self) -> int:
        """The highest degree N."""
        return arrays.limits(self.coefficients)[0]

    @property
    def order(self) -> int:
        """The highest order M."""
        return arrays.limits(self.coefficients)[1]

    @cached
    def mode_power(self) -> RealArray:
        """The power of each wave in watts, shaped like `coefficients`.

        A regular wave carries ``|c|**2 / 8`` in and out again; the other kinds ``|c|**2 / 2``.
        """
        share = 0.125 if self.kind == "regular" else 0.5
        power: RealArray = share * (self.coefficients.real**2 + self.coefficients.imag**2)
        power.flags.writeable = False
        return power

    def power(self, helicity: int | None = None) -> float:
        """The power in watts, of both helicities or of one."""
        return float(self._power_of(helicity).sum())

    def power_by_degree(self, helicity: int | None = None) -> RealArray:
        """The power in watts for n = 0..N, of both helicities or of one."""
        return np.asarray(self._power_of(helicity).sum(axis=(0, 2)))

    def power_by_order(self, helicity: int | None = None) -> RealArray:
        """The power in watts for m = -M..M, of both helicities or of one."""
        return np.asarray(self._power_of(helicity).sum(axis=(0, 1)))

    def truncated(
        self, degree: int | None = None, order: int | None = None, helicity: int | None = None
    ) -> "SphericalExpansion":
        """Only the waves up to a degree, up to an order ``|m|``, or of one helicity."""
        degree = self.degree if degree is None else min(integer("degree", degree, 1), self.degree)
        order = self.order if order is None else min(integer("order", order, 0), self.order)
        kept = arrays.resized(self.coefficients, degree, order)
        if helicity is not None:
            kept[1 - arrays.helicity_index(helicity)] = 0
        return replace(self, coefficients=kept)

    def far_field(self, *, eps: float = 1e-8) -> FarField:
        """The far field of the outgoing waves, which are half of any regular ones."""
        if self.kind == "incoming":
            raise PyfarError("incoming waves have no far field; ask for their converging_pattern")
        return self._pattern(self.coefficients, self.centre, eps)

    def converging_pattern(self, *, eps: float = 1e-8) -> FarField:
        """r exp(-jkr) E of incoming or regular waves, toward the directions that they come from."""
        if self.kind == "outgoing":
            raise PyfarError("outgoing waves do not converge; ask for their far_field")
        return self._pattern(arrays.reversed_waves(self.coefficients), -self.centre, eps)

    def fields(self, points: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m at points (..., 3) in metres; each has the shape of `points`.

        A point inside `antenna_radius` or outside `clear_radius` is an error. Where the series
        is seen not to converge, there is a warning.
        """
        return to_fields(*self.helicity_fields(points), medium=self.medium)

    def helicity_fields(
        self, points: ArrayLike, basis: str = "cartesian"
    ) -> tuple[ComplexArray, ComplexArray]:
        """The Riemann-Silberstein vectors F_+ and F_-, each shaped like `points` (..., 3).

        With ``basis="helical"`` their components are along e_R, r^ and e_L about `centre`.
        """
        choice("basis", basis, ("cartesian", "helical"))
        given = point_array(points)
        require_memory(200.0 * given.size, f"the field at {given.size // 3} points")
        offsets = given.reshape(-1, 3) - self.centre
        if len(offsets):
            waves, distances = (self.coefficients, self.wavenumber), np.linalg.norm(offsets, axis=1)
            if self.kind == "regular":
                # Coefficients that the caller wrote down are the whole field, not a cut series.
                check_inside(*waves, distances, self.clear_radius, truncated=self.eps > 0)
            else:
                check_outside(*waves, distances, self.antenna_radius, self.kind)
        sums = helical_sums(self.coefficients, self.kind, self.wavenumber, offsets)
        right, left = sums.swapaxes(1, 2) if basis == "helical" else cartesian(sums, offsets)
        return right.reshape(given.shape), left.reshape(given.shape)

    def rotated(self, rotation: Any) -> "SphericalExpansion":
        """The field turned about the origin by a scipy `Rotation` or a matrix (3, 3)."""
        matrix = rotation_matrix(rotation)
        return replace(
            self,
            coefficients=turned(self.coefficients, matrix),
            centre=matrix @ self.centre,
            **self._rotated_regions(matrix),
        )

    def translated(self, offset: ArrayLike, degree: int | None = None) -> "SphericalExpansion":
        """The field moved by `offset` (3,) in metres, in waves about the same `centre` as before.

        By default the degree grows as far as double precision can tell. A `degree` that drops
        part of the pattern gives a warning, which stays with the result.
        """
        moved = replace(self, centre=self.centre + real_array("offset", offset, (3,)))
        return moved.about(self.centre, degree)

    @keeps_warnings
    def about(
        self, centre: ArrayLike, degree: int | None = None, kind: str | None = None
    ) -> "SphericalExpansion":
        """The same field in waves about another `centre` (3,), in metres.

        With ``kind="regular"``, outgoing waves become the field that they cast on a region
        outside the antenna, such as another antenna's sphere.
        """
        centre = real_array("centre", centre, (3,))
        degree = None if degree is None else integer("degree", degree, 1)
        kind = self.kind if kind is None else choice("kind", kind, KINDS)
        offset = self.centre - centre
        distance = float(np.linalg.norm(offset))
        if kind != self.kind:
            return self._as_regular(centre, distance, degree, kind)
        inner, outer = self.antenna_radius, self.clear_radius
        if outer is not None and distance >= outer:
            raise PyfarError(
                f"the new centre is {distance:.4g} m away, outside the sphere of {outer:.4g} m in "
                "which these regular waves hold"
            )
        k, moved = self.wavenumber, self.coefficients
        if distance and kind == "regular":
            check_inside(moved, k, np.array([distance]), outer, truncated=self.eps > 0)
            moved = shifted_regular(moved, k * offset, outer and k * outer, degree)
        elif distance:
            moved = shifted(moved, k * offset)
        # Regular waves of a higher degree lie farther out, so dropping them loses nothing inside.
        if degree is not None and kind != "regular":
            check_dropped_power(moved, degree, None)
        return replace(
            self,
            coefficients=moved if degree is None else arrays.resized(moved, degree),
            centre=centre,
            antenna_radius=None if inner is None else inner + distance,
            clear_radius=None if outer is None else outer - distance,
        )

    def _as_regular(
        self, centre: RealArray, distance: float, degree: int | None, kind: str
    ) -> "SphericalExpansion":
        if (self.kind, kind) != ("outgoing", "regular"):
            raise PyfarError(f"{self.kind} waves cannot be written as {kind} ones about any centre")
        k, radius = self.wavenumber, self.antenna_radius
        if radius is None:
            radius = degree_holding(self.power_by_degree(), 1e-6) / k
        if distance <= radius:
            raise PyfarError(
                f"the new centre, {distance:.4g} m away, lies inside the antenna's sphere of "
                f"radius {radius:.4g} m; regular waves need a centre outside it"
            )
        clear, impedance = distance - radius, self.medium.impedance
        return replace(
            self,
            coefficients=regular_waves(self.fields, centre, clear, degree, k, impedance),
            kind=kind,
            centre=centre,
            antenna_radius=None,
            clear_radius=clear,
            eps=max(self.eps, ROUNDING),
            details={"method": "spherical waves", **self.details},
        )

    def _power_of(self, helicity: int | None) -> RealArray:
        if helicity is None:
            return self.mode_power
        return self.mode_power[None, arrays.helicity_index(helicity)]

    def _pattern(self, coefficients: ComplexArray, centre: RealArray, eps: float) -> FarField:
        eps = tolerance(eps)
        outgoing = self
        if self.kind != "outgoing":
            share = 0.5 if self.kind == "regular" else 1.0
            outgoing = replace(
                self,
                coefficients=share * coefficients,
                centre=centre,
                kind="outgoing",
                clear_radius=None,
            )
        limits = {"degree": self.degree, "order": self.order}
        details = {"method": "spherical waves", **self.details, **limits}
        inherited = self._inherited(eps=max(eps, self.eps), details=details)
        return FarField(model=ModeSum(expansion=outgoing, eps=eps), **inherited)


class ModeSum(Model, tag="mode_sum"):
    """The far field of an outgoing `expansion`, to `eps` of its peak.

    One synthesis gives the field's Fourier series in both angles, and that serves every direction
    at a cost that no longer depends on the degree.
    """

    expansion: SphericalExpansion
    eps: float = 1e-8

    @cached
    def size(self) -> float:
        return float(degree_holding(self.expansion.power_by_degree(), 1e-10))

    @property
    def offset(self) -> RealArray:
        return self.expansion.wavenumber * self.expansion.centre

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._series.evaluate(theta, phi)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._series.evaluate_grid(theta, phi)

    @cached
    def _series(self) -> SphereSeries:
        modes = self.expansion
        theta, phi = exact_grid(modes.degree, modes.order)
        values = synthesis(modes.coefficients, len(theta), len(phi))
        values *= math.sqrt(modes.medium.impedance)
        return SphereSeries(values=values, offset=self.offset, size=self.size, eps=self.eps)


def spherical_wave(
    points: ArrayLike,
    *,
    frequency: float,
    degree: int,
    order: int,
    helicity: int,
    kind: str = "outgoing",
    medium: Medium = VACUUM,
) -> ComplexArray:
    """One spherical wave W(s, n, m), which obeys curl W = s k W, in 1/m.

    Parameters
    ----------
    points
        Shape (..., 3), in metres. The result has the same shape, in Cartesian components.
    frequency
        In Hz.
    degree, order, helicity
        n >= 1, m from -n to n, and s = +1 or -1.
    kind
        "outgoing", "incoming" or "regular".
    """
    index = helicity_index(helicity)
    degree, order = integer("degree", degree, 1), integer("order", order)
    if abs(order) > degree:
        raise PyfarError(f"a wave of degree {degree} has orders -{degree} to {degree}, not {order}")
    require_memory(100.0 * degree * (2 * abs(order) + 1), f"a wave of degree {degree}")
    coefficients = np.zeros((2, degree + 1, 2 * abs(order) + 1), dtype=complex)
    coefficients[index, degree, abs(order) + order] = 1
    wave = SphericalExpansion(
        coefficients=coefficients, frequency=frequency, medium=medium, kind=kind
    )
    return wave.helicity_fields(points)[index]
