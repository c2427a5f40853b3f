"""Elementary functions without branches or library calls, so that loops over them vectorise."""

import math

import numpy as np

from pyfar._types import RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.numba.vectors import Vec, rint

# The series of cpp/core/vector_math.hpp, in rising powers.
_SINE = (
    3.141592653589793,
    -5.167712780049969,
    2.5501640398773007,
    -0.599264529318946,
    0.08214588657312355,
    -0.007370430506093225,
    0.00046629981702308817,
    -2.1903499125519212e-05,
    7.697847275590284e-07,
)
_COSINE = (
    1.0,
    -4.934802200544676,
    4.058712126416498,
    -1.335262768843456,
    0.23533063012967062,
    -0.02580688873817758,
    0.001929556278037417,
    -0.00010456656706174584,
    4.149578027057121e-06,
)
# In three parts; the first two are short, so that their multiples are exact.
_PI = tuple(map(float.fromhex, ("0x1.921fb544p1", "0x1.0b4611a6p-33", "0x1.3198a2e037073p-68")))


@compiled
def _series(c: tuple[float, ...], z: Vec) -> Vec:
    # In two halves, which shortens the chain of dependent steps.
    square = z * z
    even = c[0] + square * (c[2] + square * (c[4] + square * (c[6] + square * c[8])))
    return even + z * (c[1] + square * (c[3] + square * (c[5] + square * c[7])))


@compiled
def _sign(whole: Vec) -> Vec:
    odd = whole - 2.0 * rint(0.5 * whole)
    return 1.0 - 2.0 * odd * odd


@compiled
def half_turn_phasor(x: Vec) -> tuple[Vec, Vec]:
    """(cos pi x, sin pi x) of a number or a `Vec`, to an absolute error of 5e-16."""
    whole = rint(x)
    r, sign = x - whole, _sign(whole)
    return sign * _series(_COSINE, r * r), sign * r * _series(_SINE, r * r)


@compiled
def phasor(x: float) -> tuple[float, float]:
    """(cos x, sin x), to an absolute error of 5e-16 plus that of rounding x."""
    return half_turn_phasor(x * (1 / math.pi))


@compiled
def _sine_from(x: float, shift: float) -> float:
    """sin(x + pi shift)."""
    whole = rint(x * (1 / math.pi) + shift)
    half_turns = whole - shift
    rest = ((x - half_turns * _PI[0]) - half_turns * _PI[1]) - half_turns * _PI[2]
    # The clamp only matters for angles too large to hold a phase.
    r = min(max(rest * (1 / math.pi), -0.6), 0.6)
    return float(_sign(whole) * r * _series(_SINE, r * r))


@compiled
def phasors(angles: RealArray) -> RealArray:
    """Cosines and sines, shape (2, n). Below an angle of 1e6, small ones keep all their digits."""
    out = np.empty((2, len(angles)))
    for i in range(len(angles)):
        out[0, i], out[1, i] = _sine_from(angles[i], 0.5), _sine_from(angles[i], 0.0)
    return out


@compiled
def blend(p: float, a: complex, q: float, b: complex) -> complex:
    """p a + q b. Numba would make p and q complex first."""
    return complex(p * a.real + q * b.real, p * a.imag + q * b.imag)
