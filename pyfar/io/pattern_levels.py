"""The level and the polarization basis that a writer gives a pattern's components."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyfar._checks import choice
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import angles_of
from pyfar.io.columns.titles import POWERS
from pyfar.io.hints import copolar_state
from pyfar.patterns.analysis.power import radiated_power, stated_power
from pyfar.patterns.datasets import COMPONENTS
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.search import Search

# A linear polarization this near to an axis or a diagonal is meant to lie along it.
_NOMINAL = math.radians(5)
# The level written for no field at all.
_LOWEST_DB = -999.0


def reference_power(far: FarField, level: str) -> float:
    """The watts that one of `POWERS` refers to."""
    if level == "directivity":
        watts: float | None = stated_power(far) or radiated_power(far)
        cause = "the power radiated, and this pattern is zero, or known only along cuts"
    else:
        watts = getattr(far, POWERS[level])
        cause = f"the {POWERS[level].replace('_', ' ')}, which this pattern does not know"
        cause += "; `level=directivity` does not"
    if not watts:
        raise PyfarError(f"`level={level}` needs {cause}")
    return watts


def isotropic_field(far: FarField, level: str) -> float:
    """The peak volts at which one of `POWERS` is 1, or 0 dBi."""
    return math.sqrt(far.medium.impedance * reference_power(far, level) / (2 * math.pi))


class Basis(NamedTuple):
    """The components of a table: those of a basis `name`, turned by `reference` radians.

    If `copolar` is not `None` they are titled co and cross, and it is the index of the co-polar.
    """

    name: str
    reference: float = 0.0
    copolar: int | None = None

    def components(self, far: FarField, theta: RealArray, phi: RealArray) -> dict[str, Any]:
        """By title, at directions that broadcast."""
        values = far(theta, phi, self.name, self.reference)
        if self.copolar is None:
            return dict(zip(COMPONENTS[self.name], values, strict=True))
        return {"e_co": values[self.copolar], "e_cross": values[1 - self.copolar]}

    @property
    def polarization(self) -> str | None:
        """The co-polar state as the option and the hint `copolar` take it."""
        if self.copolar is None:
            return None
        if self.name == "circular":
            return ("right", "left")[self.copolar]
        return f"{math.degrees(self.reference):.12g}deg"


class TableStyle:
    """The options of a table that say what its columns of a pattern hold, checked."""

    def __init__(self, level: str | None, basis: str | None, copolar: Any) -> None:
        self.level = choice("`level`", level or "field", ("field", "db", "relative", *POWERS))
        names = ("copolar", *(name for name in COMPONENTS if name != "ludwig1"))
        self._asked = basis and choice("basis", basis, names)
        self._chosen: Basis | None = None
        self.is_given = (level, basis, copolar) != (None, None, None)
        if copolar is not None:
            if basis not in (None, "copolar"):
                raise PyfarError(f"a co-polar state has no use in the {basis} basis")
            self._chosen = _copolar_basis(copolar_state("the co-polar state", copolar))

    def basis_for(self, far: FarField) -> Basis:
        """The basis to write in. The first pattern of a sweep sets the co-polar state for all."""
        own = Basis("spherical")
        if not far.has_phase and far.samples is not None:
            name = {"helical": "circular"}.get(far.samples.basis, far.samples.basis)
            own = Basis(name, far.samples.reference)
        if self._chosen is None and self._asked == "copolar":
            self._chosen = _nominal_basis(far, own)
        basis = self._chosen or (Basis(self._asked) if self._asked else own)
        if not far.has_phase:
            # Magnitudes mean something only in the basis that they came in.
            turns = (basis.reference - own.reference) / (math.pi / 2)
            if basis.name != own.name or abs(turns - round(turns)) > 1e-9:
                raise PyfarError(f"a pattern with no phase has only its {own.name} components")
        return basis

    def scaled(self, far: FarField) -> FarField:
        """The pattern whose field and powers are written."""
        if self.level == "relative" and (height := Search(far).height) > 0:
            return far / math.sqrt(height)
        return far

    def columns(self, far: FarField, fields: dict[str, ComplexArray]) -> dict[str, RealArray]:
        """The components in dB and degrees, by title. A gain or a directivity has its total too."""
        is_ratio = self.level in POWERS
        unit = isotropic_field(far, self.level) if is_ratio else 1.0
        squares = {name: np.abs(field / unit) ** 2 for name, field in fields.items()}
        columns = {}
        for name, field in fields.items():
            title = f"{self.level}_{name[1:].lstrip('_')}_dbi" if is_ratio else f"{name}_db"
            columns[title] = _in_db(squares[name])
            if far.has_phase:
                columns[f"{name}_deg"] = np.angle(field, deg=True)
        if is_ratio:
            columns[f"{self.level}_total_dbi"] = _in_db(np.sum([*squares.values()], axis=0))
        return columns


def _copolar_basis(state: str | float) -> Basis:
    """The basis of a `copolar_state`."""
    if isinstance(state, str):
        return Basis("circular", 0.0, int(state == "left"))
    return Basis("ludwig3", state, 0)


def _nominal_basis(far: FarField, own: Basis) -> Basis:
    """That of the pure state, linear or circular, which is nearest to the field at the peak."""
    search = Search(far)
    if not search.peak:
        raise PyfarError("the pattern has no peak to set its co-polar state: name the state")
    peak = angles_of(search.axis)
    if not far.has_phase:
        stronger = int(np.argmax(np.abs(far(*peak, own.name, own.reference))))
        if own.name == "circular":
            return Basis("circular", 0.0, stronger)
        return Basis("ludwig3", own.reference + stronger * math.pi / 2, 0)
    h, v = map(complex, far(*peak, "ludwig3"))
    # Stokes's parameters. The third is positive for the right hand.
    linear, slant = abs(h) ** 2 - abs(v) ** 2, 2 * (h * v.conjugate()).real
    circular = 2 * (h * v.conjugate()).imag
    if abs(circular) > math.hypot(linear, slant):
        return Basis("circular", 0.0, int(circular < 0))
    tilt = math.atan2(slant, linear) / 2
    nominal = round(tilt / (math.pi / 4)) * 45
    near = abs(tilt - math.radians(nominal)) < _NOMINAL
    return Basis("ludwig3", math.radians((nominal if near else round(math.degrees(tilt))) % 180), 0)


def _in_db(squares: RealArray) -> RealArray:
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(10 * np.log10(squares), _LOWEST_DB))
