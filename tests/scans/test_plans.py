import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator, lsqr

import pyfar
from pyfar.errors import SamplingWarning, TruncationWarning
from pyfar.scans.plans.currents import CurrentsPlan
from pyfar.scans.plans.planar import PlanarPlan
from pyfar.scans.plans.spherical import SphericalPlan
from tests.truth import C0, Dipoles, complex_normal, frame, random_dipoles, residual

DIRECTIONS = np.linspace(-0.3, 3.3, 13)[:, None], np.linspace(-1, 7, 11)
COMMON = {"frequency": C0, "directions": DIRECTIONS}
X, Y = 0.7 + 0.45 * np.arange(8), 1.3 - 0.4 * np.arange(5)
GRIDS = {
    "whole": (np.linspace(0, 180, 31), np.arange(0, 360, 6)),
    "odd": (np.linspace(0, 180, 31), 11 + np.arange(63) * 360 / 63),
    "falling, with a seam": (np.linspace(180, 0, 31), np.linspace(180, -180, 61)),
    "signed": (np.linspace(-180, 180, 61), np.arange(10, 190, 6)),
    "twice over": (np.arange(0, 360, 6), np.arange(0, 360, 6)),
}


def planar(**options):
    return PlanarPlan(**{"x": X, "y": Y, "z": 0.8, **COMMON, **options})


def spherical(grid="whole", **options):
    theta, phi = map(np.radians, GRIDS[grid])
    return SphericalPlan(**{"theta": theta, "phi": phi, "radius": 4.0, **COMMON, **options})


def currents(**options):
    loose = np.random.default_rng(3).uniform(-1, 2, (200, 3))
    face = np.stack(np.broadcast_arrays(*np.ix_(np.arange(20) / 3, np.arange(17) / 4), 2.5), -1)
    return CurrentsPlan(**{"points": np.r_[face.reshape(-1, 3), loose], **COMMON, **options})


PLANS = {
    "planar": planar,
    "planar large": lambda: planar(x=0.4 * np.arange(150), y=0.3 * np.arange(131)),
    "planar ey": lambda: planar(components="ey"),
    "planar swapped": lambda: planar(components=("ey", "ex")),
    **{f"spherical {name}": lambda name=name: spherical(name) for name in GRIDS},
    "spherical e_phi": lambda: spherical(components="e_phi", degree=9, order=4),
    **{
        f"currents {method}": lambda method=method: currents(method=method)
        for method in ("auto", "direct", "multilevel", "planar")
    },
    "currents magnetic": lambda: currents(components="magnetic"),
}
every_plan = pytest.mark.parametrize("make", PLANS.values(), ids=PLANS)


@pytest.mark.parametrize("eps", [1e-4, 1e-11])
def test_a_planar_plan_radiates_the_magnetic_currents_of_its_samples(rng, eps):
    ex, ey = complex_normal(rng, 2, 8, 5)
    points = np.stack(np.broadcast_arrays(*np.ix_(X, Y), 0.8), -1).reshape(-1, 3)
    magnetic = 2 * 0.45 * 0.4 * np.stack([ey, -ex, 0 * ex], -1).reshape(-1, 3)
    truth = Dipoles(points, 0 * magnetic, magnetic).far(*DIRECTIONS) * (np.cos(DIRECTIONS[0]) > 0)
    assert residual(planar(eps=eps)(ex, ey), truth) < eps
    parts = planar(eps=eps, components="ex")(ex) + planar(eps=eps, components=["ey"])(ey)
    assert residual(parts, truth) < eps


@pytest.mark.parametrize("grid", GRIDS)
def test_a_spherical_plan_gives_the_far_field_of_dipoles(rng, grid):
    antenna, plan = random_dipoles(rng), spherical(grid, antenna_radius=1.5)
    outward, *tangents = frame(plan.theta[:, None], plan.phi)
    e = antenna.fields(4 * outward)[0]
    values = plan(*((e * tangent).sum(-1) for tangent in tangents))
    assert residual(values, antenna.far(*DIRECTIONS)) < 1e-8


@pytest.mark.parametrize("method", ["auto", "direct", "multilevel", "planar"])
def test_a_currents_plan_gives_the_direct_sum(rng, method):
    plan = currents(method=method)
    electric, magnetic = complex_normal(rng, 2, *plan.field_shape)
    truth = Dipoles(plan.points, electric, 300 * magnetic).far(*DIRECTIONS)
    assert residual(plan(electric, 300 * magnetic), truth) < 1e-8


def test_plans_agree_with_transform_in_a_medium_and_on_a_cap(rng):
    common = {"frequency": C0 / 2, "medium": pyfar.Medium(relative_permittivity=3)}
    plan = currents(components="magnetic", **common)
    moments = complex_normal(rng, *plan.field_shape)
    source = pyfar.Currents(points=plan.points, magnetic=moments, **common)
    assert residual(plan(moments), pyfar.transform(source)(*DIRECTIONS)) < 1e-8

    grid = {"theta": np.radians(np.arange(0, 91, 6)), "phi": np.radians(np.arange(0, 360, 12))}
    with pytest.warns(TruncationWarning, match="taken as zero"):
        plan = spherical(degree=12, **grid, **common)
    e_theta, e_phi = complex_normal(rng, 2, *plan.field_shape)
    scan = pyfar.SphericalScan(radius=4.0, e_theta=e_theta, e_phi=e_phi, **grid, **common)
    with pytest.warns(pyfar.PyfarWarning):
        far = pyfar.transform(scan, degree=12)
    assert residual(plan(e_theta, e_phi), far(*DIRECTIONS)) < 1e-7


