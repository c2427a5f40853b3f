"""Every fast path to a near field, against the direct sum. Lengths are in radians."""

import logging
import pickle
import tracemalloc

import numpy as np
import pytest

import pyfar
from pyfar.geometry import surfaces
from pyfar.kernels.sums.near import direct_sums
from pyfar.progress import Steps
from pyfar.radiation import Grounded, physical_optics
from pyfar.radiation.summation import near_field
from pyfar.radiation.summation.interactions import Interactions
from pyfar.radiation.summation.multipole import MultipoleSum
from pyfar.radiation.summation.spectral import LatticeSum, SphereSum
from tests.truth import C0, Z0, Dipoles, complex_normal, random_dipoles, residual

TURN = 2 * np.pi


def shell(rng, count, diameter, centre=0.0):
    points = rng.normal(size=(count, 3))
    return TURN * (points / np.linalg.norm(points, axis=1)[:, None] * diameter / 2 + centre)


def block(rng, count, sides, centre=0.0):
    return TURN * (rng.uniform(-0.5, 0.5, (count, 3)) * sides + centre)


def lattice(counts, steps, corner):
    nodes = np.indices(counts).reshape(3, -1).T.copy()
    return TURN * (nodes * np.array(steps) + corner)


def clusters(rng, count):
    centres = rng.uniform(-15, 15, (6, 3))
    return np.vstack([block(rng, count // 6, 10 ** rng.uniform(-2, 0.3), each) for each in centres])


def corners(rng, count, side, centre):
    """The worst case of the addition theorem: every point at a corner of its box."""
    return TURN * (side * (rng.integers(0, 2, (count, 3)) - 0.5) + centre)


SETS = {
    "separated": lambda rng: (shell(rng, 3000, 4), shell(rng, 3000, 16, 1.0)),
    "overlapping": lambda rng: (shell(rng, 4000, 11), shell(rng, 4000, 11, 1.3)),
    "flat": lambda rng: (block(rng, 4000, [16, 12, 0]), block(rng, 4000, [16, 16, 0], [1, 0, 0.7])),
    "thin": lambda rng: (block(rng, 3000, [60, 0, 0]), block(rng, 3000, [60, 0.1, 0.1], 0.5)),
    "clustered": lambda rng: (clusters(rng, 3000), clusters(rng, 3000)),
    "small": lambda rng: (block(rng, 3000, 1e-3), block(rng, 3000, 1e-2, [3, 1, 0])),
    "corners": lambda rng: (corners(rng, 2000, 1, 0), corners(rng, 2000, 1, 4.2)),
}


def error(sums, exact):
    """The worst of each set, relative to its largest vector."""
    wrong, right = (np.linalg.norm(each, axis=-1).max(axis=-1) for each in (sums - exact, exact))
    return (wrong / right).max()


def multipole(sources, targets, eps):
    return MultipoleSum(Interactions(sources, targets, eps, 0.0))


def assert_adjoint(path, rng, sources, targets, sets):
    x, y = (complex_normal(rng, len(each), sets, 3) for each in (sources, targets))
    there = np.vdot(y.swapaxes(0, 1), path.forward(x)[0])
    assert np.vdot(path.adjoint(y)[0], x.swapaxes(0, 1)) == pytest.approx(there, rel=1e-11)


@pytest.mark.parametrize("eps", [1e-2, 1e-4, 1e-6, 1e-9])
@pytest.mark.parametrize("name", SETS)
def test_the_multipole_sum_meets_eps_unchecked(name, eps, rng):
    sources, targets = SETS[name](rng)
    path, some = multipole(sources, targets, eps), slice(None, None, 5)
    random, alone = complex_normal(rng, len(sources), 2, 3), np.zeros((len(sources), 2, 3), complex)
    # One source, farthest from the rest, has no other errors to average with.
    alone[np.linalg.norm(sources - sources.mean(0), axis=1).argmax()] = random[0]
    for weights in (random, alone, np.ones_like(random) * random[0]):
        exact, _ = direct_sums(sources, weights, targets[some].copy())
        assert error(path.forward(weights)[0][:, some], exact) < eps


@pytest.mark.parametrize(("sets", "columns"), [(2, 3), (1, 3), (2, 4), (1, 4)])
def test_every_form_of_the_sum_on_every_backend(backend, sets, columns, rng):
    sources, targets = block(rng, 2500, [14, 0.5, 0.3]), block(rng, 2501, [14, 0.6, 0.4], 0.4)
    path, weights = multipole(sources, targets, 1e-5), complex_normal(rng, 2500, sets, columns)
    (sums, nearest), (exact, least) = path.forward(weights), direct_sums(sources, weights, targets)
    # The nearest neighbours would hide an error in the rest, so they are taken as the scale.
    assert np.abs(sums - exact).max() < 1e-5 * np.median(np.abs(exact))
    np.testing.assert_allclose(nearest, least, rtol=1e-12)
    if columns == 3:
        assert_adjoint(path, rng, sources, targets, sets)


@pytest.mark.slow
def test_patterns_are_merged_over_several_levels_and_taken_in_batches(rng, monkeypatch):
    monkeypatch.setattr("pyfar.radiation.summation.multipole.BATCH_BYTES", 1 << 17)
    sources, targets = block(rng, 20000, [40, 2, 0]), block(rng, 20000, [40, 2, 0], [0, 0, 0.5])
    plan = Interactions(sources, targets, 1e-4, 0.0)
    assert plan.bottom > plan.top
    assert any(plan.first_merged(plan.sources, plan.top, plan.bottom)[1].values())
    path, weights = MultipoleSum(plan), complex_normal(rng, 20000, 2, 4)
    with pyfar.use_threads(1):
        sums, _ = path.forward(weights)
    assert error(sums[:, ::99], direct_sums(sources, weights, targets[::99].copy())[0]) < 1e-4
    with pyfar.use_threads(3):
        np.testing.assert_array_equal(path.forward(weights)[0], sums)
    assert_adjoint(path, rng, sources, targets, 2)


@pytest.mark.parametrize(("sets", "columns"), [(2, 3), (1, 3), (2, 4), (1, 4)])
@pytest.mark.parametrize("steps", [(0.3, 0.2, 1), (0.45, 0.5, 0.7)])
def test_a_lattice_is_a_convolution(steps, sets, columns, rng):
    sources = rng.permutation(lattice((21, 17, 1), (0.3, 0.2, 1), (-3, 1, 0)))[:300]
    sources = np.vstack([sources, sources[:3]])
    targets = lattice((13, 19, 2), steps, (0.11, -2, 0.4))
    path, weights = (
        LatticeSum.of(sources, targets, 1e-8, 0),
        complex_normal(rng, 303, sets, columns),
    )
    assert error(path.forward(weights)[0], direct_sums(sources, weights, targets)[0]) < 1e-12
    assert_adjoint(path, rng, sources, targets, sets)
    assert LatticeSum.of(sources, targets + 1e-7 * rng.normal(size=targets.shape), 1e-8, 0) is None
    assert LatticeSum.of(sources, sources + TURN * np.array([30, 0, 0]), 1e-8, 0) is not None
    assert LatticeSum.of(sources, sources, 1e-8, 0) is None


@pytest.mark.parametrize("sets", [1, 2])
@pytest.mark.parametrize("eps", [1e-2, 1e-6, 1e-10])
def test_a_sphere_takes_the_far_field_in_by_degrees(eps, sets, rng):
    sources = np.vstack([block(rng, 500, 2, [0.5, 0, 0]), corners(rng, 8, 2.4, 0)])
    targets = shell(rng, 900, 14, [0.3, -0.2, 0.1])
    targets = targets[targets[:, 2] > -10]
    path, weights = SphereSum.of(sources, targets, eps, 0), complex_normal(rng, 508, sets, 3)
    weights[:500] *= 0.01
    assert error(path.forward(weights)[0], direct_sums(sources, weights, targets)[0]) < eps
    assert_adjoint(path, rng, sources, targets, sets)
    assert SphereSum.of(3 * sources, targets, eps, 0) is None
    assert SphereSum.of(sources, targets * [1, 1, 1.01], eps, 0) is None


@pytest.mark.parametrize(
    ("make", "path"),
    [
        (lambda rng: (block(rng, 50, 3), block(rng, 90000, 9, 9)), near_field.DirectSum),
        (lambda rng: (block(rng, 9000, 0.1), block(rng, 9000, 0.1)), near_field.DirectSum),
        (lambda rng: (block(rng, 9000, 1e4), block(rng, 9000, 1e4)), near_field.DirectSum),
        (lambda rng: (shell(rng, 30000, 16), shell(rng, 30000, 16, 1)), MultipoleSum),
        (lambda rng: (shell(rng, 30000, 16), shell(rng, 30000, 30)), SphereSum),
        (lambda rng: [lattice((99, 99, 1), (0.5, 0.5, 1), (0, 0, z)) for z in (0, 2)], LatticeSum),
    ],
)
def test_the_cost_model_chooses(make, path, rng):
    points = make(rng)
    assert type(near_field.cheapest_path(*points, 1e-4)) is path
    assert type(near_field.cheapest_path(*points, 1e-13)) is near_field.DirectSum


def paths_taken(caplog):
    return [r.args[-1] for r in caplog.records if r.name == near_field.__name__]


@pytest.mark.slow
def test_currents_give_their_true_fields(rng, caplog):
    caplog.set_level(logging.DEBUG, "pyfar")
    points, targets = (block(rng, 6000, [20, 1, 1], c) / TURN + 1e3 for c in (0, [0, 1, 2]))
    truth = Dipoles(points, complex_normal(rng, 6000, 3), Z0 * complex_normal(rng, 6000, 3))
    found = np.array(pyfar.Currents(**vars(truth)).fields(targets.reshape(2, -1, 3), eps=1e-6))
    assert error(found[:, 0, :40], np.array(truth.fields(targets[:40]))) < 1e-6
    assert paths_taken(caplog) == ["MultipoleSum"]


@pytest.mark.parametrize(
    "options",
    [{}, {"helicity": -1}, {"method": "stratton_chu"}, {"method": "stratton_chu", "helicity": -1}],
)
def test_a_surface_gives_the_fields_of_what_it_encloses(options, rng, caplog):
    caplog.set_level(logging.DEBUG, "pyfar")
    antenna, box = random_dipoles(rng, spread=0.3, centre=(0, 0, 0)), surfaces.box(3, spacing=0.1)
    field = pyfar.SurfaceField.on(box, *antenna.fields(box.points), frequency=C0)
    targets = block(rng, 8000, [24, 2, 1], [0, 0, 3]) / TURN
    found = np.array(field.fields(targets, eps=1e-5, **options))
    assert paths_taken(caplog) == ["MultipoleSum"]
    assert error(found[:, :400], np.array(field.fields(targets[:400], **options))) < 1e-5
    if "helicity" not in options:
        assert error(found, np.array(antenna.fields(targets))) < 1e-5


def test_eps_holds_where_the_sources_cancel(rng, caplog):
    caplog.set_level(logging.DEBUG, "pyfar")
    # Inside a closed surface its currents cancel, and leave the field of one weak source.
    sphere = surfaces.sphere(6, spacing=0.2)
    antenna = random_dipoles(rng, spread=0.3, centre=(0, 0, 0))
    e, h = antenna.fields(sphere.points)
    weak = pyfar.Currents(points=sphere.points[:1] * 2, electric=[[1e-4, 0, 0]], frequency=C0)
    currents = pyfar.SurfaceField.on(sphere, e, h, frequency=C0).currents() + weak
    targets = block(rng, 8000, 1) / TURN
    found = np.array(currents.fields(targets, eps=1e-3))
    assert error(found[:, ::9], np.array(currents.fields(targets[::9]))) < 1e-3
    assert len(paths_taken(caplog)) > 1


def test_walls_warnings_and_errors_are_those_of_the_exact_sum(rng):
    points, targets = (block(rng, 5000, [20, 1, 1], [0, 0, z]) / TURN for z in (1, 0.2))
    currents = pyfar.Currents(points=points, electric=complex_normal(rng, 5000, 3), frequency=C0)
    grounded = Grounded(currents=currents)
    found = np.array(grounded.fields(targets, eps=1e-4))
    assert error(found[:, :500], np.array(grounded.fields(targets[:500]))) < 1e-4
    assert not found[:, targets[:, 2] < 0].any()
    with pytest.raises(pyfar.PyfarError, match=r"point 5000, .* lies on a source"):
        currents.fields(np.vstack([targets, points[7]]), eps=1e-4)
    coarse = pyfar.Currents(**currents.__getstate__() | {"spacing": 6.0})
    with pytest.warns(pyfar.SamplingWarning, match="5000 of 5000 points lie nearer"):
        coarse.fields(targets + np.array([0, 5, 0]), eps=1e-2)
    for eps in (0, 1, "small"):
        with pytest.raises(pyfar.PyfarError, match="eps"):
            currents.fields(targets, eps=eps)


def test_a_long_exact_sum_says_that_eps_would_be_faster(rng, caplog, monkeypatch):
    currents = pyfar.Currents(**vars(random_dipoles(rng)))
    currents.fields(np.ones((100, 3)) * 5)
    assert not caplog.records
    monkeypatch.setattr(near_field, "_LONG", 1000)
    currents.fields(np.ones((100, 3)) * 5)
    assert "with eps" in caplog.text


@pytest.mark.parametrize("components", [("electric", "magnetic"), ("magnetic",)])
@pytest.mark.parametrize("count", [5, 6000])
def test_a_plan_is_the_near_field_and_its_adjoint(components, count, rng):
    points, targets = block(rng, count, [20, 1, 1]) / TURN, block(rng, 6000, [20, 1, 1], 2) / TURN
    plan = pyfar.NearFieldPlan(
        points=points,
        targets=targets.reshape(3, -1, 3),
        frequency=C0,
        components=components,
        eps=1e-6,
    )
    moments = complex_normal(rng, 2, count, 3) * [[[len(components) - 1]], [[Z0]]]
    given = moments[-len(components) :]
    fields = pickle.loads(pickle.dumps(plan))(*given)
    exact = pyfar.Currents(**vars(Dipoles(points, *moments))).fields(targets[:50])
    assert error(fields[:, 0, :50], np.array(exact)) < 1e-6
    np.testing.assert_array_equal(plan.matvec(given.ravel()), fields.ravel())
    other = complex_normal(rng, *fields.shape)
    assert np.vdot(plan.adjoint(*other), given) == pytest.approx(np.vdot(other, fields), rel=1e-11)
    assert plan.rmatvec(other.ravel()).shape == plan.shape[1:]


def test_simulation_and_physical_optics_take_the_fast_path(rng, caplog):
    caplog.set_level(logging.DEBUG, "pyfar")
    points = block(rng, 5000, 1.5) / TURN
    currents = pyfar.Currents(points=points, electric=complex_normal(rng, 5000, 3), frequency=C0)
    layout = pyfar.plan_scan("planar", frequency=C0, antenna_size=3, distance=12, extent=30)
    fast, exact = (pyfar.simulate(currents, layout, **eps).ex for eps in ({}, {"eps": None}))
    assert residual(fast, exact) < 1e-10
    dish = surfaces.paraboloid(12, 6, spacing=0.2)
    fast, exact = (physical_optics(dish, currents, **eps).electric for eps in ({}, {"eps": None}))
    assert residual(fast, exact) < 1e-8
    assert paths_taken(caplog) == ["MultipoleSum"] * 2


PATHS = {
    "MultipoleSum": lambda rng: (block(rng, 5000, [20, 1, 1]), block(rng, 5000, [20, 1, 1], 0.7)),
    "SphereSum": lambda rng: (block(rng, 3000, 2), shell(rng, 3000, 14)),
    "LatticeSum": lambda rng: [lattice((50, 50, 1), (0.5, 0.5, 1), (0, 0, z)) for z in (0, 2)],
}


def currents_at(points, rng):
    moments = complex_normal(rng, len(points), 3)
    return pyfar.Currents(points=points / TURN, electric=moments, frequency=C0)


@pytest.mark.parametrize("path", PATHS)
def test_every_path_is_one_stage_of_progress(path, rng, caplog):
    caplog.set_level(logging.DEBUG, "pyfar")
    (sources, targets), calls = PATHS[path](rng), []
    with pyfar.report_progress(lambda *call: calls.append(call)):
        currents_at(sources, rng).fields(targets / TURN, eps=1e-3)
    stages, done, totals = zip(*calls, strict=True)
    assert paths_taken(caplog) == [path]
    assert set(stages) == {"near field"}
    assert list(done) == sorted(done)
    assert len(set(done)) > 5
    assert done[-2] < done[-1] == max(totals) == min(totals)


@pytest.mark.parametrize(("sets", "columns"), [(2, 3), (2, 4), (1, 4)])
def test_the_multipole_steps_share_the_progress_by_their_cost(sets, columns, rng, monkeypatch):
    plan = Interactions(*PATHS["MultipoleSum"](rng), 1e-3, 0.0)
    begun, begin = [], Steps.begin
    monkeypatch.setattr(Steps, "begin", lambda *given: (begun.append(given), begin(*given)))
    MultipoleSum(plan).forward(complex_normal(rng, 5000, sets, columns))
    shares = [cost / steps._total for steps, cost in begun]
    assert sum(shares) == pytest.approx(1)
    if columns == 3:
        # The neighbours come last, and the cost model's total is the one that chose this path.
        assert begun[-1][0]._total == pytest.approx(plan.cost, rel=0.2)
        assert shares[-1] > 0.05


def test_what_the_memory_cannot_hold_is_refused_before_it_is_allocated(rng, monkeypatch):
    sources, targets = shell(rng, 20000, 16), shell(rng, 20000, 16, 1)
    currents, many = currents_at(sources, rng), np.broadcast_to(np.ones(3), (10**6, 3))
    monkeypatch.setattr("pyfar._checks.memory_limit", lambda: 3e7)
    for work in (
        lambda: currents.fields(many),
        lambda: currents.fields(targets / TURN, eps=1e-6),
        lambda: pyfar.NearFieldPlan(points=sources / TURN, targets=many, frequency=C0),
        lambda: pyfar.NearFieldPlan(points=sources / TURN, targets=targets / TURN, frequency=C0),
        lambda: pyfar.coupling(currents, currents, many),
        lambda: Interactions(100 * sources, 100 * targets, 1e-6, 0.0).pairs(8).__next__(),
    ):
        tracemalloc.start()
        with pytest.raises(pyfar.TooLargeError, match="GB of memory"):
            work()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < 2e7


def test_a_spectrum_that_does_not_fit_gives_way_to_another_path(monkeypatch):
    points = [lattice((50, 50, 1), (0.5, 0.5, 1), (0, 0, z)) for z in (0, 1e4)]
    assert isinstance(near_field.cheapest_path(*points, 1e-2), LatticeSum)
    monkeypatch.setattr("pyfar._checks.memory_limit", lambda: 9e6)
    assert not isinstance(near_field.cheapest_path(*points, 1e-2), LatticeSum)


@pytest.mark.parametrize(
    ("make", "eps"),
    [
        (lambda rng: (block(rng, 3000, 2), block(rng, 3000, 2, 1e9)), 1e-6),
        (lambda rng: (block(rng, 3000, 2), block(rng, 3000, 2, 1e12)), 1e-2),
        (lambda rng: (block(rng, 3000, 1e150), block(rng, 3000, 1e150)), 1e-2),
        (lambda rng: (block(rng, 3000, 1e11), block(rng, 3000, 1e11)), 1e-2),
        (lambda rng: (block(rng, 3000, 0), block(rng, 3000, 4, 9)), 1e-6),
        (lambda rng: (block(rng, 3000, 2), block(rng, 3000, 0, 9)), 1e-6),
        (
            lambda rng: (
                lattice((50, 50, 1), (0.1, 0.1, 1), 0),
                lattice((50, 50, 1), (0.1, 0.1, 1), 0) + block(rng, 2500, [0, 0, 1.5e-5], 0.003),
            ),
            1e-2,
        ),
    ],
)
def test_a_plan_meets_eps_on_extreme_sets(make, eps, rng):
    sources, targets = make(rng)
    currents, targets = currents_at(sources, rng), targets / TURN
    plan = pyfar.NearFieldPlan(
        points=currents.points, targets=targets, frequency=C0, components="electric", eps=eps
    )
    exact = np.array(currents.fields(targets[::7]))
    scale = np.abs(exact).max()
    assert error(plan(currents.electric)[:, ::7] / scale, exact / scale) < eps / 2
