"""Open-ended waveguides as probes, and the names that they go by."""

import math
import re
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from pyfar._checks import physical, positive
from pyfar._record import Record
from pyfar._types import RealArray
from pyfar._units import format_frequency, parse_quantity
from pyfar.errors import PyfarError
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.medium import VACUUM, Medium, checked_medium
from pyfar.patterns.models.base import degree_for
from pyfar.radiation.currents import Currents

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
_TE11_ROOT = 1.8411837813406593
# This far above its cut-off a guide is no probe, and most likely its size has the wrong unit.
_MOST_CUT_OFFS = 20


class WaveguideProbe(Record, ABC):
    """The open end of a guide in the plane z = 0, with the field of its lowest mode across it.

    The mode's own E and H radiate; reflection, and currents outside the walls, are left out.
    """

    def currents(self, frequency: float, medium: Medium = VACUUM) -> Currents:
        """The aperture's currents, scaled so that a wave on boresight reads as its own field."""
        k = checked_medium(medium).wavenumber(frequency)
        if not 1 < k / self._cut_off < _MOST_CUT_OFFS:
            raise PyfarError(
                f"the probe {self} cuts off at {format_frequency(frequency * self._cut_off / k)} "
                f"and cannot work at {format_frequency(frequency)}; check its name or size"
            )
        x, y, ex, ey = self._aperture(k)
        admittance = math.sqrt(1 - (self._cut_off / k) ** 2)
        field = np.stack([ex, ey, 0 * ex], axis=-1).reshape(-1, 3) / (ex.sum() * (1 + admittance))
        return Currents(
            points=np.stack([x, y, 0 * x], axis=-1).reshape(-1, 3),
            electric=admittance * field + 0j,
            magnetic=np.cross([0.0, 0.0, medium.impedance], field).astype(complex),
            frequency=frequency,
            medium=medium,
        )

    @property
    @abstractmethod
    def _cut_off(self) -> float:
        """The wavenumber, in rad/m, below which the mode does not travel."""

    @abstractmethod
    def _aperture(self, k: float) -> tuple[RealArray, RealArray, RealArray, RealArray]:
        """x and y of the nodes of a quadrature, and Ex and Ey there times its weights."""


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

    def _aperture(self, k: float) -> tuple[RealArray, RealArray, RealArray, RealArray]:
        across, across_weights = _gauss(k * self.height / 2)
        along, along_weights = _gauss((k * self.width + math.pi) / 2)
        x, y = np.meshgrid(across * self.height / 2, along * self.width / 2, indexing="ij")
        ex = np.outer(across_weights, along_weights * np.cos(along * math.pi / 2))
        return x, y, ex, 0 * ex


class CircularProbe(WaveguideProbe):
    """An open circular guide, of inner `diameter` in metres, in its TE11 mode: first order."""

    diameter: float

    def __post_init__(self) -> None:
        self._set(diameter=physical("diameter", self.diameter))

    @property
    def _cut_off(self) -> float:
        return 2 * _TE11_ROOT / self.diameter

    def _aperture(self, k: float) -> tuple[RealArray, RealArray, RealArray, RealArray]:
        size = k * self.diameter / 2
        # Averaged round a ring, the integrand is a function of the radius squared.
        nodes, weights = _gauss((size + _TE11_ROOT) / 4)
        radii, count = np.sqrt((1 + nodes) / 2)[:, None], degree_for(size, 1e-14) + 2
        phi = 2 * math.pi * np.arange(count) / count
        j0, j2 = (weights[:, None] * special.jv(order, _TE11_ROOT * radii) for order in (0, 2))
        x, y = (self.diameter / 2 * radii * part(phi) for part in (np.cos, np.sin))
        return x, y, j0 + j2 * np.cos(2 * phi), j2 * np.sin(2 * phi)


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


def _gauss(phase: float) -> tuple[RealArray, RealArray]:
    """A rule on [-1, 1] that integrates exp(j phase x) to rounding."""
    return gauss_legendre(degree_for(phase, 1e-14) // 2 + 1)
