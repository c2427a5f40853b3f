"""The state of a far field and its evaluation, which is all that analysis needs of it."""

from dataclasses import field

from numpy.typing import ArrayLike

from pyfar._checks import choice, finite, positive, real_array
from pyfar._types import ComplexArray
from pyfar.errors import PyfarError
from pyfar.geometry.polarization import BASES, from_spherical
from pyfar.geometry.regions import WHOLE_SPHERE, Region, WholeSphere
from pyfar.kernels.threads import use_threads
from pyfar.patterns.models.base import Model, evaluate_anywhere
from pyfar.patterns.models.sampled import Sampled
from pyfar.patterns.result import POLARIZATION_PHASE, Result
from pyfar.patterns.samples import Samples


class Pattern(Result):
    """The base of `FarField`, which describes the attributes and adds what is built on them."""

    model: Model = field(repr=False)
    extent: Region = WHOLE_SPHERE
    has_phase: bool = True
    threads: int | None = None
    total_power: float | None = None
    has_polarization_phase: bool = True
    agreement_db: float | None = None
    calibrated: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise PyfarError("a FarField comes from transform, read or FarField.from_samples")
        super().__post_init__()
        self._set(valid=self.extent if isinstance(self.valid, WholeSphere) else self.valid)
        # An expansion keeps the warning, though not the attribute.
        if any(warning.code == POLARIZATION_PHASE for warning in self.warnings):
            self._set(has_polarization_phase=False)
        if self.total_power is not None:
            self._set(total_power=positive("total_power", self.total_power))

    @property
    def samples(self) -> Samples | None:
        """The samples that the pattern was made from, as given; `None` for any other pattern."""
        return self.model.samples if isinstance(self.model, Sampled) else None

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
            values = evaluate_anywhere(self.model, theta, phi)
        return from_spherical(basis, values[0], values[1], theta, phi - reference)


def checked_pattern(value: object, name: str = "far") -> Pattern:
    """A caller's pattern, which is easily confused with its source."""
    if not isinstance(value, Pattern):
        advice = "; transform it" * hasattr(value, "far_field")
        raise PyfarError(f"{name} must be a FarField, not a {type(value).__name__}{advice}")
    return value


def require_phase(far: Pattern, done: str) -> None:
    """Refuse a pattern of magnitudes."""
    if not far.has_phase:
        raise PyfarError(f"a pattern with no phase cannot be {done}")
