"""The Numba form of cpp/kernels/underflow.hpp."""

from pyfar._types import RealArray
from pyfar.kernels.numba import compiled

LIFT_BITS, LIFT = 400.0, 2.0**400
FLOOR_BITS, FLOOR = -900.0, 2.0**-900


@compiled
def lift(value: float, lifts: float) -> tuple[float, float]:
    return (value * LIFT, lifts + 1) if abs(value) < FLOOR else (value, lifts)


@compiled
def lower(a: RealArray, b: RealArray, lifts: RealArray) -> None:
    for i in range(len(lifts)):
        if lifts[i] > 0 and abs(a[i]) > FLOOR * LIFT:
            a[i] /= LIFT
            b[i] /= LIFT
            lifts[i] -= 1
