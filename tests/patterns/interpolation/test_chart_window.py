import numpy as np
import pytest

from pyfar import FarField
from pyfar.geometry import solid_angle
from pyfar.patterns import intensity
from tests.truth import Z0


@pytest.mark.parametrize("grid", ["direction_cosines", "stereographic"])
def test_a_narrow_window_on_a_chart_has_its_exact_solid_angle(grid):
    u, v = np.linspace(0.20, 0.23, 7), np.linspace(-0.11, -0.07, 9)
    far = FarField.from_samples(
        u, v, *np.ones((2, 7, 9)), frequency=1e9, grid=grid, basis="ludwig3"
    )
    nodes, weights = np.polynomial.legendre.leggauss(12)
    square = (0.215 + 0.015 * nodes[:, None]) ** 2 + (-0.09 + 0.02 * nodes) ** 2
    element = 4 / (1 + square) ** 2 if grid == "stereographic" else (1 - square) ** -0.5
    assert solid_angle(far.extent) == pytest.approx(3e-4 * weights @ element @ weights, rel=1e-9)


def test_cartesian_magnitudes_keep_their_total():
    theta, phi = np.radians(np.arange(0, 181, 10)), np.radians(np.arange(0, 360, 10))
    parts = np.ones((3, 19, 36)) * [[[1]], [[2]], [[2]]]
    far = FarField.from_samples(theta, phi, *parts, frequency=1e9, basis="ludwig1", has_phase=False)
    assert intensity(far, 0.7, 2.0) == pytest.approx(9 / (2 * Z0))
