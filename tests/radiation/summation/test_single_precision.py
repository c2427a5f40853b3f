"""Single precision inside the sums: its error bound, and that `eps` holds with it."""

import numpy as np
import pytest

import pyfar
from pyfar.kernels import available_backends, use_backend
from pyfar.kernels.sums import far, multipole, near
from pyfar.kernels.sums.precision import SINGLE_ERROR
from pyfar.radiation.summation.interactions import Interactions
from pyfar.radiation.summation.multipole import MultipoleSum
from pyfar.radiation.summation.near_field import SINGLE_EPS
from tests.radiation.summation.test_near_field import SETS, TURN, block, error
from tests.truth import C0, Z0, Dipoles, complex_normal

LEVELS = available_backends()[1:]
EPS = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7]
STEPS = "radiate", "translate", "receive", "sum_neighbours"
pytestmark = pytest.mark.skipif(not LEVELS, reason="only the C++ kernels have single precision")


@pytest.fixture(params=LEVELS, ids=str)
def level(request):
    with use_backend(request.param):
        yield


@pytest.fixture
def singles(monkeypatch):
    """The kernels that have run in single precision."""
    names, run = set(), far.run

    def noting(kernel, *arguments, **options):
        names.update([kernel] if kernel.endswith("_single") else [])
        run(kernel, *arguments, **options)

    for module in (far, near, multipole):
        monkeypatch.setattr(module, "run", noting)
    return names


def far_sum(points, moments, angles, single):
    whole = np.array([0, len(points)]), np.zeros((1, 3))
    return far.radiate_groups(points, moments, *whole, *angles, True, single=single)


@pytest.mark.parametrize("size", [0.0, 1e-9, 3.0, 4e5])
@pytest.mark.parametrize("count", [1, 64, 4001])
def test_the_far_sum_keeps_its_bound(level, size, count, rng):
    points, angles = rng.uniform(-size, size, (count, 3)), rng.uniform(-7, 7, (2, 71))
    # Equal terms at one place all round the same way, which is the worst case.
    equal = [np.tile(complex_normal(rng, 6), (count, 1)) for _ in range(4)]
    graded = complex_normal(rng, count, 6) * 10 ** rng.uniform(-40, 0, (count, 1))
    for moments in (*equal, graded, equal[0] * [0, 0, 0, 0, 1, 0]):
        found, exact = (far_sum(points, moments, angles, single) for single in (True, False))
        bound = SINGLE_ERROR * np.linalg.norm(moments.reshape(-1, 3), axis=1).sum()
        assert 0 < np.abs(found - exact).max() < bound


@pytest.mark.parametrize(("sets", "columns"), [(2, 3), (1, 3), (2, 4), (1, 4)])
@pytest.mark.parametrize("distance", [9.0, 4e5])
def test_the_near_sum_keeps_its_bound(level, distance, sets, columns, rng):
    points, targets = rng.uniform(-2, 2, (301, 3)), rng.uniform(-2, 2, (37, 3)) + distance
    for silent in (0, 150):
        weights = complex_normal(rng, 301, sets, columns)
        weights[:silent, 0] = 0
        (found, nearest), (exact, least) = (
            near.direct_sums(points, weights, targets, single=single) for single in (True, False)
        )
        bound = SINGLE_ERROR * np.linalg.norm(weights, axis=2).sum() / np.sqrt(least)
        assert (np.abs(found - exact).max(axis=(0, 2)) < bound / 10).all()
        assert (found != exact).any()
        np.testing.assert_allclose(nearest, least, rtol=1e-15)


def test_close_pairs_far_from_the_origin_may_cancel(level, rng):
    # Midway between opposite dipoles, two fields of 1e27 leave nothing of E.
    middle, step = np.array([3e5, -2e5, 1e5]), np.array([2.0**-30, 0, 0])
    points = np.vstack([middle + step, middle - step, middle + rng.uniform(5, 9, (99, 3))])
    weights = complex_normal(rng, 101, 2, 3)
    weights[1, 0], weights[:32, 1] = -weights[0, 0], 0
    targets = np.vstack([middle, middle - rng.uniform(5, 9, (40, 3))])
    found, exact = (near.direct_sums(points, weights, targets, single=s)[0] for s in (True, False))
    assert (np.abs(found - exact).max(axis=2) < 1e-5 * np.abs(exact).max(axis=2)).all()


@pytest.mark.parametrize("exponent", [-1030, -200, 200, 990])
def test_the_size_of_the_fields_does_not_matter(level, exponent, rng):
    sources, targets = block(rng, 900, [14, 0.5, 0.3]), block(rng, 901, [14, 0.6, 0.4], 0.9)
    weights, angles = complex_normal(rng, 900, 2, 3), rng.uniform(0, 7, (2, 9))
    sums = [
        lambda w: far_sum(sources, w.reshape(-1, 6), angles, True),
        lambda w: near.direct_sums(sources, w, targets[:20], single=True)[0],
    ]
    if exponent > -1000:
        path = MultipoleSum(Interactions(sources, targets, 1e-3, 0.0), single=True)
        sums.append(lambda w: path.forward(w)[0])
    for of in sums:
        plain, scaled = of(weights), of(weights * 2.0**exponent)
        restored = np.ldexp(scaled.view(float), -exponent).view(complex)
        assert np.abs(restored - plain).max() < 1e-6 * np.abs(plain).max()
        assert not of(0 * weights).any()


