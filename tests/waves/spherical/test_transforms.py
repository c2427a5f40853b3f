import tracemalloc

import numpy as np
import pytest
from scipy.special import sph_harm_y

from pyfar.errors import PyfarError, TooLargeError
from pyfar.kernels import use_threads
from pyfar.waves.spherical.transforms import (
    adjoint_analysis,
    adjoint_synthesis,
    analysis,
    scalar_analysis,
    scalar_synthesis,
    synthesis,
)
from pyfar.waves.spherical.wigner import wigner_d_degrees
from tests.truth import complex_normal
from tests.waves.spherical.wigner_truth import direct_field, random_coefficients

# Degree, order, rings, azimuths.
FINE = [(0, 0, 2, 1), (1, 1, 3, 3), (2, 0, 4, 1), (7, 3, 12, 8), (8, 8, 10, 17), (52, 52, 55, 108)]
COARSE = [(3, 3, 1, 1), (9, 9, 2, 4), (20, 17, 5, 7)]
HELICITIES = {None: [[[1]], [[1]]], 1: [[[1]], [[0]]], -1: [[[0]], [[1]]]}


def grid(rings, azimuths):
    return np.linspace(0, np.pi, rings), 2 * np.pi * np.arange(azimuths) / azimuths


def assert_close(found, expected, error=1e-13):
    scale = max(np.abs(expected).max(initial=0), 1)
    np.testing.assert_allclose(found, expected, atol=error * scale, rtol=0)


@pytest.mark.parametrize(("degree", "order", "rings", "azimuths"), FINE + COARSE)
def test_synthesis_is_the_direct_sum(backend, rng, degree, order, rings, azimuths):
    coefficients = complex_normal(rng, 2, degree + 1, 2 * order + 1)
    for helicity, kept in HELICITIES.items():
        expected = direct_field(coefficients * kept, *grid(rings, azimuths))
        assert_close(synthesis(coefficients, rings, azimuths, helicity), expected)


@pytest.mark.parametrize("count", [0, 1, 29])
def test_rings_may_lie_anywhere(backend, rng, count):
    coefficients, theta = random_coefficients(rng, 19, 19), rng.uniform(-7, 7, count)
    theta[1:4] = [0, np.pi / 2, 1e-200][: len(theta[1:4])]
    expected = direct_field(coefficients, theta, grid(1, 6)[1])
    assert_close(synthesis(coefficients, theta, 6), expected)
    field = complex_normal(rng, 2, count, 6)
    back = adjoint_synthesis(field, 19, theta=theta)
    assert np.vdot(back, coefficients) == pytest.approx(np.vdot(field, expected), rel=1e-12)


@pytest.mark.parametrize(("degree", "order", "rings", "azimuths"), FINE)
def test_analysis_recovers_each_helicity_of_a_direct_sum(
    backend, rng, degree, order, rings, azimuths
):
    coefficients = random_coefficients(rng, degree, order)
    field = direct_field(coefficients, *grid(rings, azimuths))
    for helicity, kept in HELICITIES.items():
        assert_close(analysis(field, degree, order, helicity), coefficients * kept)


def test_analysis_is_exact_from_the_fewest_rings_at_every_low_degree(rng):
    for degree in range(1, 70):
        coefficients = random_coefficients(rng, degree, min(degree, 2))
        field = synthesis(coefficients, degree + 2, 5)
        assert_close(analysis(field, degree, min(degree, 2)), coefficients)


def test_higher_degrees_that_the_grid_resolves_do_not_leak_down(backend, rng):
    coefficients = random_coefficients(rng, 30, 30)
    assert_close(analysis(synthesis(coefficients, 32, 61), 11, 4), coefficients[:, :12, 26:35])


@pytest.mark.parametrize("helicity", HELICITIES)
@pytest.mark.parametrize(("degree", "order", "rings", "azimuths"), FINE + COARSE)
def test_adjoints(backend, rng, degree, order, rings, azimuths, helicity):
    x = complex_normal(rng, 2, degree + 1, 2 * order + 1)
    y = complex_normal(rng, 2, rings, azimuths)
    pairs = [(synthesis, adjoint_synthesis), (adjoint_analysis, analysis)]
    for forward, backward in pairs[: 1 + (rings >= degree + 2)]:
        left = np.vdot(y, forward(x, rings, azimuths, helicity))
        assert np.vdot(backward(y, degree, order, helicity), x) == pytest.approx(left, rel=1e-12)


