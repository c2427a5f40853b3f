import numpy as np
import pytest

from pyfar import NearFieldPlan
from pyfar.geometry.surfaces import box, sphere
from pyfar.scans.extrapolation.cylinder import ShellsToCylinder
from pyfar.scans.extrapolation.sphere import HarmonicsToGrid
from pyfar.scans.fold import SphereFold
from pyfar.scans.inverse.operators import Diagonal, Operator, Stacked
from pyfar.scans.inverse.readout import Readout
from pyfar.scans.inverse.support import Support, SupportToPlane
from pyfar.scans.phaseless.spheres import Sphere, _Measured, _WavesOnGrid
from pyfar.scans.plans.plan import PlanOperator, RowOperator
from pyfar.scans.probes.spherical import ProbeSignals
from pyfar.scans.scattered.equivalent import SurfaceCurrents
from pyfar.scans.scattered.plane_waves import Focus, Lattice, PlaneWaves
from pyfar.scans.scattered.preconditioner import EvenDegrees
from pyfar.scans.scattered.sparse import Dipoles
from pyfar.scans.scattered.spherical_waves import SphericalWaves
from pyfar.waves.spherical.coefficients import wave_exists
from tests.scans.test_plans import PLANS
from tests.truth import Z0, complex_normal, frame, random_dipoles, residual

PLACES = np.random.default_rng(1).uniform(0, 3, (30, 3))
# In degrees: (theta, phi) of grids that cover the sphere, and of some that do not.
WHOLE = {
    "standard": (np.arange(0, 181, 6), np.arange(0, 360, 6)),
    "falling, with a seam": (np.arange(180, -1, -6), np.arange(180, -181, -6)),
    "odd, between the rings": (np.arange(3, 180, 6), 11 + np.arange(63) * 360 / 63),
    "signed, overlapping": (np.arange(-180, 181, 6), np.arange(10, 215, 6)),
    "twice over": (np.arange(0, 360, 6), np.arange(0, 360, 6)),
    "steps that divide nothing": (np.arange(0, 181, 5.3), np.arange(0, 370, 5.9)),
    "no poles": (np.arange(6, 175, 6), np.arange(0, 360, 6)),
}
PARTS = {
    "cap": (np.arange(0, 100, 6), np.arange(0, 360, 6)),
    "wedge": (np.arange(0, 181, 6), np.arange(20, 200, 6)),
    "odd cap": (np.arange(0, 100, 6), np.arange(45) * 8),
    "signed cap": (np.arange(-90, 91, 6), np.arange(0, 181, 6)),
}


def plane_waves(normal):
    lattice = Lattice(PLACES[:, :2], 2.5)
    return PlaneWaves(lattice, PLACES[:, 2], np.array([[0.6, 0.8j]]), normal, 1e-6)


def spherical_waves(radial, magnetic=False):
    return SphericalWaves(6, 9 + PLACES[:, 2], (PLACES[:, 0], PLACES[:, 1]), radial, 1e-6, magnetic)


def readout(rng):
    return Readout(np.arange(60) % 30, complex_normal(rng, 60, 3))


def probe_signals(rng):
    probe = ProbeSignals(complex_normal(rng, 2, 2, 7, 5), 4, PLACES[:, 0], PLACES[:, 1], 1e-9)
    return probe @ Diagonal(wave_exists(6, 4), probe.input_shape)


def one_component():
    return Sphere(PLACES[:7, 0], PLACES[:9, 1], 2.0, [1], np.ones((1, 7, 9)))


