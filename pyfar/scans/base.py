"""What every kind of scan has and does."""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, complex_array, given_fields, physical, regular_step
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import Notice, PyfarError, checked_warnings
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import Detail, warn_of_one_polarization
from pyfar.scans.stated import checked_statements

ANGLES = ("theta", "phi")
"""The coordinates that are in radians. The others are in metres."""


class Schema(NamedTuple):
    """The names that one kind of scan gives to its parts.

    Attributes
    ----------
    kind
        As in the `kind` hint.
    coordinates
        The fields that place the samples. On a grid: the two axes, then the distance.
    electric, magnetic
        The fields that hold samples of E, or of a probe's signal; and of H.
    """

    kind: str
    coordinates: tuple[str, ...]
    electric: tuple[str, ...]
    magnetic: tuple[str, ...] = ()


class Scan(Record, Monochromatic, ABC):
    """Samples of a near field at one frequency: the base of the four kinds of scan.

    Attributes
    ----------
    frequency
        In Hz.
    medium
        What the antenna and the probe stand in.
    warnings
        What was warned of while the scan was read or corrected. Its far field inherits that.
    has_phase
        False if the samples are magnitudes. Such a scan can be plotted and stored, but has a far
        field only by `transform_phaseless`.
    antenna_size, antenna_radius, probe
        What is known of the measurement, as a range's file states it: lengths in metres, and the
        name of a built-in probe such as ``"WR90"``. They are the defaults of the transform's
        options of the same names; ``probe="none"`` there leaves the probe in.
    details
        Notes on how the scan was read or joined.
    """

    frequency: float
    medium: Medium = VACUUM
    warnings: tuple[Notice, ...] = ()
    has_phase: bool = True
    antenna_size: float | tuple[float, float] | None = None
    antenna_radius: float | None = None
    probe: str | None = None
    details: dict[str, Detail] = dataclasses.field(default_factory=dict, repr=False)

    _schema: ClassVar[Schema]

    def __post_init__(self) -> None:
        frequency = physical("frequency", self.frequency)
        self._set(frequency=frequency, warnings=checked_warnings(self.warnings))
        if not isinstance(self.details, Mapping):
            raise PyfarError("details must be a dictionary")
        stated = checked_statements(self.antenna_size, self.antenna_radius, self.probe)
        self._set(details=dict(self.details), **stated)

    def _inherited(self) -> dict[str, Any]:
        """All but the samples and their places, as keywords for the same scan in another form."""
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(Scan)}

    def _require_phase(self) -> None:
        if not self.has_phase:
            raise PyfarError(
                "the scan holds magnitudes alone, and waves cannot be found from it without the "
                "phase; with a second plane or sphere, use transform_phaseless (pyfar phaseless)"
            )

    @property
    def components(self) -> dict[str, ComplexArray]:
        """The arrays of samples that were measured, by the names of their attributes."""
        names = self._schema.electric + self._schema.magnetic
        return {name: field for name in names if (field := getattr(self, name)) is not None}

    @property
    def missing(self) -> tuple[str, ...]:
        """The components of E that were not measured. A transform takes them as zero."""
        return tuple(name for name in self._schema.electric if getattr(self, name) is None)

    @property
    @abstractmethod
    def positions(self) -> RealArray:
        """Where each sample was taken, in metres: a component's shape, then 3."""

    @property
    def poses(self) -> RealArray | None:
        """How the probe was held, shape (..., 3, 3); `None` where the scan does not say.

        The rows are the directions of the two components, and the one away from the antenna.
        """
        return None

    def with_components(self, **components: ArrayLike) -> Self:
        """The same scan with other samples, such as ``scan.with_components(ex=2 * scan.ex)``."""
        own, changed = self.components, copy.copy(self)
        for name, values in components.items():
            shape = own[choice("a component", name, own)].shape
            changed._set(**{name: complex_array(name, values, shape)})
        return changed

    @abstractmethod
    def far_field(self, *, eps: float = 1e-8, probe: object = None) -> FarField:
        """The far field, to a numerical error `eps`, corrected for the `probe`."""


class GridScan(Scan):
    """Two tangential components on a regular grid."""

    def _set_grid(self, first: RealArray, second: RealArray, distance: float) -> None:
        """Store the checked coordinates, and check the components of E against them."""
        super().__post_init__()
        schema = self._schema
        self._set(**dict(zip(schema.coordinates, (first, second, distance), strict=True)))
        given = {name: getattr(self, name) for name in schema.electric}
        self._set(**given_fields(f"a {schema.kind} scan", (len(first), len(second)), **given))

    @property
    def axes(self) -> tuple[RealArray, RealArray]:
        """The coordinates along the two axes of a component, in metres or radians."""
        first, second = (getattr(self, name) for name in self._schema.coordinates[:2])
        return first, second

    @property
    def _distance(self) -> float:
        """The plane's z, or the radius of the cylinder or the sphere."""
        return float(getattr(self, self._schema.coordinates[2]))

    @property
    def steps(self) -> tuple[float, float]:
        """The step along each of the `axes`; negative where one falls."""
        first, second = map(regular_step, self._schema.coordinates, self.axes)
        return first, second

    @property
    def poses(self) -> RealArray:
        """How the probe was held, shape (rows, columns, 3, 3); see `Scan.poses`."""
        first, second = np.broadcast_arrays(*self._tangents())
        frames = np.stack([first, second, np.cross(first, second)], axis=-2)
        return np.broadcast_to(frames, (*map(len, self.axes), 3, 3))

    @abstractmethod
    def _tangents(self) -> tuple[RealArray, RealArray]:
        """The unit vectors of the two components, which broadcast to (rows, columns, 3)."""

    def _electric(self) -> list[ComplexArray]:
        """The components of E that were measured, for a calculation that needs their phase."""
        self._require_phase()
        return [field for name, field in self.components.items() if name in self._schema.electric]

    def _pair(self) -> list[ComplexArray]:
        """Both components of E, with zeros for one that is missing."""
        self._require_phase()
        own, (rows, columns) = self.components, self.axes
        return [
            own[name] if name in own else np.zeros((len(rows), len(columns)), complex)
            for name in self._schema.electric
        ]

    def _warn_of_missing(self) -> None:
        for name in self.missing:
            warn_of_one_polarization(name)


def checked_scan(value: Any) -> Scan:
    """A caller's scan, of any kind, with its phase."""
    if not isinstance(value, Scan):
        raise PyfarError(f"a scan is needed here, not a {type(value).__name__}")
    value._require_phase()
    return value
