"""Modes of a circular waveguide, built from the two helicities, and their far field at its end."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyfar._checks import choice, flag, integer, physical, point_array, tolerance
from pyfar._record import Record, cached
from pyfar._types import ComplexArray, RealArray
from pyfar._units import format_frequency
from pyfar.errors import PyfarError
from pyfar.geometry.regions import FORWARD, WHOLE_SPHERE
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import Model
from pyfar.waves.cylindrical import cylindrical_wave, radial_wavenumber

_HIGHEST = 500
# The amounts of the left-hand mode, exp(+jm phi), and of its mirror image in the plane y = 0.
_MIXES: dict[str, tuple[complex, complex]] = {
    "x": (math.sqrt(0.5), math.sqrt(0.5)),
    "y": (-1j * math.sqrt(0.5), 1j * math.sqrt(0.5)),
    "right": (0, 1),
    "left": (1, 0),
}
_EXACT = {"xtol": 1e-300, "rtol": 1e-15}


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
        return _hybrid_axial_wavenumber(self.kind, self.order, self.index, size) / self.radius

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
            eps=eps,
            details={"method": "open waveguide", "flange": flange},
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


class OpenEnd(Model, tag="open_waveguide"):
    """The far field of a mode's aperture field, with or without a conducting flange."""

    mode: CircularWaveguideMode
    flange: bool

    @property
    def size(self) -> float:
        return self.mode.wavenumber * self.mode.radius

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._at(theta, phi)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._at(theta[:, None], phi[None, :])

    def _at(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        mode = self.mode
        k, b, q = mode.wavenumber, mode.axial_wavenumber.real, mode.radial_wavenumber.real
        cosine, argument = np.cos(theta), self.size * np.sin(theta)
        overlap = {
            n: _bessel_overlap(n, q * mode.radius, argument)
            for n in {abs(mode.order - 1), mode.order + 1}
        }
        values = np.zeros((2, *np.broadcast_shapes(theta.shape, phi.shape)), dtype=complex)
        for amplitude, s, m in mode._waves:
            plus, minus = (s * k + b) * overlap[abs(m + 1)], (b - s * k) * overlap[abs(m - 1)]
            # The radial and azimuthal parts of the plane-wave spectrum of E; Z H is j s E.
            radial, azimuthal = (plus + minus) / 2, (plus - minus) / 2j
            if self.flange:
                front = cosine >= -1e-14
                parts = front * radial, front * cosine * azimuthal
            else:
                along = (radial + 1j * s * cosine * azimuthal) / 2
                parts = along, (cosine * azimuthal - 1j * s * radial) / 2
            gain = amplitude * 1j ** ((m + 3) % 4) * k * mode.radius**2 / q
            turn = gain * math.sqrt(mode.medium.impedance) * np.exp(1j * m * phi)
            values[0] += parts[0] * turn
            values[1] += parts[1] * turn
        return values


def _bessel_norm(n: int, u: complex) -> complex:
    """The integral of J_n(ut)^2 t over 0 < t < 1."""
    return complex(special.jv(n, u) ** 2 - special.jv(n - 1, u) * special.jv(n + 1, u)) / 2


def _bessel_overlap(n: int, u: float, v: RealArray) -> RealArray:
    """The integral of J_n(ut) J_n(vt) t over 0 < t < 1."""
    # Lommel's form is 0/0 at |v| = u, so near there the integral is done by quadrature.
    near = np.abs(np.abs(v) - u) < 1e-2
    top = v * special.jv(n, u) * special.jv(n - 1, v) - u * special.jv(n - 1, u) * special.jv(n, v)
    overlap: RealArray = top / np.where(near, 1.0, (u - v) * (u + v))
    if near.any():
        nodes, weights = special.roots_sh_legendre(math.ceil(u) + 16)
        overlap[near] = special.jv(n, np.outer(v[near], nodes)) @ (
            weights * nodes * special.jv(n, u * nodes)
        )
    return overlap


# The hybrid modes of a balanced corrugated wall. Lengths are in units of the radius: size = ka, b
# stands for ba, and u = qa. With m > 0, HE modes obey m b J_m(u) + size u J_m'(u) = 0, and EH modes
# the same with -b. So one curve, size against b/size, holds both modes that share a zero of J_m'.
def _hybrid_axial_wavenumber(kind: str, order: int, index: int, size: float) -> complex:
    """ba of the HE or EH mode (order >= 1, index >= 1) in a pipe with ka = `size`.

    It is negative for a backward wave, and complex, with Im < 0, for one that carries no power.
    """
    if kind == "HE" and index == 1:
        return _lowest(order, size)
    b = _paired(order, index - (kind == "HE"), size, upper=kind == "HE")
    return b if kind == "HE" else -b.conjugate()


def _lowest(order: int, size: float) -> complex:
    """HE_m1, which has no partner: below cut-off it is a backward wave, slow as size -> m."""
    from scipy.optimize import brentq

    if size >= special.jnp_zeros(order, 1)[0]:
        limit = special.jn_zeros(order - 1, 1)[0]
        return _fast_root(order, size, order / 2, min(size, limit), +1)
    if size <= order * (1 + 1e-6):
        raise PyfarError(
            f"a balanced corrugated pipe has no HE{order},1 mode, not even a decaying one, "
            f"unless ka exceeds {order}; here ka is {size:.4g}"
        )

    def wall(b: float) -> float:
        # Dividing removes the root at b = -size, where there is no field.
        u = cmath.sqrt((size - b) * (size + b))
        ratio = special.jve(order + 1, u) / (u * special.jve(order, u)) if u else 0.5 / (order + 1)
        return float(order - size * (size - b) * ratio.real)

    return complex(brentq(wall, -2 * size * (1 + order / (size - order)), 0.0, **_EXACT))


def _wall(u: float, order: int, cosine: float) -> float:
    return float((1 + cosine) * special.jv(order - 1, u) - (1 - cosine) * special.jv(order + 1, u))


def _fast_root(order: int, size: float, low: float, high: float, sign: int) -> complex:
    """The real b of the given sign whose u lies between `low` and `high`."""
    from scipy.optimize import brentq

    def cosine(u: float) -> float:
        return sign * math.sqrt((size - u) * (size + u)) / size

    def wall(u: float) -> float:
        return _wall(u, order, cosine(u))

    if wall(low) * wall(high) >= 0:  # Rounding has put the root on an end.
        return complex(size * cosine(min(low, high, key=lambda u: abs(wall(u)))))
    return complex(size * cosine(brentq(wall, low, high, **_EXACT)))


def _paired(order: int, index: int, size: float, *, upper: bool) -> complex:
    """A root of the HE condition on the curve through the zero `index` + 1 of J_m'.

    The curve turns just below that cut-off. Above the turn it has an `upper` and a lower real
    root; below, a conjugate pair, which is followed down from the turn.
    """
    from scipy.optimize import brentq, minimize_scalar

    zeros = special.jn_zeros(order, index + 1)[-2:]

    def size_at(cosine: float) -> float:
        u = brentq(_wall, *zeros, args=(order, cosine), **_EXACT)
        return float(u / math.sqrt((1 - cosine) * (1 + cosine)))

    cutoff = special.jnp_zeros(order, index + 1)[-1]
    if size > 1.01 * cutoff:
        if upper:
            return _fast_root(order, size, cutoff, min(size, zeros[1]), +1)
        return _fast_root(order, size, zeros[0], cutoff, -1)

    turn = minimize_scalar(size_at, bounds=(-0.9, 0), method="bounded", options={"xatol": 1e-9})
    if size >= turn.fun:
        end = 0.9 if upper else -0.9
        return complex(size * brentq(lambda c: size_at(c) - size, turn.x, end, **_EXACT))

    curvature = (size_at(turn.x + 1e-3) + size_at(turn.x - 1e-3) - 2 * turn.fun) / 1e-6
    slope = -1j * turn.fun * math.sqrt(2 / curvature)
    return _follow(order, size, turn.fun, complex(turn.fun * turn.x), slope)


def _follow(order: int, size: float, turn: float, b: complex, slope: complex) -> complex:
    """Follow a complex root from size = `turn`, in steps of t = sqrt(turn - size).

    `slope` is db/dt at the start. The path bends sharply near size = m, so the steps adapt.
    """
    from scipy.optimize import newton

    def wall(b: complex, size: float) -> complex:
        u = cmath.sqrt((size - b) * (size + b))
        lower, upper = special.jv([order - 1, order + 1], u)
        return complex((size + b) * lower - (size - b) * upper)

    t, end, stride = 0.0, math.sqrt(turn - size), 0.02 / abs(slope)
    if abs(slope) * end < 1e-5:
        return b + slope * end
    while t < end:
        ahead = end if t + 1.5 * stride > end else t + stride
        guess, here = b + slope * (ahead - t), size + (end - ahead) * (end + ahead)
        nearby = guess + 1e-4 * (guess - b)
        found = complex(newton(wall, guess, x1=nearby, args=(here,), tol=1e-10))
        miss = abs(found - guess)
        if miss < 0.05:
            t, b, slope = ahead, found, (found - b) / (ahead - t)
        stride = min(stride * (0.5 if miss > 0.01 else 1.5), 0.2 / abs(slope))
    return b
