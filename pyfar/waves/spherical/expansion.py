"""A field as a sum of spherical waves."""

from dataclasses import field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, finite, integer, positive, real_array
from pyfar._record import Record, cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import WHOLE_SPHERE, Region
from pyfar.medium import VACUUM, Medium
from pyfar.patterns.far_field import Detail
from pyfar.waves.spherical import coefficients as arrays

KINDS = ("outgoing", "incoming", "regular")


class SphericalExpansion(Record, tag="spherical_expansion"):
    """A field at one frequency as a sum of spherical waves of both hands.

    Attributes
    ----------
    coefficients
        In square-root watts, shape (2, N + 1, 2M + 1), indexed ``[hand, n, m + M]``. Hand 0 has
        helicity +1 (right) and hand 1 helicity -1. Zero where n = 0 or ``|m| > n``.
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
    valid, warnings, details, accepted_power, incident_power
        As in `FarField`, which inherits them.
    """

    coefficients: ComplexArray
    frequency: float
    medium: Medium = VACUUM
    kind: str = "outgoing"
    centre: RealArray = field(default_factory=lambda: np.zeros(3))
    antenna_radius: float | None = None
    clear_radius: float | None = None
    valid: Region = WHOLE_SPHERE
    warnings: tuple[str, ...] = ()
    details: dict[str, Detail] = field(default_factory=dict)
    accepted_power: float | None = None
    incident_power: float | None = None

    def __post_init__(self) -> None:
        self._set(
            coefficients=arrays.checked(self.coefficients),
            frequency=positive("frequency", self.frequency),
            kind=choice("kind", self.kind, KINDS),
            centre=real_array("centre", self.centre, (3,)),
            warnings=tuple(self.warnings),
            details=dict(self.details),
        )
        if self.antenna_radius is not None:
            radius = finite("antenna_radius", self.antenna_radius)
            if radius < 0:
                raise PyfarError(f"antenna_radius cannot be negative, but is {radius:g}")
            self._set(antenna_radius=radius)
        for name in ("clear_radius", "accepted_power", "incident_power"):
            if getattr(self, name) is not None:
                self._set(**{name: positive(name, getattr(self, name))})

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

    @property
    def wavenumber(self) -> float:
        """k, in rad/m."""
        return self.medium.wavenumber(self.frequency)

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
        """The power in watts, of both hands or of one."""
        return float(self.mode_power[_hands(helicity)].sum())

    def power_by_degree(self, helicity: int | None = None) -> RealArray:
        """The power in watts for n = 0..N, of both hands or of one."""
        return np.asarray(self.mode_power[_hands(helicity)].sum(axis=(0, 2)))

    def power_by_order(self, helicity: int | None = None) -> RealArray:
        """The power in watts for m = -M..M, of both hands or of one."""
        return np.asarray(self.mode_power[_hands(helicity)].sum(axis=(0, 1)))

    def truncated(
        self, degree: int | None = None, order: int | None = None, helicity: int | None = None
    ) -> "SphericalExpansion":
        """Only the waves up to a degree, up to an order ``|m|``, or of one hand."""
        degree = self.degree if degree is None else min(integer("degree", degree, 1), self.degree)
        order = self.order if order is None else min(integer("order", order, 0), self.order)
        kept = arrays.resized(self.coefficients, degree, order)
        if _hands(helicity) != slice(None):
            kept[1 if helicity == 1 else 0] = 0
        details = self.details | {"degree": degree} if "degree" in self.details else self.details
        return replace(self, coefficients=kept, details=details)


def _hands(helicity: int | None) -> slice:
    if helicity is None:
        return slice(None)
    if integer("helicity", helicity) not in (1, -1):
        raise PyfarError(f"helicity must be +1 (right-handed) or -1 (left-handed), not {helicity}")
    return slice(0, 1) if helicity == 1 else slice(1, 2)
