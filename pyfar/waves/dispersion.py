"""The axial wavenumber of a hybrid mode in a pipe with a balanced corrugated wall.

Lengths are in units of the radius: size = ka, b stands for ba, and u = qa. With m > 0, HE modes
obey m b J_m(u) + size u J_m'(u) = 0, and EH modes the same with -b. So one curve, size against
b/size, holds both the HE and the EH mode that share a zero of J_m'.
"""

import cmath
import math

from scipy import special

from pyfar.errors import PyfarError

_EXACT = {"xtol": 1e-300, "rtol": 1e-15}


def hybrid_axial_wavenumber(kind: str, order: int, index: int, size: float) -> complex:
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
