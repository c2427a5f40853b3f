"""The one far-field type."""

import cmath
import math
from dataclasses import replace
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import flag, real_array
from pyfar._units import SAME_FREQUENCY
from pyfar.errors import PyfarError
from pyfar.geometry.regions import WHOLE_SPHERE, Region, WholeSphere, checked_region
from pyfar.geometry.rigid import rotation_matrix
from pyfar.patterns.analysis.summary import Summary, summarize
from pyfar.patterns.base import Pattern, checked_pattern, require_phase
from pyfar.patterns.comparison import Comparison, compare
from pyfar.patterns.cuts import Cut, along_circle, around_cone, cut_along
from pyfar.patterns.datasets import pattern_dataset
from pyfar.patterns.models.base import require_room
from pyfar.patterns.models.operations import Conjugated, Rotated, Superposition
from pyfar.patterns.models.sampled import Sampled
from pyfar.patterns.result import common_cone
from pyfar.patterns.samples import Nodes, Samples, gather
from pyfar.patterns.sampling import examined

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation


class FarField(Pattern, tag="far_field"):
    """The far field F = r exp(jkr) E at one frequency, in peak volts. Call it with directions.

    One comes from `transform`, from `read` or from `from_samples`.

    Attributes
    ----------
    frequency
        In Hz.
    extent
        The directions where the field is known. It reads as zero elsewhere.
    valid
        The directions where it can be trusted; by default the whole extent.
    valid_cone, valid_angle
        Of a scan that is trusted out to an angle from its axis: that cone, and its half-angle in
        radians. It turns with the pattern, and a sum has the widest cone common to its parts.
    valid_assumption
        What set the valid region, in words, such as "a point antenna, as no size was given".
    eps
        The numerical error, relative to the peak; zero if there is only rounding. A sum has the
        larger of its parts'.
    warnings
        What was warned of while it was read and made, each a `Notice`.
    details
        For people to read: the method, its settings, and figures such as a solver's iterations.
    residual
        Of a fit to scattered samples: its rms misfit, as a share of the rms sample.
    accepted_power, incident_power
        In watts, where known: into the antenna, and toward its port.
    total_power
        In watts, where it is stated, as by a file's column of directivity: radiated into the whole
        sphere. It gives a sector or a cut its directivity.
    calibrated
        Whether the field is known to be in true volts with no gain to show it, as from a column of
        EIRP. It then has an EIRP and a TRP.
    has_phase
        False if only the magnitudes are known; the phases then mean nothing.
    has_polarization_phase
        False if the phase between the two measured polarizations is a guess, as it is after
        `transform_phaseless` on planes. There are then no polarization figures.
    agreement_db
        After `transform_phaseless`: the most by which the patterns from its starts differ in the
        valid region, against the peak.
    threads
        The threads that evaluation uses; `None` follows `pyfar.use_threads`.
    """

    # Makes a NumPy number times a pattern a pattern, not an array of objects.
    __array_ufunc__ = None

    @classmethod
    def from_samples(
        cls,
        first_axis: ArrayLike,
        second_axis: ArrayLike,
        *components: ArrayLike,
        frequency: float,
        grid: str = "theta_phi",
        basis: str = "spherical",
        reference: float = 0.0,
        has_phase: bool = True,
        cuts: bool | None = None,
        eps: float = 1e-12,
        **attributes: Any,
    ) -> "FarField":
        """A pattern from samples, interpolated as `details["interpolation"]` then says.

        It warns if the samples are too far apart for the field, or contradict each other. The
        phase of an antenna far from the origin is interpolated about the antenna.

        Parameters
        ----------
        first_axis, second_axis
            The two coordinates that `grid` names, in its order; angles in radians. They are
            the axes of a grid, in any order and with any repeats, or the coordinates of each
            sample. One number makes a single cut.
        *components
            In peak volts: two arrays (three in Ludwig 1) of shape (len(first_axis),
            len(second_axis)), or of the coordinates' shape. Repeats are averaged.
        grid, basis, reference
            As in `on_grid`. At a negative theta, spherical components are along the unit
            vectors of that theta, so that they run smoothly through the pole.
        has_phase
            False if the components are magnitudes.
        cuts
            Whether the grid's lines are separate cuts, with nothing known between them. By
            default they are if they are few and far apart.
        eps
            The error of evaluating a band-limited interpolant, relative to the peak.
        **attributes
            Other attributes of the pattern, such as `medium`, `details` or `accepted_power`.
        """
        options = {"grid": grid, "basis": basis, "reference": reference, "has_phase": has_phase}
        cuts = None if cuts is None else flag("cuts", cuts)
        model = Sampled(
            samples=gather(first_axis, second_axis, components, **options), cuts=cuts, eps=eps
        )
        far = cls(
            model=model, frequency=frequency, eps=model.eps, has_phase=has_phase, **attributes
        )
        found = examined(model, far.wavenumber)
        found["warnings"] = (*far.warnings, *found["warnings"])
        found["details"] |= far.details
        if "valid" in found:
            found["valid"] &= far.valid
        return replace(far, **found)

    def on_grid(
        self,
        first_axis: ArrayLike,
        second_axis: ArrayLike,
        *,
        grid: str = "theta_phi",
        basis: str = "spherical",
        reference: float = 0.0,
    ) -> Samples:
        """The pattern at every pair of values from two axes.

        Parameters
        ----------
        grid
            ``"theta_phi"``, ``"az_el"``, ``"alpha_epsilon"``, ``"direction_cosines"``,
            ``"stereographic"``, ``"true_view"``, or another system of `convert_directions`.
        basis, reference
            As in a call of the pattern.
        """
        nodes = Nodes(
            first_axis=real_array("first_axis", first_axis),
            second_axis=real_array("second_axis", second_axis),
            grid=grid,
            basis=basis,
            reference=reference,
        )
        require_room((len(nodes.first_axis), len(nodes.second_axis)))
        values = nodes._encode(np.stack(self(*nodes.angles)))
        return Samples(**nodes.__getstate__(), values=values, has_phase=self.has_phase)

    def to_xarray(
        self,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        basis: str = "spherical",
        reference: float = 0.0,
    ) -> Any:
        """An `xarray.Dataset` of the components in `basis`, and ``valid``, over two axes.

        The axes are in radians. By default they are the grid that the pattern came on, or else
        one that covers and resolves it.
        """
        return pattern_dataset(self, theta, phi, basis, reference)

    def cut(
        self,
        angles: ArrayLike,
        *,
        theta: float = 0.0,
        phi: float = 0.0,
        heading: float | str = "meridional",
        basis: str = "ludwig3",
        reference: float = 0.0,
    ) -> Cut:
        """The pattern at `angles` along the great circle that leaves (`theta`, `phi`).

        `heading` is in radians from theta^ toward phi^; or ``"meridional"`` (0), ``"cross"``
        (pi/2), or ``"h"`` or ``"v"`` for the Ludwig-3 vectors. A meridional cut has a signed
        theta, so that its spherical components run smoothly through the poles.
        """
        angles = real_array("angles", angles)
        directions = along_circle(angles, theta, phi, heading, reference)
        return cut_along(self, angles, directions, basis, reference)

    def conical_cut(
        self,
        angles: ArrayLike,
        *,
        half_angle: float,
        theta: float = 0.0,
        phi: float = 0.0,
        basis: str = "ludwig3",
        reference: float = 0.0,
    ) -> Cut:
        """The pattern on the cone about (`theta`, `phi`), at `angles` from theta^ toward phi^."""
        angles = real_array("angles", angles)
        directions = around_cone(angles, theta, phi, half_angle)
        return cut_along(self, angles, directions, basis, reference)

    def summary(self) -> Summary:
        """The peak, directivity, beamwidths, sidelobe and cross-polar level."""
        return summarize(self)

    def compare(
        self, other: "FarField", *, fit_scale: bool = False, region: Region = WHOLE_SPHERE
    ) -> Comparison:
        """How far the pattern is from `other`, in `region`, where both are valid.

        With `fit_scale`, the pattern is first multiplied by the complex number that fits best.
        If either has no phase, the magnitudes of the two fields are compared.
        """
        checked_pattern(other, "other")
        fit_scale, region = flag("fit_scale", fit_scale), checked_region(region)
        _require_like(self, other, SAME_FREQUENCY, "compared")
        return compare(self, other, region & self.valid & other.valid, fit_scale)

    def rotated(self, rotation: "Rotation | ArrayLike") -> "FarField":
        """The pattern of the antenna turned about the origin by a scipy `Rotation`.

        An orthogonal matrix (3, 3) also serves, and may mirror the antenna.
        """
        matrix = rotation_matrix(rotation, mirror=True)
        model = Rotated(model=self.model, matrix=matrix)
        if isinstance(self.model, Rotated):
            model = Rotated(model=self.model.model, matrix=model.matrix @ self.model.matrix)
        return replace(
            self, model=model, extent=self.extent.rotated(matrix), **self._rotated_regions(matrix)
        )

    def with_origin(self, point: ArrayLike) -> "FarField":
        """The same field with its phase referred to `point`, shape (3,), in metres."""
        require_phase(self, "given another phase origin")
        shift = -self.wavenumber * real_array("point", point, (3,))
        return replace(self, model=Superposition.of(self.model, shift=shift))

    def conjugated(self) -> "FarField":
        """The complex conjugate, which corrects data that came with exp(-iwt)."""
        return replace(self, model=Conjugated(model=self.model))

    def with_powers(
        self,
        *,
        accepted_power: float | None = None,
        incident_power: float | None = None,
        total_power: float | None = None,
    ) -> "FarField":
        """The same field, knowing the watts accepted by the antenna or incident on its port.

        They give the gain and the realized gain. `total_power`, radiated into the whole sphere,
        gives the directivity of a pattern that covers less. One that is left out keeps its value.
        """
        return replace(
            self,
            accepted_power=self.accepted_power if accepted_power is None else accepted_power,
            incident_power=self.incident_power if incident_power is None else incident_power,
            total_power=self.total_power if total_power is None else total_power,
        )

    def __mul__(self, factor: complex) -> "FarField":
        """The pattern of the antenna driven `factor` times as hard; its powers follow."""
        if not isinstance(factor, Number):
            return NotImplemented
        if not cmath.isfinite(factor):
            raise PyfarError(f"a pattern's factor must be finite, not {factor}")
        gain = abs(complex(factor)) * abs(complex(factor))
        accepted, incident, total = (
            gain * power if power and gain else None
            for power in (self.accepted_power, self.incident_power, self.total_power)
        )
        model = Superposition.of(self.model, weight=complex(factor))
        return replace(
            self, model=model, accepted_power=accepted, incident_power=incident, total_power=total
        )

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> "FarField":
        if not isinstance(divisor, Number):
            return NotImplemented
        if not divisor:
            raise PyfarError("a pattern cannot be divided by zero")
        return self * (1 / divisor)

    def __neg__(self) -> "FarField":
        return self * -1

    def __add__(self, other: "FarField") -> "FarField":
        """The field of both antennas: known where either is, and valid where both are."""
        if not isinstance(other, FarField):
            return NotImplemented
        _require_like(self, other, 1e-9, "added")
        require_phase(self, "added")
        require_phase(other, "added")
        extent = self.extent
        if isinstance(other.extent, WholeSphere):
            extent = other.extent
        elif not isinstance(extent, WholeSphere) and extent is not other.extent:
            extent |= other.extent
        assumed = self.valid_assumption, other.valid_assumption
        return replace(
            self,
            model=Superposition.of(self.model, other.model),
            extent=extent,
            valid=self.valid & other.valid,
            valid_cone=common_cone(self, other),
            valid_assumption="; ".join(dict.fromkeys(filter(None, assumed))) or None,
            eps=max(self.eps, other.eps),
            warnings=self.warnings + other.warnings,
            details={"method": "sum"},
            has_polarization_phase=self.has_polarization_phase and other.has_polarization_phase,
            agreement_db=None,
            calibrated=self.calibrated and other.calibrated,
            accepted_power=None,
            incident_power=None,
            total_power=None,
        )

    def __radd__(self, other: int) -> "FarField":
        # The built-in sum starts from zero.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: "FarField") -> "FarField":
        return self + -other if isinstance(other, FarField) else NotImplemented


def _require_like(first: FarField, second: FarField, slack: float, done: str) -> None:
    """Refuse patterns in different media, or whose frequencies differ by a share over `slack`."""
    if not math.isclose(first.frequency, second.frequency, rel_tol=slack):
        raise PyfarError(
            f"patterns at {first.frequency:.10g} and {second.frequency:.10g} Hz cannot be {done}"
        )
    if first.medium != second.medium:
        raise PyfarError(f"patterns in different media cannot be {done}")
