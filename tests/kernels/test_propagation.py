import numpy as np
import pytest

from pyfar.kernels import use_threads
from pyfar.kernels.plane.propagation import Law, direct_sum, tabulate
from tests.truth import complex_normal, residual

pytestmark = pytest.mark.usefixtures("backend")


def kernel(law, d, square):
    r = np.sqrt(square + d**2)
    if law == Law.PARAXIAL:
        return 1j * np.exp(-1j * (d + square / (2 * d))) / (2 * np.pi * d)
    return (1j if law == Law.GREEN else d * (1j + 1 / r) / r) * np.exp(-1j * r) / (2 * np.pi * r)


@pytest.mark.parametrize("law", Law)
@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (1, 1), (70, 1001)])
def test_kernels_and_transfer_functions_follow_their_formulas(rng, law, shape):
    rows, columns = (rng.uniform(-0.7, 0.7, n) for n in shape)
    weights = tuple(rng.uniform(1, 2, n) for n in shape)
    square = rows[:, None] ** 2 + columns**2
    expected = np.outer(*weights) * kernel(law, 3.0, 400 * square)
    np.testing.assert_allclose(
        tabulate(law, 3.0, 20 * rows, 20 * columns, weights), expected, 1e-12
    )
    kz = 1 - square / 2 if law == Law.PARAXIAL else np.sqrt(1 - square)
    expected = np.exp(-30j * kz) / (kz if law == Law.GREEN else 1)
    np.testing.assert_allclose(tabulate(law, 30.0, rows, columns, spectrum=True), expected, 1e-12)


@pytest.mark.parametrize("law", [Law.EXACT, Law.PARAXIAL])
@pytest.mark.parametrize(
    "sizes", [(1, 0, 2, 2, 2), (2, 2, 2, 0, 3), (1, 1, 1, 1, 1), (3, 5, 11, 4, 7)]
)
def test_the_direct_sum_is_the_plain_one(rng, law, sizes):
    x, y, u, v = (rng.uniform(-9, 9, n) for n in sizes[1:])
    fields = complex_normal(rng, *sizes[:3])
    square = np.add.outer(np.subtract.outer(u, x) ** 2, np.subtract.outer(v, y) ** 2)
    expected = np.einsum("piqj,cij->cpq", kernel(law, 5.0, square), fields)
    np.testing.assert_allclose(direct_sum(law, 5.0, (x, y), fields, (u, v)), expected, atol=1e-13)


def test_the_direct_sum_has_its_adjoint_and_ignores_threads(rng):
    source, target = (tuple(rng.uniform(-9, 9, (2, n))) for n in (50, 41))
    a, b = complex_normal(rng, 1, 50, 50), complex_normal(rng, 1, 41, 41)
    with use_threads(3):
        forward = direct_sum(Law.EXACT, 5.0, source, a, target)
    with use_threads(1):
        np.testing.assert_array_equal(direct_sum(Law.EXACT, 5.0, source, a, target), forward)
    backward = direct_sum(Law.EXACT, 5.0, target, b.conj(), source).conj()
    assert residual(np.vdot(b, forward), np.vdot(backward, a)) < 1e-12
