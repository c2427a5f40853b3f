import pickle

import numpy as np
import pytest

from pyfar.patterns.models.sphere_series import SphereSeries
from tests.truth import Dipoles, complex_normal, random_dipoles, residual

CENTRE = np.array([30.0, -20.0, 10.0])


def nodes(rings, azimuths):
    return np.linspace(0, np.pi, rings), 2 * np.pi * np.arange(azimuths) / azimuths


def series_of(antenna, rings, azimuths, **options):
    theta, phi = nodes(rings, azimuths)
    centred = Dipoles(antenna.points - CENTRE, antenna.electric, antenna.magnetic)
    values = centred.far(theta[:, None], phi)
    return SphereSeries(values=values, offset=antenna.k * CENTRE, **options)


@pytest.mark.parametrize("shape", [(32, 61), (33, 64)])
@pytest.mark.parametrize("eps", [1e-4, 1e-11])
def test_any_direction_is_within_eps(rng, shape, eps):
    antenna = random_dipoles(rng, centre=CENTRE)
    series = pickle.loads(pickle.dumps(series_of(antenna, *shape, eps=eps)))
    theta, phi = rng.uniform(-9, 9, (2, 500))
    theta[:4] = 0, np.pi, 1e-9, -1e-9
    assert residual(series.evaluate(theta, phi), antenna.far(theta, phi)) < eps
    assert antenna.k * np.linalg.norm(antenna.points - CENTRE, axis=1).max() < series.size < 22


AXES = [
    np.linspace(0, np.pi, 91),
    np.linspace(np.pi, -np.pi, 8),
    np.linspace(0.1, 7, 50),
    np.array([0.3]),
    np.geomspace(0.01, 3, 300),
]


@pytest.mark.parametrize("theta", AXES)
@pytest.mark.parametrize("phi", AXES)
def test_any_grid_is_within_eps(rng, theta, phi):
    antenna = random_dipoles(rng, centre=CENTRE)
    values = series_of(antenna, 32, 64, eps=1e-10).evaluate_grid(theta, phi)
    assert residual(values, antenna.far(theta[:, None], phi)) < 1e-10


@pytest.mark.parametrize("shape", [(2, 1), (3, 2), (6, 7), (7, 8)])
def test_any_samples_come_back_at_their_nodes(rng, shape):
    values = complex_normal(rng, 2, *shape)
    series = SphereSeries(values=values, eps=1e-11)
    theta, phi = nodes(*shape)
    assert residual(series.evaluate_grid(theta, phi), values) < 1e-11
    scattered = series.evaluate(np.repeat(theta, len(phi)), np.tile(phi, len(theta)))
    assert residual(scattered, values.reshape(2, -1)) < 1e-11
