"""Open-ended waveguides as probes, and the names that they go by."""

import math
import re
from abc import ABC, abstractmethod

from pyfar._checks import physical, positive
from pyfar._record import Record
from pyfar._units import format_frequency, parse_quantity
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium, checked_medium
from pyfar.radiation.currents import Currents
from pyfar.scans.probes.open_ends import TE11_ROOT, OpenEnd, circular_end, rectangular_end

NAMES = "WR90, 22.86x10.16mm or circular:20mm"

# The inside of the EIA guides, in inches. A plain one is its number in hundredths by half that.
_PLAIN = (2300, 2100, 1800, 1500, 1150, 975, 770, 650, 510, 430, 340, 229, 159, 102, 75, 51, 34, 28)
_INCHES = {number: (number / 100, number / 200) for number in (*_PLAIN, 10, 8)} | {
    284: (2.84, 1.34),
    187: (1.872, 0.872),
    137: (1.372, 0.622),
    112: (1.122, 0.497),
    90: (0.9, 0.4),
    62: (0.622, 0.311),
    42: (0.42, 0.17),
    22: (0.224, 0.112),
    19: (0.188, 0.094),
    15: (0.148, 0.074),
    12: (0.122, 0.061),
    7: (0.065, 0.0325),
    6: (0.065, 0.0325),
    5: (0.051, 0.0255),
    4: (0.043, 0.0215),
    3: (0.034, 0.017),
}
_WR = re.compile(r"wr[-_ ]?(\d{1,6})", re.IGNORECASE)
_SIDES = re.compile(r"([\d.]+) ?([a-z]*) ?x ?([\d.]+) ?([a-z]*)", re.IGNORECASE)
_ROUND = re.compile(r"circular:(.+)", re.IGNORECASE)
# This far above its cut-off a guide is no probe, and most likely its size has the wrong unit.
_MOST_CUT_OFFS = 20


class WaveguideProbe(Record, ABC):
    """The open end of a guide in the plane z = 0, with no flange, fed in its lowest mode.

    docs/probes.md gives each model's error.
    """

    def currents(self, frequency: float, medium: Medium = VACUUM) -> Currents:
        """Currents with the guide's pattern, scaled so that a wave on boresight reads its field."""
        end = self._checked_end(frequency, medium)
        return Currents(
            points=end.points / medium.wavenumber(frequency),
            electric=end.electric,
            magnetic=medium.impedance * end.magnetic,
            frequency=frequency,
            medium=medium,
        )

    def _powers(self, frequency: float, medium: Medium) -> tuple[float, float]:
        """The incident and the accepted watts with which the guide radiates as `currents` do."""
        end = self._checked_end(frequency, medium)
        accepted = medium.impedance * medium.wavenumber(frequency) ** 2 / (8 * math.pi * end.gain)
        return accepted / (1 - abs(end.reflection) ** 2), accepted

    def _checked_end(self, frequency: float, medium: Medium) -> OpenEnd:
        k = checked_medium(medium).wavenumber(frequency)
        if not 1 < k / self._cut_off < _MOST_CUT_OFFS:
            raise PyfarError(
                f"the probe {self} cuts off at {format_frequency(frequency * self._cut_off / k)} "
                f"and cannot work at {format_frequency(frequency)}; check its name or size"
            )
        return self._end(k)

    @property
    @abstractmethod
    def _cut_off(self) -> float:
        """The wavenumber, in rad/m, below which the mode does not travel."""

    @abstractmethod
    def _end(self, k: float) -> OpenEnd:
        """The model at a wavenumber above that."""


class RectangularProbe(WaveguideProbe):
    """An open rectangular guide in its TE10 mode.

    Attributes
    ----------
    width, height
        The broad and the narrow side, inside, in metres. The narrow side and E lie along x.
    """

    width: float
    height: float

    def __post_init__(self) -> None:
        self._set(width=positive("width", self.width), height=positive("height", self.height))
        if self.height > self.width:
            raise PyfarError("a guide's width is its broad side, and cannot be below its height")

    @property
    def _cut_off(self) -> float:
        return math.pi / self.width

    def _end(self, k: float) -> OpenEnd:
        return rectangular_end(k * self.width, k * self.height)


class CircularProbe(WaveguideProbe):
    """An open circular guide, of inner `diameter` in metres, in its TE11 mode: first order."""

    diameter: float

    def __post_init__(self) -> None:
        self._set(diameter=physical("diameter", self.diameter))

    @property
    def _cut_off(self) -> float:
        return 2 * TE11_ROOT / self.diameter

    def _end(self, k: float) -> OpenEnd:
        return circular_end(k * self.diameter / 2)


def is_model_name(text: str) -> bool:
    """Whether `text` has the form of a built-in probe's name."""
    return any(form.fullmatch(text.strip()) for form in (_WR, _SIDES, _ROUND))


def named_model(text: str) -> WaveguideProbe:
    """The built-in probe that `text` names."""
    name = text.strip()
    if match := _WR.fullmatch(name):
        if int(match[1]) not in _INCHES:
            known = ", ".join(map(str, sorted(_INCHES)))
            raise PyfarError(f"there is no guide {name}: the WR numbers are {known}")
        width, height = _INCHES[int(match[1])]
        return RectangularProbe(width=0.0254 * width, height=0.0254 * height)
    if match := _SIDES.fullmatch(name):
        sides = (match[1] + (match[2] or match[4]), match[3] + (match[4] or match[2]))
        height, width = sorted(parse_quantity(side, "length") for side in sides)
        return RectangularProbe(width=width, height=height)
    if match := _ROUND.fullmatch(name):
        return CircularProbe(diameter=parse_quantity(match[1], "length"))
    raise PyfarError(f"{text!r} is not a built-in probe, such as {NAMES}")