@pytest.mark.parametrize(("degree", "order", "rings", "azimuths"), FINE[:-1])
def test_scalar_transforms_use_spherical_harmonics(backend, rng, degree, order, rings, azimuths):
    coefficients = random_coefficients(rng, degree, order, lowest=0)[0]
    (theta, phi), (n, m) = grid(rings, azimuths), np.ogrid[: degree + 1, -order : order + 1]
    harmonics = sph_harm_y(n, m, theta[:, None, None, None], phi[:, None, None])
    field = (harmonics * coefficients).sum((2, 3))
    assert_close(scalar_synthesis(coefficients, rings, azimuths), field)
    assert_close(scalar_analysis(field, degree, order), coefficients)


def test_synthesis_holds_at_degree_4000_by_the_poles_and_through_underflow(backend, rng):
    degree, m = 4000, np.array([-700, -1, 0, 1, 2, 650])
    theta = np.array([0, 1e-9, 1e-3, 0.17, 0.2, np.pi / 2, 2.96, np.pi - 1e-9])
    given = complex_normal(rng, degree + 1, len(m))
    coefficients = np.zeros((2, degree + 1, 1401), complex)
    coefficients[0][:, m + 700] = given
    norm = np.sqrt((2 * np.arange(degree + 1) + 1) / (8 * np.pi))
    expected = np.einsum(
        "n,nm,nmt->t", norm, given, wigner_d_degrees(degree, m[:, None], -1, theta)
    )
    assert_close(synthesis(coefficients, theta, 1, helicity=1)[0, :, 0], expected, 1e-10)


@pytest.mark.slow
def test_analysis_undoes_synthesis_at_degree_2047(rng):
    coefficients = random_coefficients(rng, 2047, 2047)
    error = analysis(synthesis(coefficients, 2049, 4096), 2047)
    error -= coefficients
    assert np.abs(error).max() < 1e-11


def test_results_do_not_depend_on_the_threads(backend, rng):
    field, results = complex_normal(rng, 2, 131, 259), []
    for threads in (1, 3):
        with use_threads(threads):
            results.append(synthesis(analysis(field, 129), 131, 259, -1))
    np.testing.assert_array_equal(*results)


def test_inputs_may_be_read_only_strided_or_real(rng):
    field = complex_normal(rng, 2, 9, 14)
    expected, field.flags.writeable = analysis(field.copy(), 6), False
    assert_close(analysis(field, 6), expected)
    assert_close(analysis(np.asfortranarray(field), 6), expected)
    assert_close(analysis(field.real, 6) + 1j * analysis(field.imag.tolist(), 6), expected)


def test_a_coarse_grid_needs_no_more_than_a_few_times_its_data(rng):
    coefficients = random_coefficients(rng, 100, 100)
    tracemalloc.start()
    field = synthesis(coefficients, 4000, 2)
    adjoint_synthesis(field, 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * (coefficients.nbytes + field.nbytes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis(np.ones((2, 9, 30)), 8), "at least 10 rings.*sample theta more finely"),
        (lambda: analysis(np.ones((2, 10, 16)), 8), "at least 17 azimuths"),
        (lambda: adjoint_analysis(np.ones((2, 9, 3)), 9, 3), "at least 10 rings"),
        (lambda: analysis(np.ones((2, 9, 30)), 3, 4), "order must be at most the degree"),
        (lambda: analysis(np.ones((3, 9, 30), complex), 3), "field must have shape"),
        (lambda: adjoint_synthesis(np.ones((2, 9, 0)), 3), "no samples"),
        (lambda: adjoint_synthesis(np.ones((2, 9, 4)), 3, theta=[1]), "theta must have shape"),
        (lambda: synthesis(np.ones((2, 3, 4)), 5, 5), r"2M \+ 1"),
        (lambda: synthesis(np.ones((2, 3, 3)), 0, 5), "rings must be at least 1"),
        (lambda: synthesis(np.ones((2, 3, 3)), 0.5, 5), "rings must be a whole number"),
        (lambda: synthesis(np.ones((2, 3, 3)), 5, 5, 0), "helicity must be"),
        (lambda: analysis(np.full((2, 5, 9), 1e308), 3), "overflow"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(PyfarError, match=message):
        call()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_located(backend, bad):
    values = np.ones((2, 5, 7), complex)
    values[1, 3, 2] = bad
    for helicity in (None, -1):
        with pytest.raises(PyfarError, match=r"field\[1, 3, 2\]"):
            analysis(values, 3, helicity=helicity)
        with pytest.raises(PyfarError, match=r"coefficients\[1, 3, 2\]"):
            synthesis(values, 4, 3, helicity)


def test_a_grid_that_cannot_fit_is_refused():
    with pytest.raises(TooLargeError):
        synthesis(np.ones((2, 3, 3)), 10**7, 10**7)
