"""The one far-field type."""

from dataclasses import field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import broadcast_shape, choice, finite, positive, real_array, require_memory
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.polarization import BASES, from_spherical
from pyfar.geometry.regions import WHOLE_SPHERE, Region
from pyfar.kernels import use_threads
from pyfar.medium import VACUUM, Medium
from pyfar.patterns.model import Model

Detail: TypeAlias = str | int | float | bool

# Two complex components, the two angles, and as much again of working space.
_BYTES_A_DIRECTION = 96


class FarField(Record, tag="far_field"):
    """The far field F = r exp(jkr) E at one frequency, in peak volts. Call it with directions.

    Attributes
    ----------
    frequency
        In Hz.
    extent
        The directions where the field is known. It reads as zero elsewhere.
    valid
        The directions where it can be trusted; by default the whole extent.
    warnings
        What was warned of while it was made.
    details
        How it was made: the method, its settings, and figures such as a solver's residual.
    accepted_power, incident_power
        In watts, where known: into the antenna, and toward its port.
    threads
        The threads that evaluation uses; `None` follows `pyfar.use_threads`.
    """

    model: Model
    frequency: float
    medium: Medium = VACUUM
    extent: Region = WHOLE_SPHERE
    valid: Region = WHOLE_SPHERE
    warnings: tuple[str, ...] = ()
    details: dict[str, Detail] = field(default_factory=dict)
    accepted_power: float | None = None
    incident_power: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        self._set(
            frequency=positive("frequency", self.frequency),
            valid=self.extent if self.valid is WHOLE_SPHERE else self.valid,
            warnings=tuple(self.warnings),
            details=dict(self.details),
        )
        for name in ("accepted_power", "incident_power"):
            if getattr(self, name) is not None:
                self._set(**{name: positive(name, getattr(self, name))})

    @property
    def wavenumber(self) -> float:
        """k, in rad/m."""
        return self.medium.wavenumber(self.frequency)

    def __call__(
        self, theta: ArrayLike, phi: ArrayLike, basis: str = "spherical", reference: float = 0.0
    ) -> tuple[ComplexArray, ...]:
        """The field's components, in peak volts, at any directions.

        Parameters
        ----------
        theta, phi
            In radians, of any sign or size. They broadcast; a column and a row are the fastest.
        basis
            ``"spherical"`` (theta, phi), ``"ludwig3"`` (h, v), ``"az_el"`` (Az, El), ``"el_az"``
            (alpha, epsilon), ``"circular"`` or ``"helical"`` (right, left), or ``"ludwig1"``,
            which has three components (x, y, z).
        reference
            The angle in radians by which the basis is turned about z: with pi/2, the first
            Ludwig-3 component is the co-polar one of an antenna polarized along y.
        """
        choice("basis", basis, BASES)
        reference = finite("reference", reference)
        theta, phi = real_array("theta", theta, copy=False), real_array("phi", phi, copy=False)
        with use_threads(self.threads):
            values = self._evaluate(theta, phi)
        return from_spherical(basis, values[0], values[1], theta, phi - reference)

    def with_powers(
        self, *, accepted: float | None = None, incident: float | None = None
    ) -> "FarField":
        """The same field, knowing the watts accepted by the antenna or incident on its port.

        They give the gain and the realized gain. One that is left out keeps its value.
        """
        return replace(
            self,
            accepted_power=self.accepted_power if accepted is None else accepted,
            incident_power=self.incident_power if incident is None else incident,
        )

    def _evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        shape = broadcast_shape(theta=theta, phi=phi)
        count = float(np.prod(shape, dtype=float))
        require_memory(_BYTES_A_DIRECTION * count, f"a far field at {count:.3g} directions")
        if count == 0:
            return np.empty((2, *shape), dtype=complex)
        theta, phi = np.broadcast_to(theta, shape), np.broadcast_to(phi, shape)
        if len(shape) == 2 and min(shape) > 1:
            if _is_grid(theta, phi):
                return self.model.evaluate_grid(theta[:, 0].copy(), phi[0].copy())
            if _is_grid(phi, theta):
                return self.model.evaluate_grid(theta[0].copy(), phi[:, 0].copy()).swapaxes(1, 2)
        return self.model.evaluate(theta.flatten(), phi.flatten()).reshape(2, *shape)


def _is_grid(rows: RealArray, columns: RealArray) -> bool:
    """Whether `rows` changes only down the rows and `columns` only along them."""
    return all(a.strides[1] == 0 or bool((a == a[:, :1]).all()) for a in (rows, columns.T))