OPERATORS = {
    "stacked": lambda rng: Stacked([readout(rng), readout(rng)]),
    "waves on a grid": lambda _: _WavesOnGrid(5, one_component(), 6.0),
    "measured components": lambda _: _Measured(one_component(), PLACES[:7, :1], (2, 63)),
    "dipoles": lambda _: Dipoles(PLACES[:5], PLACES + 4, 6.0, True),
    "diagonal": lambda rng: Diagonal(complex_normal(rng, 5), (2, 5)),
    "readout": readout,
    "plane waves": lambda _: plane_waves(False),
    "plane waves with E_z": lambda _: plane_waves(True),
    "rough plane waves": lambda _: plane_waves(True).rough(0.07),
    "sketch": lambda _: plane_waves(True).sketch(),
    "focus": lambda rng: Focus(complex_normal(rng, 2, 12, 15), 0.3),
    "spherical waves": lambda _: spherical_waves(False),
    "sampled spherical waves": lambda rng: readout(rng) @ spherical_waves(True),
    "currents": lambda _: SurfaceCurrents(box(1, spacing=0.4), 2 + PLACES, 6, Z0, 1e-6),
    "currents with H": lambda _: SurfaceCurrents(
        box(1, spacing=0.4), 2 + PLACES, 6, Z0, 1e-6, True
    ),
    "plane waves with H": lambda _: PlaneWaves(
        Lattice(PLACES[:, :2], 2.5), PLACES[:, 2], np.eye(2), True, 1e-6, True
    ),
    "spherical waves with H": lambda _: spherical_waves(True, True),
    "even degrees": lambda _: EvenDegrees(sphere(0.5, spacing=0.15), 2 + PLACES[:, 0], 6, 6),
    "posed readout": lambda rng: Readout(
        np.arange(80).reshape(20, 4) % 30, complex_normal(rng, 20, 4, 6)
    ),
    "probe": probe_signals,
    "shells to cylinder": lambda _: ShellsToCylinder(
        np.array([3.0, 1.0]), 2.5 * np.arange(5), 12, PLACES[:9, 0], -2.5 * np.arange(7), 9.0, 2
    ),
    "many harmonics to grid": lambda _: HarmonicsToGrid(50, 45, PLACES[:, 0], PLACES[:, 1], [0]),
    "harmonics to grid": lambda _: HarmonicsToGrid(
        6, 4, PLACES[:8, 0] - 1, PLACES[:, 1], [1, 2, 3]
    ),
    "support to plane": lambda _: SupportToPlane(
        Support.within((2, 1), 1, (0.4, 0.4), disc=True),
        np.arange(7.0),
        -0.437 * np.arange(9),
        2,
        6,
    ),
    "near fields": lambda _: (
        NearFieldPlan(points=PLACES, targets=PLACES + 9, frequency=3e8)._operator
    ),
    "fold": lambda _: SphereFold(*map(np.radians, WHOLE["signed, overlapping"])).operator([1]),
    **{f"plan {name}": lambda _, make=make: make()._operator for name, make in PLANS.items()},
}


@pytest.mark.parametrize("name", OPERATORS)
def test_the_adjoint_is_exact(name, rng):
    operator = OPERATORS[name](rng)
    x, y = complex_normal(rng, *operator.input_shape), complex_normal(rng, *operator.output_shape)
    given = x.copy(), y.copy()
    image, back = operator.forward(x), operator.adjoint(y)
    assert (back.shape, image.shape) == (x.shape, y.shape)
    np.testing.assert_array_equal(x, given[0])
    np.testing.assert_array_equal(y, given[1])
    rounding = 1e-6 if name in ("focus", "sketch") else 1e-12  # Single precision.
    scale = np.linalg.norm(image) * np.linalg.norm(y)
    assert abs(np.vdot(y, image) - np.vdot(back, x)) < rounding * scale


def test_no_kind_of_operator_is_left_out(rng):
    def kinds(base):
        return {kind for each in base.__subclasses__() for kind in (each, *kinds(each))}

    own = {kind for kind in kinds(Operator) if kind.__module__.startswith("pyfar")}
    # Those of an array's excitations have their own tests.
    own = {kind for kind in own if not kind.__module__.startswith("pyfar.scans.excitations")}
    tested = {type(make(rng)) for make in OPERATORS.values()}
    # Two are abstract, and one is inside a product.
    assert own - tested == {RowOperator, PlanOperator, ProbeSignals}


def test_operators_of_other_shapes_do_not_compose(rng):
    with pytest.raises(ValueError, match="cannot feed"):
        readout(rng) @ spherical_waves(False)


@pytest.mark.parametrize("name", WHOLE)
def test_a_fold_gives_the_field_on_the_standard_grid(name, rng):
    antenna = random_dipoles(rng, spread=0.3)

    def tangential(theta, phi):
        outward, *tangents = frame(theta[:, None], phi)
        return np.array([(antenna.fields(4 * outward)[0] * each).sum(-1) for each in tangents])

    theta, phi = map(np.radians, WHOLE[name])
    fold = SphereFold(theta, phi)
    rings, azimuths = fold.shape
    around = fold.first_azimuth + 2 * np.pi * np.arange(azimuths) / azimuths
    truth = tangential(np.linspace(0, np.pi, rings), around)
    assert fold.whole
    assert residual(fold(tangential(theta, phi)), truth) < 1e-10


@pytest.mark.parametrize(
    "name", ["standard", "falling, with a seam", "signed, overlapping", "no poles", *PARTS]
)
def test_a_fold_is_the_same_as_a_matrix(name, rng):
    fold = SphereFold(*map(np.radians, (WHOLE | PARTS)[name]), bridge=False)
    matrix = fold.operator([1, 0])
    values = complex_normal(rng, *matrix.input_shape)
    assert residual(matrix.forward(values), fold(values[::-1])) < 1e-14
