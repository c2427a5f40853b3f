"""The solver against LAPACK's least squares on small matrices."""

import numpy as np
import pytest

from pyfar.scans.inverse.operators import Operator
from pyfar.scans.inverse.solver import Stop, StoppingRule, solve
from tests.truth import complex_normal, residual


class Matrix(Operator):
    def __init__(self, entries):
        self.entries = entries
        self.output_shape, self.input_shape = entries.shape[:1], entries.shape[1:]

    def forward(self, x):
        return self.entries @ x

    def adjoint(self, y):
        return self.entries.conj().T @ y


@pytest.fixture
def matrix(rng):
    return Matrix(complex_normal(rng, 90, 25))


def misfit(matrix, values, fit):
    return np.linalg.norm(values - matrix.forward(fit.unknowns)) / np.linalg.norm(values)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_exact_samples_reach_the_target(matrix, rng, scale):
    truth = complex_normal(rng, 25)
    fit = solve(matrix, scale * matrix.forward(truth), StoppingRule(1e-12))
    assert fit.stop is Stop.TARGET
    assert residual(fit.unknowns / scale, truth) < 1e-11


def test_noisy_samples_stall_at_the_noise(matrix, rng):
    values = matrix.forward(complex_normal(rng, 25)) + 0.01 * complex_normal(rng, 90)
    fit = solve(matrix, values, StoppingRule(1e-12))
    least = np.sqrt(np.linalg.lstsq(matrix.entries, values)[1][0]) / np.linalg.norm(values)
    assert fit.stop is Stop.STALL
    assert least <= fit.residual < 1.01 * least


def test_the_limit_is_told_with_the_true_residual(matrix, rng):
    values = matrix.forward(complex_normal(rng, 25))
    fit = solve(matrix, values, StoppingRule(1e-12, iterations=3))
    assert (fit.stop, fit.iterations) == (Stop.LIMIT, 3)
    assert fit.residual == pytest.approx(misfit(matrix, values, fit))


@pytest.mark.parametrize("damping", [0, 4])
@pytest.mark.parametrize("warm", [False, True])
def test_the_minimum_is_the_same_from_any_start(matrix, rng, damping, warm):
    values, start = complex_normal(rng, 90), complex_normal(rng, 25) if warm else None
    rule = StoppingRule(0, stalls=(), gradient=1e-12)
    fit = solve(matrix, values, rule, damping=damping, start=start)
    stacked = np.vstack([matrix.entries, damping * np.eye(25)])
    assert fit.stop is Stop.MINIMUM
    assert residual(fit.unknowns, np.linalg.lstsq(stacked, np.pad(values, (0, 25)))[0]) < 1e-10
    assert fit.residual == pytest.approx(misfit(matrix, values, fit))


@pytest.mark.parametrize(("seen", "stop"), [(0j, Stop.TARGET), (1j, Stop.MINIMUM)])
def test_samples_that_no_unknown_gives_leave_them_at_zero(seen, stop):
    fit = solve(Matrix(np.array([[1j], [0]])), np.array([0, seen]), StoppingRule(1e-8))
    assert (fit.stop, fit.iterations, fit.residual) == (stop, 0, abs(seen))
    assert not fit.unknowns.any()
