import mpmath
import numpy as np
import pytest
from scipy import special

from pyfar.waves.spherical.radial import converged_degree, radial_functions

# Pi and 4.4934... are the first zeros of j0 and j1.
X = np.array([1e-3, 0.7, np.pi, 4.493409457909064, 20.0, 39.5, 40.0, 300.0])


@pytest.mark.parametrize(("kind", "weight"), [("regular", 0), ("outgoing", -1j), ("incoming", 1j)])
def test_functions_and_slopes_match_scipy(kind, weight):
    n = np.arange(1, 41)[:, None]
    z, slope = (
        special.spherical_jn(n, X, d) + weight * special.spherical_yn(n, X, d) for d in (0, 1)
    )
    slope = slope + z / X
    ours = radial_functions(kind, 40, X)
    scale = np.hypot(abs(z), abs(slope))
    assert (abs(ours[0][1:] - z) < 1e-12 * scale).all()
    assert (abs(ours[1][1:] - slope) < 1e-12 * scale).all()


@pytest.mark.parametrize("n", [1900, 2000, 2100])
def test_high_degrees_match_mpmath_across_the_turning_point(n):
    x = 1999.5
    with mpmath.workdps(30):
        root = mpmath.sqrt(mpmath.pi / (2 * x))
        j, y = (
            float(root * f(n + 0.5, x, maxprec=20000)) for f in (mpmath.besselj, mpmath.bessely)
        )
    assert radial_functions("regular", n, np.array([x]))[0][n, 0] == pytest.approx(j, 1e-11, 0)
    hankel = radial_functions("outgoing", n, np.array([x]))[0][n, 0]
    assert hankel == pytest.approx(j - 1j * y, 1e-11, 0)


@pytest.mark.parametrize("kind", ["regular", "outgoing", "incoming"])
def test_nothing_overflows(kind):
    assert np.isfinite(radial_functions(kind, 3000, np.array([0, 1e-200, 1e-6, 1, 1e9]))).all()


@pytest.mark.parametrize(("inner", "outer"), [(0.1, 0.2), (5, 10), (30, 36), (100, 1000)])
def test_the_converged_degree_is_enough_and_not_wasteful(inner, outer):
    def term(n):
        hankel = np.hypot(special.spherical_jn(n, outer), special.spherical_yn(n, outer))
        return abs(special.spherical_jn(n, inner)) * hankel * outer

    degree = converged_degree(inner, outer, 1e-9)
    assert term(degree) < 1e-10
    assert term(degree // 2) > 1e-11
