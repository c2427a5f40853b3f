import pickle
from dataclasses import replace

import numpy as np
import pytest

from pyfar import Currents, Medium, PyfarError, report_progress, transform
from pyfar.errors import SamplingWarning
from tests.truth import C0, random_dipoles, residual


def currents_of(truth, **options):
    return Currents(**(vars(truth) | options))


def test_fields_and_far_field_are_those_of_the_dipoles(rng):
    truth = random_dipoles(rng)
    currents = pickle.loads(pickle.dumps(currents_of(truth)))
    targets = rng.normal(size=(4, 5, 3))
    for field, expected in zip(currents.fields(targets), truth.fields(targets), strict=True):
        assert field.shape == targets.shape
        assert residual(field, expected) < 1e-13
    theta, phi = rng.uniform(-7, 7, (2, 50))
    assert residual(transform(currents)(theta, phi), truth.far(theta, phi)) < 1e-13


def test_fields_obey_maxwell_and_tend_to_the_far_field_in_a_medium(rng):
    medium = Medium(relative_permittivity=2.5, relative_permeability=1.3)
    currents = currents_of(random_dipoles(rng), medium=medium)
    point, step, omega = np.array([1.5, -0.7, 0.9]), 1e-6, 2 * np.pi * C0
    ahead, behind = (np.array(currents.fields(point + s * np.eye(3))) for s in (step, -step))
    curl_e, curl_h = np.cross(np.eye(3), (ahead - behind) / (2 * step)).sum(axis=1)
    e, h = currents.fields(point)
    assert residual(curl_e, -1j * omega * medium.permeability * h) < 1e-8
    assert residual(curl_h, 1j * omega * medium.permittivity * e) < 1e-8
    distant = currents.fields([0, 0, 1e7])[0][:2] * 1e7 * np.exp(1e7j * currents.wavenumber)
    assert residual(currents.far_field()(0, 0), distant) < 1e-5


def test_a_sum_radiates_both_sets(rng):
    first = currents_of(random_dipoles(rng, 3), magnetic=None, spacing=0.1)
    second = currents_of(random_dipoles(rng, 2), electric=None)
    both, targets = first + second, 5 + rng.normal(size=(7, 3))
    assert (
        residual(both.fields(targets), np.add(first.fields(targets), second.fields(targets)))
        < 1e-13
    )
    assert both.spacing.tolist() == [0.1, 0.1, 0.1, 0, 0]
    assert (second + second).electric is None
    with pytest.raises(PyfarError, match="1 GHz"):
        first + replace(second, frequency=1e9)
    with pytest.raises(PyfarError, match="different media"):
        first + replace(second, medium=Medium(relative_permittivity=2))


def test_a_target_nearer_than_the_mesh_size_there_is_warned_of():
    currents = Currents(points=np.eye(3), electric=np.eye(3), frequency=C0, spacing=[0.3, 0.01, 0])
    currents.fields([[0, 1.1, 0], [0, 0, 1.001], [1.4, 0, 0]])
    with pytest.warns(SamplingWarning, match=r"1 of 2 points .*point 1 is 0.1 m"):
        currents.fields([[0, 1.1, 0], [1.1, 0, 0]])
    with pytest.warns(SamplingWarning):
        replace(currents, spacing=0.2).fields([0, 1.1, 0])


def test_progress_is_reported(rng):
    currents, calls = currents_of(random_dipoles(rng)), []
    with report_progress(lambda *call: calls.append(call)):
        currents.fields([3, 3, 3])
    assert calls[-1] == ("near field", 1, 1)
    transform(currents_of(random_dipoles(rng, 2000)), progress=lambda *call: calls.append(call))
    assert calls[-1] == ("merging patterns", 1, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"electric": None, "magnetic": None}, "electric, magnetic or both"),
        ({"electric": np.ones((5, 3))}, r"electric must have shape \(6, 3\)"),
        ({"points": np.zeros((0, 3))}, "at least one point"),
        ({"magnetic": np.full((6, 3), np.nan)}, "NaN"),
        ({"frequency": 0}, "frequency must be positive"),
        ({"spacing": -1.0}, "spacing"),
        ({"spacing": [1.0, 2.0]}, "spacing"),
        ({"medium": 2.2}, "medium must be a Medium"),
    ],
)
def test_bad_currents_are_refused(rng, change, message):
    with pytest.raises(PyfarError, match=message):
        currents_of(random_dipoles(rng), **change)


def test_bad_requests_are_refused(rng):
    currents = currents_of(random_dipoles(rng))
    with pytest.raises(PyfarError, match="shape"):
        currents.fields(np.ones((3, 2)))
    with pytest.raises(PyfarError, match="lies on a source"):
        currents.fields(currents.points[2])
    with pytest.raises(PyfarError, match="method must be one of"):
        transform(currents, method="quick")
    with pytest.raises(PyfarError, match="overflow"):
        currents.fields([1e200, 0, 0])
    with pytest.raises(PyfarError, match="1e13 wavelengths"):
        replace(currents, frequency=1e25).far_field()
    with pytest.raises(PyfarError, match="floor"):
        transform(currents, eps=1e-14)
