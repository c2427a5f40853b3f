import pickle

import numpy as np
import pytest

from pyfar import Currents, PyfarError, report_progress, transform, use_threads
from pyfar.radiation.summation import multilevel
from pyfar.radiation.summation.plan import FarPlan
from pyfar.radiation.summation.shares import find_faces
from tests.truth import C0, Z0, Dipoles, complex_normal, residual

TILT = np.linalg.qr(np.array([[1.0, 2, 3], [-2, 1, 0.5], [0.3, -1, 2]]))[0]


def lattice(rows, columns, step=0.2):
    x, y = np.meshgrid(step * np.arange(rows), 1.1 * step * np.arange(columns), indexing="ij")
    return np.stack([x, y, 0 * x], axis=-1).reshape(-1, 3)


def shell(rng, count, radius):
    points = rng.normal(size=(count, 3))
    return radius * points / np.linalg.norm(points, axis=1, keepdims=True)


SHAPES = {
    "shell": lambda rng: shell(rng, 4000, 2.5),
    "flat": lambda rng: rng.uniform(-4, 4, (4000, 3)) * [1, 0.7, 0] @ TILT,
    "thin": lambda rng: rng.uniform(-15, 15, (1500, 3)) * [1, 0.002, 0.002] @ TILT,
    "upright": lambda rng: rng.uniform(-60, 60, (1500, 3)) * [0, 0, 1],
    "clustered": lambda rng: np.concatenate(
        [shell(rng, 600, 0.8) + 900, shell(rng, 400, 1e-3) - 200, 4e3 * rng.normal(size=(5, 3))]
    ),
    "far off": lambda rng: shell(rng, 1500, 1.5) + np.array([2e3, -3e3, 1e3]),
    "two points": lambda rng: np.array([[0, 0, 0], [3.0, 1, -2]]),
    "one place": lambda rng: np.ones((200, 3)),
    "faces": lambda rng: np.concatenate(
        [lattice(30, 21) @ TILT, shell(rng, 7, 1), lattice(12, 40)[:, ::-1] + 50]
    ),
}


def antenna(rng, shape):
    points = SHAPES[shape](rng)
    electric, magnetic = complex_normal(rng, 2, len(points), 3)
    return Dipoles(points, electric, Z0 * magnetic)


def directions(rng, count=200):
    theta, phi = rng.uniform(-7, 7, (2, count))
    theta[:3] = 0, np.pi, 1e-9
    return theta, phi


@pytest.mark.parametrize("shape", SHAPES)
def test_fast_paths_meet_eps(rng, shape):
    truth, angles = antenna(rng, shape), directions(rng)
    method = "planar" if shape == "faces" else "multilevel"
    expected = truth.far(*angles)
    for eps in (1e-3, 1e-6, 1e-10):
        far = transform(Currents(**vars(truth)), eps=eps, method=method)
        assert residual(far(*angles), expected) < eps
        assert method in far.model.plan.paths


@pytest.mark.parametrize("method", ["multilevel", "planar"])
@pytest.mark.parametrize("beam", [0.5, 2.2])
def test_eps_holds_for_a_beam_and_for_sources_that_nearly_cancel(rng, method, beam):
    points = lattice(40, 40)
    taper = np.outer(*[np.hanning(42)[1:-1] ** 2] * 2).ravel()
    electric = np.outer(taper * np.exp(-2j * np.pi * beam * points[:, 0]), [1, 0.3j, 0])
    truth, (theta, phi) = Dipoles(points, electric, 0 * electric), directions(rng, 600)
    far = Currents(points=points, electric=electric, frequency=C0).far_field(
        eps=1e-5, method=method
    )
    assert residual(far(theta, phi), truth.far(theta, phi)) < 1e-5


@pytest.mark.parametrize("eps", [1e-2, 1e-10])
def test_eps_holds_for_one_strong_source_on_the_rim_of_every_group(rng, eps):
    points, electric, angles = lattice(50, 40), np.zeros((2000, 3), complex), directions(rng, 900)
    electric[0] = 1, 1j, 2
    currents = Currents(points=points, electric=electric, frequency=C0)
    expected = Dipoles(points[:1], electric[:1], electric[1:2]).far(*angles)
    assert residual(currents.far_field(eps=eps, method="multilevel")(*angles), expected) < eps / 3


