"""Physical constants, and the homogeneous medium that waves travel in."""

import math
from typing import Any

from pyfar._checks import instance, physical, positive
from pyfar._record import Record

SPEED_OF_LIGHT = 299_792_458.0
_MU_0 = 1.25663706127e-6  # CODATA 2022


class Medium(Record, tag="medium"):
    """A homogeneous, isotropic medium without loss.

    Parameters
    ----------
    relative_permittivity, relative_permeability
        Real and positive. A lossy medium has no far field, so it is refused.
    """

    relative_permittivity: float = 1.0
    relative_permeability: float = 1.0

    def __post_init__(self) -> None:
        self._set(**{name: positive(name, value) for name, value in self.__getstate__().items()})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Medium) and self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash((self.relative_permittivity, self.relative_permeability))

    @property
    def permeability(self) -> float:
        """Absolute permeability, in H/m."""
        return _MU_0 * self.relative_permeability

    @property
    def permittivity(self) -> float:
        """Absolute permittivity, in F/m."""
        return self.relative_permittivity / (_MU_0 * SPEED_OF_LIGHT**2)

    @property
    def speed(self) -> float:
        """Speed of a wave, in m/s."""
        return SPEED_OF_LIGHT / math.sqrt(self.relative_permittivity * self.relative_permeability)

    @property
    def impedance(self) -> float:
        """Wave impedance, in ohms."""
        return self.permeability * self.speed

    def wavenumber(self, frequency: float) -> float:
        """k in rad/m at a frequency in Hz."""
        return 2 * math.pi / self.wavelength(frequency)

    def wavelength(self, frequency: float) -> float:
        """Wavelength in metres at a frequency in Hz."""
        return self.speed / physical("frequency", frequency)


VACUUM = Medium()


class Monochromatic:
    """What every object with one `frequency` and a `medium` has."""

    @property
    def wavenumber(self: Any) -> float:
        """k, in rad/m."""
        return float(self.medium.wavenumber(self.frequency))


def checked_medium(value: object, name: str = "medium") -> Medium:
    """A `Medium`, where a caller may well have given a permittivity."""
    return instance(name, value, Medium, "give one such as Medium(relative_permittivity=2.2)")
