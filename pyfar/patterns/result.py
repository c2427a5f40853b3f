"""What a pattern, an expansion and a reconstruction know of how far they can be trusted."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from pyfar._checks import finite, instance, physical, positive
from pyfar._messages import literal
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar.errors import Notice, PyfarError, TruncationWarning, checked_warnings, warn
from pyfar.geometry.great_circles import great_circle
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Region, WholeSphere, cone_about
from pyfar.geometry.sphere import angle_between, tangent_vectors, unit_vector
from pyfar.medium import VACUUM, Medium, Monochromatic

Detail: TypeAlias = str | int | float | bool

ONE_POLARIZATION = "one_polarization"
"""The code of the warning that leaves a pattern without cross-polar figures."""

POLARIZATION_PHASE = "polarization_phase"
"""And of the one that says that the phase between the two polarizations is a guess."""


class Result(Record, Monochromatic):
    """The state that each step hands to the next. `FarField` describes the attributes."""

    frequency: float
    medium: Medium = VACUUM
    valid: Region = WHOLE_SPHERE
    valid_cone: Cone | None = None
    valid_assumption: str | None = None
    eps: float = 0.0
    warnings: tuple[Notice, ...] = ()
    details: dict[str, Detail] = dataclasses.field(default_factory=dict)
    accepted_power: float | None = None
    incident_power: float | None = None
    residual: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.details, Mapping):
            raise PyfarError("details must be a dictionary")
        if finite("eps", self.eps) < 0:
            raise PyfarError(f"eps cannot be negative, but is {self.eps:g}")
        if self.residual is not None and finite("residual", self.residual) < 0:
            raise PyfarError(f"residual cannot be negative, but is {self.residual:g}")
        if self.valid_cone is not None:
            instance("valid_cone", self.valid_cone, Cone)
        if self.valid_assumption is not None:
            instance("valid_assumption", self.valid_assumption, str)
        # Programs written for 0.1 look these two up in the details. Nothing here does.
        copies = {"eps": float(self.eps) or None, "valid_angle": self.valid_angle}
        self._set(
            frequency=physical("frequency", self.frequency),
            eps=float(self.eps),
            warnings=checked_warnings(self.warnings),
            details={k: v for k, v in {**self.details, **copies}.items() if v is not None},
        )
        for name in ("accepted_power", "incident_power"):
            if getattr(self, name) is not None:
                self._set(**{name: positive(name, getattr(self, name))})

    @property
    def valid_angle(self) -> float | None:
        """The half-angle of `valid_cone`, in radians."""
        return None if self.valid_cone is None else self.valid_cone.half_angle

    def _inherited(self, **changes: Any) -> dict[str, Any]:
        """This state as keywords, for the same field in another form."""
        return {
            each.name: getattr(self, each.name) for each in dataclasses.fields(Result)
        } | changes

    def _rotated_regions(self, matrix: RealArray) -> dict[str, Any]:
        """`valid` and `valid_cone` as keywords, turned with the antenna."""
        cone = self.valid_cone
        return {
            "valid": self.valid.rotated(matrix),
            "valid_cone": cone and turned_cone(cone, matrix),
        }


def turned_cone(cone: Cone, matrix: RealArray) -> Cone:
    """The image of a cone under an orthogonal matrix."""
    return cone_about(matrix @ unit_vector(cone.theta, cone.phi), cone.half_angle)


def common_cone(first: Result, second: Result) -> Cone | None:
    """The `valid_cone` of a sum: the widest cone that both parts are known to be valid in."""
    a, b = first.valid_cone, second.valid_cone
    if a is None or b is None:
        cone, other = (b, first) if a is None else (a, second)
        if isinstance(other.valid, WholeSphere) or cone is None:
            return cone
        a, b = cone, other.valid if isinstance(other.valid, Cone) else None
        if b is None:
            return None
    narrow, wide = sorted((a, b), key=lambda cone: cone.half_angle)
    target = unit_vector(wide.theta, wide.phi)
    apart = float(angle_between(unit_vector(narrow.theta, narrow.phi), target))
    excess = narrow.half_angle + apart - wide.half_angle
    if excess <= 1e-12:
        return narrow
    if excess >= 2 * narrow.half_angle:
        return None
    # The cone that fits the overlap has its axis on the great circle from one axis to the other.
    along, across = np.array(tangent_vectors(narrow.theta, narrow.phi)) @ target
    theta, phi = great_circle(narrow.theta, narrow.phi, math.atan2(across, along), excess / 2)
    return Cone(half_angle=narrow.half_angle - excess / 2, theta=float(theta), phi=float(phi))


def warn_of_one_polarization(missing: str) -> Notice:
    """Warn that the `missing` component was not measured."""
    message = (
        f"one polarization is missing: {missing} is taken as zero, so the cross-polar pattern is "
        "not that of the antenna"
    )
    return warn(message, TruncationWarning, ONE_POLARIZATION)


def uncoded_warning(text: str) -> Notice:
    """A warning from a file of pyfar 0.1, which marked a missing polarization by words alone."""
    known = text.startswith("one polarization is missing")
    return Notice(literal(text), ONE_POLARIZATION if known else Notice.code)
