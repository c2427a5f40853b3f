import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyfar.errors import PyfarError
from pyfar.kernels import available_backends, use_backend, use_threads
from pyfar.kernels.fourier.nufft import Gridder
from tests.truth import complex_normal, residual


def waves(count, angles):
    return np.exp(1j * np.outer(angles, np.arange(count) - count // 2))


def direct(a, s, t):
    return np.einsum("ni,cij,nj->cn", waves(a.shape[1], s), a, waves(a.shape[2], t), optimize=True)


def gridded(a, s, t, eps, points=500_000, single=False):
    gridder = Gridder(a.shape[1:], eps, points, single=single)
    return gridder.interpolate(gridder.spectrum(a), s, t)


@pytest.mark.parametrize("points", [1, 10**7], ids=["wide window", "narrow window"])
@pytest.mark.parametrize("components", [1, 2])
@pytest.mark.parametrize("single", [False, True])
def test_the_worst_coefficient_meets_eps(backend, rng, components, points, single):
    s, t = rng.uniform(-7, 7, (2, 1500))
    a = np.zeros((components, 64, 50), complex)
    a[:, 0, 0] = 1
    exact = direct(a, s, t)
    for eps in np.logspace(-1, -13, 25):
        assert residual(gridded(a, s, t, eps, points, single), exact) < eps


@pytest.mark.parametrize("scale", [0, 1e-200, 1e-60, 1, 1e60, 1e200])
def test_single_precision_serves_fields_of_any_size(backend, rng, scale):
    a, (s, t) = complex_normal(rng, 3, 41, 30), rng.uniform(-4, 4, (2, 500))
    a *= np.logspace(0, -50, 41)[:, None]
    exact = direct(a, s, t)
    error = np.abs(gridded(scale * a, s, t, 1e-4, single=True) - scale * exact).max()
    assert error <= 1e-4 * scale * np.abs(exact).max()


def test_a_spectrum_is_single_where_eps_allows_and_any_backend_reads_it(backend, rng):
    a, (s, t) = complex_normal(rng, 2, 41, 30), rng.uniform(-4, 4, (2, 500))
    with use_backend(available_backends()[-1]):
        gridders = [Gridder(a.shape[1:], eps, single=True) for eps in (1e-4, 1e-8)]
        coarse, fine = (gridder.spectrum(a) for gridder in gridders)
    halved = available_backends()[-1].name == "cpp"
    assert fine.grids[0].itemsize == 16 == coarse.grids[0].itemsize * (1 + halved)
    assert residual(gridders[0].interpolate(coarse, s, t), direct(a, s, t)) < 1e-4


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 1, 9), (3, 2, 3), (1, 17, 64), (2, 65, 31)])
@pytest.mark.parametrize("count", [1, 7, 3001])
def test_any_shape_matches_the_direct_sum(backend, rng, shape, count):
    a, (s, t) = complex_normal(rng, *shape), rng.uniform(-10, 10, (2, count))
    assert np.abs(gridded(a, s, t, 1e-11) - direct(a, s, t)).max() < 1e-11 * np.abs(a).sum()


def test_points_on_nodes_and_seams(backend, rng):
    a = complex_normal(rng, 2, 20, 24)
    s = np.concatenate([np.pi * np.arange(-720, 721) / 360, [1e-300, -1e-300, -1e-17]])
    assert residual(gridded(a, s, s[::-1], 1e-12), direct(a, s, s[::-1])) < 1e-12


def test_backends_take_a_point_on_a_node_from_the_same_cell(backend, rng):
    a, s = complex_normal(rng, 1, 9, 9), np.pi * np.arange(-20, 20) / 20
    found = gridded(a, s, s[::-1], 1e-4)
    with use_backend(available_backends()[-1]):
        assert residual(found, gridded(a, s, s[::-1], 1e-4)) < 1e-12


def test_no_points_and_absurd_points_are_safe(backend):
    gridder = Gridder((5, 6), 1e-6)
    spectrum = gridder.spectrum(np.ones((2, 5, 6), complex))
    assert gridder.interpolate(spectrum, np.empty(0), np.empty(0)).shape == (2, 0)
    assert not gridder.adjoint(np.empty((2, 0)), np.empty(0), np.empty(0)).any()
    huge = np.array([1e18, -1e300, 3e16, np.inf, np.nan])
    # No sum of 5 by 6 terms of unit size exceeds 30.
    assert np.abs(gridder.interpolate(spectrum, huge, huge)).max() < 30.01


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 9, 4), (1, 33, 20), (2, 80, 45)])
@pytest.mark.parametrize("eps", [1e-2, 1e-5, 1e-9, 1e-13])
def test_the_adjoint_is_exact(backend, rng, shape, eps):
    a, values = complex_normal(rng, *shape), complex_normal(rng, shape[0], 999)
    s, t = rng.uniform(-4, 4, (2, 999))
    back = Gridder(shape[1:], eps).adjoint(values, s, t)
    assert np.vdot(back, a) == pytest.approx(np.vdot(values, gridded(a, s, t, eps)), rel=1e-11)


@given(st.integers(1, 150), st.integers(1, 40), st.floats(2, 12), st.integers(0, 7))
def test_the_adjoint_matches_the_direct_sum(nx, ny, digits, load):
    rng = np.random.default_rng(nx * ny)
    values, (s, t) = complex_normal(rng, 1, 300), rng.uniform(-4, 4, (2, 300))
    exact = (waves(nx, -s).T * values) @ waves(ny, -t)
    back = Gridder((nx, ny), 10**-digits, 10**load).adjoint(values, s, t)
    assert np.abs(back - exact).max() < 10**-digits * np.abs(values).sum() / 4


def test_the_thread_count_changes_no_bit(backend, rng):
    a, (s, t) = complex_normal(rng, 2, 130, 150), rng.uniform(-4, 4, (2, 20_000))
    results = []
    for threads in (1, 2, 5):
        with use_threads(threads):
            values = gridded(a, s, t, 1e-8)
            results.append(
                values.tobytes() + Gridder((130, 150), 1e-8).adjoint(values, s, t).tobytes()
            )
    assert len(set(results)) == 1


def test_an_eps_below_the_floor_is_refused():
    with pytest.raises(PyfarError, match="floor"):
        Gridder((4, 4), 1e-15)
