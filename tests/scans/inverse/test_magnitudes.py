"""Fits to magnitudes, on small dense matrices."""

import numpy as np
from scipy.sparse import csr_array

from pyfar.scans.inverse.magnitudes import reflect_magnitudes, solve_magnitudes, squared_norm_of
from pyfar.scans.inverse.operators import Sparse, Stacked
from pyfar.scans.inverse.solver import Stop, StoppingRule
from tests.truth import complex_normal, residual


def problem():
    """An operator in two parts whose columns are orthonormal, its matrix, and the unknowns."""
    rng = np.random.default_rng(0)
    matrix = np.linalg.qr(complex_normal(rng, 60, 12))[0]
    parts = [Sparse(csr_array(rows), (12,), (2, len(rows) // 2)) for rows in np.split(matrix, [20])]
    return Stacked(parts), matrix, complex_normal(rng, 12), rng


def test_stacked_maps_act_as_one_matrix():
    operator, matrix, unknowns, rng = problem()
    outputs = complex_normal(rng, 60)
    assert residual(operator.forward(unknowns), matrix @ unknowns) < 1e-14
    assert residual(operator.adjoint(outputs), matrix.conj().T @ outputs) < 1e-14
    assert 1 <= squared_norm_of(operator) < 1.1


def test_reflections_and_descent_find_the_unknowns_from_a_random_start():
    operator, matrix, unknowns, rng = problem()
    sizes = np.abs(matrix @ unknowns)
    start = reflect_magnitudes(operator, sizes, 200, start=complex_normal(rng, 12), squared_norm=1)
    fit = solve_magnitudes(operator, sizes, StoppingRule(1e-8, stalls=()), start=start, floor=1e-9)
    assert fit.stop is Stop.TARGET
    turn = np.vdot(fit.unknowns, unknowns)
    assert residual(fit.unknowns * turn / abs(turn), unknowns) < 1e-6


def test_the_descent_says_when_its_iterations_ran_out():
    operator, matrix, unknowns, rng = problem()
    start, rule = complex_normal(rng, 12), StoppingRule(1e-8, 3, ())
    fit = solve_magnitudes(operator, np.abs(matrix @ unknowns), rule, start=start, floor=1e-9)
    assert (fit.stop, fit.iterations) == (Stop.LIMIT, 3)
