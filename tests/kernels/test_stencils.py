import numpy as np
import pytest

from pyfar.errors import PyfarError
from pyfar.kernels.fourier.stencils import Stencils
from tests.truth import complex_normal

pytestmark = pytest.mark.usefixtures("backend")


@pytest.mark.parametrize("shape", [(1, 9, 10), (3, 45, 32)])
def test_stencils_sum_the_series_roughly_and_have_its_adjoint(rng, shape):
    waves, factors = complex_normal(rng, *shape), complex_normal(rng, shape[0], 300)
    s, t = (rng.uniform(-1, 1, 300) * np.pi * (1 - 4 / n) for n in shape[1:])
    a, values = (complex_normal(rng, *size).astype(np.complex64) for size in (shape[1:], [300]))
    stencils, image, back = Stencils(waves, factors, s, t), np.empty_like(values), np.empty_like(a)
    for _ in range(2):
        stencils.adjoint(values, back)
        stencils.forward(a, image)
    x, y = (
        np.exp(1j * np.outer(p, np.arange(n) - n // 2)) for p, n in ((s, shape[1]), (t, shape[2]))
    )
    exact = np.einsum("lp,pi,pj,lij->p", factors, x, y, waves * a)
    assert np.linalg.norm(image - exact) < 0.04 * np.linalg.norm(exact)
    assert np.vdot(values, image) == pytest.approx(np.vdot(back, a), rel=1e-4)


@pytest.mark.parametrize("angle", [-3.1, 3.1, np.nan])
def test_a_window_may_not_leave_the_grid(angle):
    with pytest.raises(PyfarError, match="too near the ends"):
        Stencils(np.ones((1, 9, 9)), np.ones((1, 1)), np.zeros(1), np.array([angle]))
