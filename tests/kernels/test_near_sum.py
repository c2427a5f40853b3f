import numpy as np
import pytest

from pyfar.errors import PyfarError
from pyfar.kernels import use_threads
from pyfar.kernels.sums import near as near_sum
from tests.truth import Z0, complex_normal, random_dipoles, residual

pytestmark = pytest.mark.usefixtures("backend")
K = 2 * np.pi
SIZES = [(1, 1), (3, 7), (33, 65), (261, 9)]


def surface(rng, sources, count):
    points, areas = rng.normal(size=(2, sources, 3))
    e, h = complex_normal(rng, 2, sources, 3)
    return points, areas, e, h / Z0, 3 * rng.normal(size=(count, 3))


def stratton_chu_reference(points, areas, own, partner, targets):
    d = targets[:, None] - points
    r = np.linalg.norm(d, axis=-1, keepdims=True)
    g = np.exp(-1j * K * r) / (4 * np.pi * r)
    gradient = -(1j * K + 1 / r) * g * d / r
    terms = K * g * np.cross(areas, partner) + np.cross(gradient, np.cross(areas, own))
    return (terms - (areas * own).sum(-1, keepdims=True) * gradient).sum(1)


@pytest.mark.parametrize(("sources", "count"), SIZES)
def test_dipole_fields_are_the_closed_form(rng, sources, count):
    truth = random_dipoles(rng, sources)
    targets = rng.normal(size=(count, 3))
    e, h, nearest = near_sum.dipole_fields(
        truth.points, truth.electric, truth.magnetic, targets, K, Z0
    )
    true_e, true_h = truth.fields(targets)
    assert residual(e, true_e) < 2e-14
    assert residual(h, true_h) < 2e-14
    distances = np.linalg.norm(targets[:, None] - truth.points, axis=-1)
    np.testing.assert_allclose(nearest, distances.min(1), rtol=1e-13)


@pytest.mark.parametrize("kind", ["electric", "magnetic"])
def test_a_kind_of_current_may_be_zero_in_part_or_throughout(rng, kind):
    truth, targets = random_dipoles(rng, 300), rng.normal(size=(11, 3))
    for end in (255, 300):
        getattr(truth, kind)[:end] = 0
        found = near_sum.dipole_fields(truth.points, truth.electric, truth.magnetic, targets, K, Z0)
        for field, expected in zip(found[:2], truth.fields(targets), strict=True):
            assert residual(field, expected) < 2e-14


@pytest.mark.parametrize("distance", [1e-9, 1e-3, 1e4])
def test_e_and_h_each_keep_their_digits_at_any_distance(rng, distance):
    truth = random_dipoles(rng, 1, spread=0, centre=(0, 0, 0))
    truth.magnetic *= 0
    targets = distance * rng.normal(size=(5, 3))
    fields = near_sum.dipole_fields(truth.points, truth.electric, None, targets, K, Z0)
    for field, expected in zip(fields[:2], truth.fields(targets), strict=True):
        assert residual(field, expected) < 1e-14 * (1 + distance)


@pytest.mark.parametrize("helicity", [1, -1])
def test_one_helicity_of_dipoles(rng, helicity):
    truth, targets = random_dipoles(rng, 37), rng.normal(size=(11, 3))
    sources = -(truth.magnetic + helicity * 1j * Z0 * truth.electric)
    e, h = truth.fields(targets)
    field, _ = near_sum.helicity_field(truth.points, sources, targets, K, helicity)
    assert residual(field, e - helicity * 1j * Z0 * h) < 2e-14


@pytest.mark.parametrize(("sources", "count"), SIZES)
def test_stratton_chu_is_its_formula(rng, sources, count):
    points, areas, e, h, targets = surface(rng, sources, count)
    out_e, out_h, _ = near_sum.stratton_chu(points, areas, e, h, targets, K, Z0)
    assert residual(out_e, stratton_chu_reference(points, areas, e, -1j * Z0 * h, targets)) < 3e-14
    assert residual(out_h, stratton_chu_reference(points, areas, h, 1j / Z0 * e, targets)) < 3e-14
    for helicity in (1, -1):
        field, _ = near_sum.stratton_chu_helicity(points, areas, e, targets, K, helicity)
        expected = stratton_chu_reference(points, areas, e, helicity * e, targets)
        assert residual(field, expected) < 3e-14


def test_each_sum_has_its_adjoint(rng):
    points, areas, *x, targets = surface(rng, 37, 19)
    y = complex_normal(rng, 2, 19, 3)
    for name, fixed in (("dipole_fields", [points]), ("stratton_chu", [points, areas])):
        forward = getattr(near_sum, name)(*fixed, *x, targets, K, 2.0)[:2]
        backward = getattr(near_sum, f"{name}_adjoint")(*fixed, *y, targets, K, 2.0)
        assert np.vdot(y, forward) == pytest.approx(np.vdot(backward, x), rel=1e-13)
    for name, fixed in (("helicity_field", [points]), ("stratton_chu_helicity", [points, areas])):
        for helicity in (1, -1):
            forward = getattr(near_sum, name)(*fixed, x[0], targets, K, helicity)[0]
            backward = getattr(near_sum, f"{name}_adjoint")(*fixed, y[0], targets, K, helicity)
            assert np.vdot(y[0], forward) == pytest.approx(np.vdot(backward, x[0]), rel=1e-13)


@pytest.mark.parametrize(("sources", "count"), [(0, 3), (3, 0)])
def test_empty_sums_are_zero(rng, sources, count):
    points, areas, e, h, targets = surface(rng, sources, count)
    for fields in (
        near_sum.dipole_fields(points, e, h, targets, K, Z0),
        near_sum.stratton_chu(points, areas, e, h, targets, K, Z0),
    ):
        np.testing.assert_array_equal(fields[:2], np.zeros((2, count, 3)))


@pytest.mark.parametrize("rounding", [0.0, 2e-16])
def test_a_target_on_a_source_is_an_error(rng, rounding):
    points, areas, e, h, targets = surface(rng, 37, 19)
    targets[11] = points[36] * (1 + rounding)
    with pytest.raises(PyfarError, match=r"point 11, .* lies on a source"):
        near_sum.dipole_fields(points, e, h, targets, K, Z0)
    with pytest.raises(PyfarError, match="lies on a source"):
        near_sum.stratton_chu_helicity(points, areas, e, targets, K, -1)


def test_threads_change_nothing(rng):
    points, _, e, h, targets = surface(rng, 50, 2500)
    results = []
    for threads in (1, 3):
        with use_threads(threads):
            results.append(near_sum.dipole_fields(points, e, h, targets, K, Z0)[:2])
    np.testing.assert_array_equal(*results)