@every_plan
def test_the_adjoint_is_exact(rng, make):
    plan = make()
    fields = complex_normal(rng, len(plan.components), *plan.field_shape)
    pattern = complex_normal(rng, 2, *plan.pattern_shape)
    fields.flags.writeable = pattern.flags.writeable = False
    forward, back = plan(*fields), plan.adjoint(*pattern)
    scale = np.linalg.norm(forward) * np.linalg.norm(pattern)
    assert abs(np.vdot(pattern, forward) - np.vdot(back, fields)) < 1e-13 * scale

    operator = aslinearoperator(plan)
    np.testing.assert_array_equal(operator @ fields.ravel(), forward.ravel())
    columns = np.stack([pattern.ravel(), 0 * pattern.ravel()], 1)
    np.testing.assert_array_equal(operator.H @ columns, np.outer(back, [1, 0]))
    assert not plan(*(0 * fields)).any()


@pytest.mark.parametrize("make", [planar, spherical, currents])
def test_threads_share_a_plan_that_was_pickled(rng, make):
    plan = make()
    vectors = complex_normal(rng, 8, plan.shape[1])
    wanted = [plan.rmatvec(plan.matvec(vector)) for vector in vectors]
    copy = pickle.loads(pickle.dumps(plan))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda vector: copy.rmatvec(copy.matvec(vector)), vectors))
    np.testing.assert_array_equal(found, wanted)


def test_lsqr_recovers_the_currents_behind_a_pattern(rng):
    antenna = random_dipoles(rng, spread=1.5)
    antenna.magnetic[:] = 0
    plan = currents(points=antenna.points, components="electric")
    found = lsqr(plan, antenna.far(*DIRECTIONS).ravel(), atol=1e-13, btol=1e-13, iter_lim=200)[0]
    assert residual(found.reshape(-1, 3), antenna.electric) < 1e-8


@pytest.mark.parametrize("count", [1, 2100])
def test_a_small_plan_is_the_same_on_every_backend(rng, backend, count):
    ex, ey = complex_normal(rng, 2, 8, 5)
    directions = rng.uniform(0, 1.5, (2, count))
    plan = planar(directions=directions)
    with pytest.warns(TruncationWarning):
        far = pyfar.transform(pyfar.PlanarScan(x=X, y=Y, z=0.8, ex=ex, ey=ey, frequency=C0))
    for _ in range(2):
        values = plan(ex, ey)
        assert residual(values, np.stack(far(*directions))) < 1e-7
        assert np.vdot(plan.adjoint(*values), [ex, ey]) == pytest.approx(np.vdot(values, values))


def test_coarse_grids_are_warned_of():
    with pytest.warns(SamplingWarning, match="aliased"):
        planar(x=0.8 * np.arange(8))
    planar(x=0.8 * np.arange(8), directions=(0.2, 0.0))
    with pytest.warns(SamplingWarning, match="too few samples"):
        spherical(radius=9, antenna_radius=6)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: planar(directions=np.zeros(5)), "a pair"),
        (lambda: planar(directions=([0, 1], [0, 1, 2])), "broadcast"),
        (lambda: planar(directions=([], 0)), "at least one direction"),
        (lambda: planar(components="ez"), "one of ex, ey"),
        (lambda: planar(components=("ex", "ex")), "once each"),
        (lambda: planar(x=[0, 1, 3]), "regular grid"),
        (lambda: planar(eps=1e-15), "floor"),
        (lambda: planar()(np.ones((8, 5))), "takes ex and ey"),
        (lambda: planar()(*np.ones((2, 5, 8))), r"shape \(8, 5\)"),
        (lambda: planar()(*np.full((2, 8, 5), np.nan)), "NaN"),
        (lambda: planar()(*np.full((2, 8, 5), complex(np.inf))), "infinite"),
        (lambda: planar(directions=([2, 1], 0))(*np.full((2, 8, 5), np.nan + 0j)), "NaN"),
        (lambda: planar(medium=2.2), "must be a Medium"),
        (lambda: planar().matvec(np.ones(40)), r"shape \(80,\)"),
        (lambda: spherical(degree=30), "fixes degree 29"),
        (lambda: spherical(antenna_radius=5), "less than the radius"),
        (lambda: spherical(theta=np.radians(np.arange(0, 180, 7))), "divides 180"),
        (lambda: spherical(phi=np.arange(0.0, 360, 6)), "radians"),
        (lambda: currents(points=np.empty((0, 3))), "at least one point"),
    ],
)
def test_bad_input_names_its_cause(attempt, cause):
    with pytest.raises(pyfar.PyfarError, match=cause):
        attempt()
