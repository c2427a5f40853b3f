import numpy as np
import pytest
from scipy.ndimage import maximum_filter

from pyfar.errors import PyfarError
from pyfar.kernels import peaks
from tests.truth import complex_normal, frame

pytestmark = pytest.mark.usefixtures("backend")


@pytest.fixture(params=[(np.float32, np.complex64, 1e-5), (float, complex, 1e-13)], ids=str)
def precision(request):
    return request.param


@pytest.mark.parametrize("columns", [0, 1, 53])
def test_aperture_field_is_that_of_a_magnetic_sheet(rng, precision, columns):
    real, kind, error = precision
    spectrum, rows = complex_normal(rng, 2, 5, 22).astype(kind), np.arange(-3, 4)
    u, v = (0.31 * rows).astype(real), np.linspace(-0.9, 1.1, columns, dtype=real)
    w, field = peaks.aperture_field(spectrum, rows, -7, u, v)
    height = 1 - u[:, None].astype(float) ** 2 - v**2
    r = np.stack(np.broadcast_arrays(u[:, None], v, np.sqrt(height.clip(0))))
    fx, fy = spectrum[:, rows[:, None] % 5, np.arange(-7, columns - 7) % 22]
    expected = np.cross(r, [fy, -fx, 0 * fx], axis=0) * (height >= 0)
    np.testing.assert_allclose(w, r[2], atol=error)
    np.testing.assert_allclose(field, expected, atol=10 * error)


@pytest.mark.parametrize("count", [0, 1, 37])
def test_a_reference_carried_from_z_is_ludwig_3(rng, precision, count):
    theta, phi = rng.uniform(0, 2, count), rng.uniform(0, 7, count)
    r, t, p = (vector.T for vector in frame(theta, phi))
    h, v = complex_normal(rng, 2, count)
    field = h * (t * np.cos(phi) - p * np.sin(phi)) + v * (t * np.sin(phi) + p * np.cos(phi))
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    field = (turn @ field).astype(precision[1])
    found = peaks.carried(turn @ [0.3j, 1 + 1j, 0], turn[:, 2], turn @ r, field)
    np.testing.assert_allclose(found, 0.3j * h + (1 + 1j) * v, atol=precision[2])


@pytest.mark.parametrize("shape", [(2, 9), (3, 3), (12, 151)])
def test_maxima_are_inner_samples_that_no_neighbour_passes(rng, precision, shape):
    values = rng.integers(0, 6, shape).astype(precision[0])
    expected = np.zeros(shape, bool)
    expected[1:-1, 1:-1] = ((values == maximum_filter(values, 3)) & (values > 4))[1:-1, 1:-1]
    np.testing.assert_array_equal(peaks.maxima(values, 4), np.nonzero(expected))


def test_neighbours_across_a_reversal_of_the_field_do_not_count(rng, precision):
    field = complex_normal(rng, 3, 9, 70).astype(precision[1])
    values = rng.uniform(size=(9, 70)).astype(precision[0])
    expected = []
    for i, j in np.ndindex(7, 68):
        near = field[:, i : i + 3, j : j + 3]
        same = np.tensordot(near[:, 1, 1].conj(), near, 1).real >= 0
        counted = np.outer(same[:, 1], same[1]) & ((near[:, 1:2].conj() * near).sum(0).real >= 0)
        if values[i + 1, j + 1] == values[i : i + 3, j : j + 3][counted].max():
            expected.append((i + 1, j + 1))
    np.testing.assert_array_equal(np.transpose(peaks.maxima(values, 0, field)), expected)


@pytest.mark.parametrize(("first", "stop"), [(0, 70), (35, 36), (30, 51), (4, 4)])
def test_weighted_power_unfolds_its_weights(rng, precision, first, stop):
    real, kind, error = precision
    (fx, fy), weights = complex_normal(rng, 2, 70, 18), rng.normal(size=(3, 36, 10))
    weights[2, [0, -1]] = weights[2, :, [0, -1]] = 0
    m, n = np.ix_(*(np.fft.fftfreq(count, 1 / count).round().astype(int) for count in fx.shape))
    xx, yy, xy = weights[:, abs(m), abs(n)]
    terms = xx * abs(fx) ** 2 + yy * abs(fy) ** 2 + 2 * np.sign(m * n) * xy * (fx * fy.conj()).real
    block = np.array([fx[first:stop], fy[first:stop]], kind)
    found = peaks.weighted_power(block, first, weights.astype(real))
    assert found == pytest.approx(terms[first:stop].sum(), abs=100 * error)


@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (35, 11)])
def test_lag_weights_are_means_over_the_sphere(precision, shape):
    out = np.zeros((3, 36, 12), precision[0])
    peaks.lag_weights(shape, np.array([0.4, -1.1]), out)
    cosines, weights = np.polynomial.legendre.leggauss(32)
    u, v, _ = frame(np.arccos(cosines), np.arange(64)[:, None] * np.pi / 32)[0].reshape(-1, 3).T
    parts = np.array([1 - v * v, 1 - u * u, -u * v]) * np.tile(weights, 64) / 128
    x, y = np.exp(0.4j * np.outer(range(shape[0]), u)), np.exp(-1.1j * np.outer(v, range(shape[1])))
    expected = np.zeros(out.shape)
    expected[:, : shape[0], : shape[1]] = ((parts[:, None] * x) @ y).real
    np.testing.assert_allclose(out, expected, rtol=0, atol=precision[2])


def test_shapes_that_do_not_fit_are_refused():
    with pytest.raises(PyfarError, match="does not fit"):
        peaks.weighted_power(np.zeros((2, 3, 4), complex), 2, np.zeros((3, 3, 3)))
    with pytest.raises(PyfarError, match="do not fit"):
        peaks.lag_weights((2, 4), np.ones(2), np.zeros((3, 3, 3)))
    with pytest.raises(PyfarError, match="a row for each"):
        peaks.aperture_field(np.zeros((2, 3, 4), complex), np.arange(2), 0, *np.zeros((2, 3)))