@pytest.mark.parametrize(
    ("shape", "method"), [("shell", "multilevel"), ("clustered", "auto"), ("faces", "planar")]
)
def test_a_plan_has_its_exact_adjoint(rng, monkeypatch, shape, method):
    monkeypatch.setattr(multilevel, "_TASK_COST", 3e6)
    points, angles = 2 * np.pi * SHAPES[shape](rng), directions(rng)
    plan = FarPlan(points, 1e-3, method, 100_000)
    moments, fields = complex_normal(rng, len(points), 6), complex_normal(rng, 2, 200)
    forward, backward = plan.evaluate(plan.spectra(moments), *angles), plan.adjoint(fields, *angles)
    assert np.vdot(fields, forward) == pytest.approx(np.vdot(backward, moments), rel=1e-11)


def test_threads_pickling_and_earlier_calls_change_nothing(rng, monkeypatch):
    monkeypatch.setattr(multilevel, "_TASK_COST", 3e6)
    far = Currents(**vars(antenna(rng, "shell"))).far_field(eps=1e-4)
    few, many, calls = directions(rng, 5), directions(rng, 20000), []
    with use_threads(1):
        first = far(*few), far(*many)
    copy = pickle.loads(pickle.dumps(far))
    with use_threads(3), report_progress(lambda *call: calls.append(call)):
        np.testing.assert_array_equal(copy(*many), first[1])
        np.testing.assert_array_equal(copy(*few), first[0])
    done = [done for stage, done, _ in calls if stage == "merging patterns"]
    assert done == sorted(done)
    assert done[0] < done[-1] == max(total for _, _, total in calls)


def test_the_cost_model_follows_the_sources_and_the_directions(rng):
    truth = antenna(rng, "shell")
    far = Currents(**vars(truth)).far_field(eps=1e-3)
    theta, phi = directions(rng, 20000)
    expected = truth.far(theta[:10], phi[:10])
    assert residual(far(theta[:10], phi[:10]), expected) < 1e-13
    assert 1e-13 < residual(np.array(far(theta, phi))[:, :10], expected) < 1e-3

    def paths(points):
        return FarPlan(2 * np.pi * points, 1e-6, "auto", 100_000).paths

    assert paths(lattice(200, 200, 0.4) @ TILT) == ("planar",)
    assert paths(shell(rng, 10, 3.0)) == ("direct",)
    assert paths(SHAPES["clustered"](rng)) == ("direct", "multilevel")


@pytest.mark.parametrize(
    ("theta", "phi"),
    [
        (np.linspace(0, 180, 7), np.linspace(0, 360, 13)),
        (np.linspace(10, 170, 4), np.arange(0, -360, -45)),
        (np.linspace(0, 180, 5), np.arange(0, 250, 30)),
        (np.linspace(0, 180, 5), np.arange(7) * 360 / 7),
        (np.linspace(0, 90, 5), np.linspace(0, 360, 13)),
    ],
)
def test_grids_with_and_without_opposite_directions(rng, theta, phi):
    truth, angles = antenna(rng, "two points"), (np.radians(theta)[:, None], np.radians(phi))
    far = Currents(**vars(truth)).far_field(method="direct")
    assert residual(far(*angles), truth.far(*angles)) < 1e-13


def test_faces_are_found_only_where_they_are_regular(rng):
    flat = lattice(9, 6) @ TILT
    assert [face.shape for face in find_faces(np.concatenate([flat, flat + 1]), 1e-9)] == [
        (9, 6)
    ] * 2
    folded = lattice(12, 6)
    folded[42:] = folded[36:42][None].repeat(5, 0).reshape(-1, 3) + lattice(6, 6)[6:, :1] * [
        0,
        0,
        1,
    ]
    assert [face.shape for face in find_faces(folded, 1e-9)] == [(7, 6), (5, 6)]
    assert not find_faces(flat + 1e-6 * rng.normal(size=flat.shape), 1e-9)
    assert not find_faces(flat[:2], 1e-9)
    with pytest.raises(PyfarError, match="evenly spaced grid"):
        Currents(**vars(antenna(rng, "shell"))).far_field(method="planar")


def test_zero_currents_radiate_nothing(rng):
    currents = Currents(points=lattice(8, 8), magnetic=np.zeros((64, 3)), frequency=C0)
    for method in ("multilevel", "planar"):
        assert not np.any(currents.far_field(method=method)(*directions(rng)))