@pytest.mark.parametrize("name", SETS)
def test_the_multipole_sum_does_not_amplify_rounding(level, name, rng):
    sources, targets = (each[::3].copy() for each in SETS[name](rng))
    path = MultipoleSum(Interactions(sources, targets, SINGLE_EPS, 0.0), single=True)
    random = complex_normal(rng, len(sources), 2, 3 + len(name) % 2)
    alone = random * (np.arange(len(sources)) == 5)[:, None, None]
    for weights in (random, alone):
        exact, _ = near.direct_sums(sources, weights, targets[::5].copy())
        assert error(path.forward(weights)[0][:, ::5], exact) < SINGLE_EPS / 2


def antenna(rng, points):
    return Dipoles(points, *complex_normal(rng, 2, len(points), 3) * [[[1]], [[Z0]]])


@pytest.mark.parametrize(
    ("count", "kernels"),
    [
        (200, {"near_sum.dipoles"}),
        pytest.param(4500, {f"multipole.{step}" for step in STEPS}, marks=pytest.mark.slow),
    ],
)
def test_near_fields_meet_every_eps(level, count, kernels, singles, rng):
    points, targets = (
        block(rng, n, [30, 1, 0], c) / TURN for n, c in ((count, 0), (count + 400, 0.4))
    )
    truth = antenna(rng, points + 1e6)
    currents, exact = pyfar.Currents(**vars(truth)), np.array(truth.fields(targets[:25] + 1e6))
    for eps in EPS if count < 999 else (1e-2, 1e-5):
        singles.clear()
        assert error(np.array(currents.fields(targets + 1e6, eps=eps))[:, :25], exact) < eps
        assert singles == {f"{kernel}_single" for kernel in kernels if eps >= 1e-5}


def test_far_fields_meet_every_eps(level, singles, rng):
    points = rng.uniform(-3, 3, (300, 3)) + 1e4
    steered = np.exp(-1j * TURN * points @ [0.6, 0, 0.8])[:, None] * [0.1j, 1, 0.2]
    truth = Dipoles(points, steered, 0 * steered)
    theta, phi = np.radians(np.arange(0, 181, 6))[:, None], np.radians(np.arange(0, 360, 6))
    exact, currents = np.array(truth.far(theta, phi)), pyfar.Currents(**vars(truth))
    for eps in EPS:
        singles.clear()
        found = np.array(pyfar.transform(currents, method="direct", eps=eps)(theta, phi))
        assert np.abs(found - exact).max() < eps * np.abs(exact).max()
        assert bool(singles) == (eps >= 1e-4) or eps == 1e-5


@pytest.mark.parametrize("left", [1e-2, 1e-4, 1e-6, 1e-8])
def test_sources_that_cancel_are_summed_in_double_precision(left, singles, rng):
    points, moments = rng.uniform(-1, 1, (100, 3)), complex_normal(rng, 100, 3)
    both = np.vstack([points, points]), np.vstack([moments, (left - 1) * moments])
    currents = pyfar.Currents(points=both[0], electric=both[1], frequency=C0)
    truth = Dipoles(points, left * moments, 0 * moments)
    angles, targets = rng.uniform(0, 3, (2, 600)), rng.uniform(3, 9, (600, 3))
    found = np.array(pyfar.transform(currents, method="direct", eps=1e-4)(*angles))
    exact = np.array(truth.far(*angles))
    assert np.abs(found - exact).max() < 1e-4 * np.abs(exact).max()
    assert not singles
    found = np.array(currents.fields(targets, eps=1e-4))
    assert error(found, np.array(truth.fields(targets))) < 1e-4
    assert singles


def test_a_lone_point_among_sources_that_cancel_there_is_checked(rng):
    # A ring of radial dipoles has no field at its centre, and a weak one far away.
    turn = np.arange(90) * (TURN / 90)
    outward = np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=1)
    currents = pyfar.Currents(points=0.2 * outward, electric=outward, frequency=C0)
    targets = rng.uniform(2e4, 4e4, (900, 3))
    targets[1] = 0
    assert error(*(np.array(currents.fields(targets, eps=eps)) for eps in (1e-4, None))) < 1e-4


def test_exact_sums_operators_and_long_phases_stay_in_double_precision(singles, rng):
    points, targets = rng.uniform(-1, 1, (200, 3)), rng.uniform(3, 9, (600, 3))
    truth = antenna(rng, points)
    currents = pyfar.Currents(**vars(truth))
    currents.fields(targets)
    currents.fields(1e6 * targets, eps=1e-2)
    plan = pyfar.NearFieldPlan(points=points, targets=targets, frequency=C0, eps=1e-2)
    plan.adjoint(*plan(truth.electric, truth.magnetic))
    wide = pyfar.Currents(**vars(antenna(rng, 1e6 * points)))
    pyfar.transform(wide, method="direct", eps=1e-2)(*rng.uniform(0, 3, (2, 600)))
    assert not singles


def test_the_threads_change_nothing(singles, rng):
    currents = pyfar.Currents(**vars(antenna(rng, block(rng, 4900, [30, 1, 0]) / TURN)))
    targets, angles = block(rng, 4900, [30, 1, 0], 0.4) / TURN, rng.uniform(0, 3, (2, 999))

    def everything(threads):
        with pyfar.use_threads(threads):
            fields = [currents.fields(each, eps=1e-3) for each in (targets, targets[:600])]
            return *fields, pyfar.transform(currents, method="direct", eps=1e-3)(*angles)

    for one, three in zip(everything(1), everything(3), strict=True):
        np.testing.assert_array_equal(one, three)
    assert len(singles) == 6
