"""Modes of a circular waveguide, built from the two helicities."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyfar._checks import (
    choice,
    flag,
    integer,
    physical,
    point_array,
    tolerance,
)
from pyfar._record import Record, cached
from pyfar._types import ComplexArray
from pyfar._units import format_frequency
from pyfar.errors import PyfarError
from pyfar.geometry.regions import FORWARD, WHOLE_SPHERE
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.far_field import FarField
from pyfar.waves.cylindrical import cylindrical_wave, radial_wavenumber
from pyfar.waves.dispersion import hybrid_axial_wavenumber
from pyfar.waves.open_end import OpenEnd

_HIGHEST = 500
# The amounts of the left-hand mode, exp(+jm phi), and of its mirror image in the plane y = 0.
_MIXES: dict[str, tuple[complex, complex]] = {
    "x": (math.sqrt(0.5), math.sqrt(0.5)),
    "y": (-1j * math.sqrt(0.5), 1j * math.sqrt(0.5)),
    "right": (0, 1),
    "left": (1, 0),
}


class CircularWaveguideMode(Record, Monochromatic, tag="circular_waveguide_mode"):
    """A mode that carries 1 W toward +z in a round pipe about the z axis.

    Parameters
    ----------
    kind
        ``TE`` or ``TM`` in a smooth conducting pipe; ``HE`` or ``EH`` inside a balanced
        corrugated wall (E_phi = H_phi = 0).
    order, index
        The m and n of TE_mn: periods round the axis, from 0, and the radial count, from 1. Each
        is at most 500. The hybrid modes of order 0 are all named HE.
    radius
        In metres.
    frequency
        In Hz.
    polarization
        How E_rho varies: ``x`` as cos(m phi), ``y`` as sin(m phi), ``right`` as exp(-jm phi) and
        ``left`` as exp(+jm phi). For order 1 that is the polarization on the axis. It has no
        effect on TE and TM modes of order 0.
    """

    kind: str = "TE"
    order: int = 1
    index: int = 1
    radius: float
    frequency: float
    polarization: str = "x"
    medium: Medium = VACUUM

    def __post_init__(self) -> None:
        self._set(
            kind=choice("kind", self.kind, ("TE", "TM", "HE", "EH")),
            order=integer("order", self.order, 0),
            index=integer("index", self.index, 1),
            radius=physical("radius", self.radius),
            frequency=physical("frequency", self.frequency),
            polarization=choice("polarization", self.polarization, _MIXES),
        )
        if max(self.order, self.index) > _HIGHEST:
            raise PyfarError(f"order and index must be at most {_HIGHEST}")
        if self.kind == "EH" and self.order == 0:
            raise PyfarError("there is no EH mode of order 0: those hybrid modes are named HE")

    @cached
    def cutoff_wavenumber(self) -> float:
        """The k, in rad/m, at which the axial wavenumber is zero."""
        zeros = special.jn_zeros if self.kind == "TM" else special.jnp_zeros
        return float(zeros(self.order, self.index + (self.kind == "EH"))[-1]) / self.radius

    @property
    def cutoff_frequency(self) -> float:
        """In Hz."""
        return self.cutoff_wavenumber * self.medium.speed / (2 * math.pi)

    @cached
    def axial_wavenumber(self) -> complex:
        """The propagation constant b of exp(-jbz), in rad/m. Below cut-off, Im b <= 0."""
        if self.kind in ("TE", "TM") or self.order == 0:
            return radial_wavenumber(self.wavenumber, self.cutoff_wavenumber)
        size = self.wavenumber * self.radius
        return hybrid_axial_wavenumber(self.kind, self.order, self.index, size) / self.radius

    @property
    def radial_wavenumber(self) -> complex:
        """q = sqrt(k^2 - b^2), in rad/m. Only for hybrid modes does it change with frequency."""
        return radial_wavenumber(self.wavenumber, self.axial_wavenumber)

    def fields(self, points: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """Cartesian E (V/m) and H (A/m) at points (..., 3) in metres; zero outside the pipe.

        Below cut-off, a TE or TM mode has a reactive power of 1 var at z = 0.
        """
        points = point_array(points)
        inside = np.hypot(points[..., 0], points[..., 1]) <= self.radius * (1 + 1e-12)
        e, h = np.zeros((2, *points.shape), dtype=complex)
        root = math.sqrt(self.medium.impedance)
        for amplitude, helicity, order in self._waves:
            wave = amplitude * cylindrical_wave(
                points[inside],
                frequency=self.frequency,
                order=order,
                axial_wavenumber=self.axial_wavenumber,
                helicity=helicity,
                kind="regular",
                medium=self.medium,
            )
            e[inside] += root * wave
            h[inside] += (1j * helicity / root) * wave
        return e, h

    def far_field(self, *, eps: float = 1e-8, flange: bool = False) -> FarField:
        """The far field of the pipe cut off at z = 0, with the mode as its aperture field.

        This is Kirchhoff's approximation: it leaves out the reflection at the open end and the
        currents on the outer wall. The integral is in closed form, so any `eps` is met.

        Parameters
        ----------
        flange
            Whether the pipe ends in an infinite conducting plane, so that E alone radiates, and
            only forward. Without one, both E and H do.
        """
        eps, flange = tolerance(eps), flag("flange", flange)
        if self.wavenumber <= self.cutoff_wavenumber:
            raise PyfarError(
                f"{self.kind}{self.order},{self.index} brings no power to the open end at "
                f"{format_frequency(self.frequency)}: its cut-off is "
                f"{format_frequency(self.cutoff_frequency)}"
            )
        return FarField(
            model=OpenEnd(mode=self, flange=flange),
            frequency=self.frequency,
            medium=self.medium,
            extent=FORWARD if flange else WHOLE_SPHERE,
            valid=FORWARD,
            details={"method": "open waveguide", "eps": eps, "flange": flange},
        )

    @cached
    def _waves(self) -> tuple[tuple[complex, int, int], ...]:
        """The (amplitude, helicity, order) of each regular cylindrical wave in the mode."""
        k, b, q, m = self.wavenumber, self.axial_wavenumber, self.radial_wavenumber, self.order
        shares = {"TE": {1: 1, -1: -1}, "TM": {1: 1, -1: 1}, "HE": {-1: 1}, "EH": {1: 1}}[self.kind]

        # E_x +- j E_y and H_x +- j H_y go as J_(m+-1), and each pair carries power by itself.
        power = 0j
        for side in (1, -1):
            e = sum(share * (s * k + side * b) for s, share in shares.items())
            h = sum(share * (k + side * s * b) for s, share in shares.items())
            power += side * e * h * _bessel_norm(m + side, q * self.radius)
        if power == 0:
            raise PyfarError("exactly at cut-off a mode has no power to be scaled by")
        scale = complex(abs(q) / (self.radius * math.sqrt(math.pi / 2 * abs(power))))

        # The phase makes the transverse E real near the axis; e is now that of J_(m-1).
        if m or self.kind != "TE":
            scale *= cmath.exp(-1j * (cmath.phase(1j * e) + (abs(m - 1) - 1) * cmath.phase(q)))
        direct, mirrored = (1, 0) if m == 0 and len(shares) == 2 else _MIXES[self.polarization]
        waves = [(direct * scale * share, s, m) for s, share in shares.items()]
        waves += [((-1) ** m * mirrored * scale * share, -s, -m) for s, share in shares.items()]
        return tuple(wave for wave in waves if wave[0])


def _bessel_norm(n: int, u: complex) -> complex:
    """The integral of J_n(ut)^2 t over 0 < t < 1."""
    return complex(special.jv(n, u) ** 2 - special.jv(n - 1, u) * special.jv(n + 1, u)) / 2
