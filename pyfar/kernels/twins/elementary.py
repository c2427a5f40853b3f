"""Elementary functions without branches or library calls, so that loops over them vectorise."""

import math

import numpy as np

from pyfar.kernels.twins import twin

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


@twin
def _series(c: tuple[float, ...], z: float) -> float:
    # In two halves, which shortens the chain of dependent steps.
    square = z * z
    even = c[0] + square * (c[2] + square * (c[4] + square * (c[6] + square * c[8])))
    return even + z * (c[1] + square * (c[3] + square * (c[5] + square * c[7])))


@twin
def half_turn_phasor(x: float) -> tuple[float, float]:
    """(cos pi x, sin pi x), to an absolute error of 5e-16."""
    whole = np.rint(x)
    r = x - whole
    sign = 1.0 if np.rint(0.5 * whole) == 0.5 * whole else -1.0
    return sign * _series(_COSINE, r * r), sign * r * _series(_SINE, r * r)


@twin
def phasor(x: float) -> tuple[float, float]:
    """(cos x, sin x), to an absolute error of 5e-16 plus that of rounding x."""
    return half_turn_phasor(x * (1 / math.pi))
