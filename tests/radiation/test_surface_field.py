import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar.errors import (
    AccuracyWarning,
    PyfarError,
    PyfarWarning,
    SamplingWarning,
    TruncationWarning,
)
from pyfar.geometry import surfaces
from pyfar.medium import Medium
from pyfar.radiation import SurfaceField
from tests.maxwell import maxwell_residual
from tests.meshes import octahedron
from tests.truth import C0, Z0, Dipoles, frame, random_dipoles, residual, steered_array

CENTRE = np.array([0.3, -0.2, 0.1])
ANTENNA = random_dipoles(np.random.default_rng(4), spread=0.25)
THETA, PHI = np.linspace(0, np.pi, 13)[:, None], np.linspace(0, 6, 11)
RAYS = frame(THETA[::2], PHI[::2])[0].reshape(-1, 3)
OUTSIDE, INSIDE = CENTRE + 4.2 * RAYS, CENTRE + 0.5 * RAYS
FORMS = [(method, hand) for method in ("currents", "stratton_chu") for hand in (None, 1, -1)]


def sampled(surface, antenna=ANTENNA):
    return SurfaceField.on(surface, *antenna.fields(surface.points), frequency=antenna.frequency)


def exact(points, helicity=None):
    e, h = ANTENNA.fields(points)
    if helicity is None:
        return e, Z0 * h
    return (e - 1j * helicity * Z0 * h) / 2, (Z0 * h + 1j * helicity * e) / 2


def error(field, method, helicity):
    """The worse of the error outside and the field left inside, relative to the field outside."""
    e, h = field.fields([OUTSIDE, INSIDE], method=method, helicity=helicity)
    truth = exact(OUTSIDE, helicity)
    inside = max(np.abs(e[1]).max(), Z0 * np.abs(h[1]).max()) / np.abs(truth).max()
    return max(residual((e[0], Z0 * h[0]), truth), inside)


def mesh(**options):
    return surfaces.triangle_mesh(*octahedron(2.6), **options).translated(CENTRE)


SPHERE = sampled(surfaces.sphere(1.6, spacing=0.15, centre=CENTRE + 0.05))
BOX = sampled(surfaces.box((3, 3.4, 2.8), spacing=0.15, centre=CENTRE))
CYLINDER = sampled(surfaces.cylinder(1.6, 3, spacing=0.15, centre=CENTRE))
MESH = sampled(mesh(degree=21, spacing=0.1))


@pytest.mark.parametrize(("method", "helicity"), FORMS)
@pytest.mark.parametrize("field", [SPHERE, BOX, CYLINDER, MESH])
def test_each_form_gives_the_exact_field_outside_and_none_inside(field, method, helicity):
    assert error(field, method, helicity) < 1e-10


@pytest.mark.parametrize(
    ("make", "order"),
    [
        (lambda step: surfaces.box(3, spacing=step, centre=CENTRE, rule="trapezoid"), 2),
        (lambda step: surfaces.box(3, spacing=step, centre=CENTRE, rule="midpoint"), 2),
        (lambda step: mesh(degree=1, spacing=step), 2),
        (lambda step: mesh(degree=2, spacing=step), 3),
        (lambda step: mesh(degree=5, spacing=step), 6),
    ],
)
def test_the_error_falls_at_the_order_of_the_rule(make, order):
    fields = [sampled(make(step)) for step in (0.2, 0.1)]
    for form in FORMS:
        coarse, fine = (error(field, *form) for field in fields)
        assert np.log2(coarse / fine) > order - 0.2


@pytest.mark.parametrize("field", [SPHERE, BOX, CYLINDER, MESH])
def test_every_enclosing_surface_gives_the_same_pattern_and_power(field):
    far = pyfar.transform(field, eps=1e-11)
    assert residual(far(THETA, PHI), ANTENNA.far(THETA, PHI)) < 1e-10
    assert (far.warnings, far.details["equivalence"]) == ((), "eh")
    cosines, weights = np.polynomial.legendre.leggauss(24)
    f_theta, f_phi = ANTENNA.far(np.arccos(cosines)[:, None], np.arange(48) * np.pi / 24)
    for hand in (1, -1):
        watts = weights @ (np.abs(f_theta + 1j * hand * f_phi) ** 2).mean(axis=1) * np.pi / (2 * Z0)
        assert field.flux(hand) == pytest.approx(watts, rel=1e-9)
    assert field.flux() == pytest.approx(field.flux(1) + field.flux(-1))


@pytest.mark.parametrize(("method", "helicity"), FORMS)
def test_fields_in_another_medium_obey_maxwell(method, helicity):
    medium = Medium(relative_permittivity=8.0, relative_permeability=0.5)
    ratio = medium.impedance / Z0
    field = replace(SPHERE, h=SPHERE.h / ratio, frequency=C0 / 2, medium=medium)

    def fields(points):
        return field.fields(points, method=method, helicity=helicity)

    assert maxwell_residual(fields, OUTSIDE[::9], 2 * np.pi, medium.impedance) < 1e-8
    assert residual(fields(OUTSIDE)[0], exact(OUTSIDE, helicity)[0]) < 1e-10


def test_stratton_chu_is_the_more_accurate_near_the_surface():
    near = CENTRE + 0.05 + 1.8 * RAYS
    by_currents, by_integral = (
        residual(SPHERE.fields(near, method=method)[0], exact(near)[0])
        for method in ("currents", "stratton_chu")
    )
    assert by_integral < by_currents / 2


@pytest.fixture(scope="module")
def tilted():
    turn = Rotation.from_rotvec([0.9, -1.2, 0.4])
    array = steered_array((13, 13), steer=(0.05, -0.03))
    antenna = Dipoles(
        *(a @ turn.as_matrix().T for a in (array.points, array.electric, array.magnetic))
    )
    field = sampled(
        surfaces.plane(22, spacing=0.4, rule="midpoint", centre=(0, 0, 1.5)).rotated(turn), antenna
    )
    return turn, antenna, field


@pytest.mark.parametrize("equivalence", ["eh", "e", "h"])
def test_a_tilted_plane_radiates_from_either_field_or_both(tilted, equivalence):
    turn, antenna, field = tilted
    alone = replace(field, **{name: None for name in "eh" if name not in equivalence})
    front = frame(THETA, PHI)[0] @ turn.apply([0, 0, 1]) > 0
    far, points = pyfar.transform(alone), turn.apply([[0.5, 0.2, 4], [-1, 1, 6], [0, 0, -3]])
    assert residual(np.array(far(THETA, PHI))[:, front], antenna.far(THETA, PHI)[:, front]) < 1e-5
    np.testing.assert_array_equal(far.valid.contains(THETA, PHI), front)
    e, h = alone.fields(points)
    for values, truth in zip((e, h), antenna.fields(points[:2]), strict=True):
        assert residual(values[:2], truth) < 1e-5
    np.testing.assert_array_equal(field.fields(points, equivalence=equivalence)[0], e)
    if equivalence != "eh":
        assert not np.any([e[2], h[2]])
        assert not np.array(far(THETA, PHI))[:, ~front].any()
        assert not np.any(far(*np.array(np.broadcast_arrays(THETA, PHI))[:, ~front]))


@pytest.mark.parametrize("missing", ["e", "h"])
def test_one_field_alone_is_refused_on_a_closed_surface(missing):
    for field in (SPHERE, BOX):
        with pytest.raises(PyfarError, match="only from a plane"):
            pyfar.transform(replace(field, **{missing: None}))


def test_one_field_alone_on_a_shallow_dish_is_marked_approximate():
    antenna = steered_array((13, 13))
    dish = surfaces.paraboloid(20, 5.5, spacing=0.4).translated((0, 0, 21))
    with pytest.warns(AccuracyWarning, match="approximate"):
        far = replace(sampled(dish, antenna), h=None).far_field()
    assert "approximate" in far.warnings[0]
    assert 1e-5 < residual(far(THETA[:4], PHI), antenna.far(THETA[:4], PHI)) < 0.05


def test_inward_normals_are_warned_of_and_can_be_turned():
    inward = SPHERE.flipped()
    with pytest.warns(PyfarWarning, match="inward"):
        far = inward.far_field()
    assert "inward" in far.warnings[0]
    assert residual(inward.flipped().far_field()(THETA, PHI), ANTENNA.far(THETA, PHI)) < 1e-8


def test_mixed_normals_are_warned_of():
    normals = np.where(BOX.normals[:, 2:] < 0, -BOX.normals, BOX.normals)
    with pytest.warns(PyfarWarning, match="mixed"):
        replace(BOX, normals=normals).currents()


def test_an_open_surface_that_faces_its_sources_is_warned_of():
    with pytest.warns(PyfarWarning, match="against the normals"):
        sampled(surfaces.disc(2, spacing=0.3, centre=(0, 0, -2))).far_field()


def test_coarse_sampling_is_warned_of_in_any_medium():
    with pytest.warns(SamplingWarning, match="0.75 wavelengths"):
        far = sampled(surfaces.box(3, spacing=0.75, rule="midpoint")).far_field()
    assert len(far.warnings) == 1
    with pytest.warns(SamplingWarning):
        replace(SPHERE, medium=Medium(relative_permittivity=25)).currents()


@pytest.mark.parametrize(("method", "helicity"), FORMS)
def test_a_target_on_the_surface_is_an_error_and_one_too_near_a_warning(method, helicity):
    with pytest.raises(PyfarError, match="on a source"):
        SPHERE.fields(SPHERE.points[700], method=method, helicity=helicity)
    with pytest.warns(SamplingWarning, match="nearer"):
        SPHERE.fields(SPHERE.points[700] + 0.02, method=method, helicity=helicity)


def test_stratton_chu_warns_of_a_rim():
    with pytest.warns(TruncationWarning, match="rim"):
        sampled(surfaces.disc(2, spacing=0.3, centre=(0, 0, 2))).fields(
            [0, 0, 4], method="stratton_chu"
        )


def test_a_surface_field_owns_its_arrays_and_pickles():
    given = {name: np.array(value) for name, value in SPHERE.__getstate__().items()}
    field = SurfaceField(**given | {"frequency": C0, "medium": SPHERE.medium, "aperture": False})
    for name in ("points", "normals", "weights", "e", "h"):
        given[name][:] = 0
    copy = pickle.loads(pickle.dumps(field))
    np.testing.assert_array_equal(copy.fields(OUTSIDE), SPHERE.fields(OUTSIDE))
    assert copy.fields(np.empty((0, 3)))[0].shape == (0, 3)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda: replace(SPHERE, e=None, h=None), "e, h or both"),
        (lambda: replace(SPHERE, e=SPHERE.e[1:]), "e must have shape"),
        (lambda: replace(SPHERE, h=SPHERE.h * np.nan), "NaN"),
        (lambda: replace(SPHERE, frequency=0), "frequency must be positive"),
        (lambda: replace(SPHERE, h=None).flux(), "both e and h"),
        (lambda: replace(SPHERE, h=None).currents("eh"), "from e alone"),
        (lambda: SPHERE.fields(OUTSIDE, method="stratton_chu", equivalence="e"), "both e and h"),
        (lambda: SPHERE.fields(OUTSIDE, method="kirchhoff"), "method must be"),
        (lambda: SPHERE.fields(OUTSIDE, helicity=0), "helicity must be"),
    ],
)
def test_bad_input_names_its_cause(act, cause):
    with pytest.raises(PyfarError, match=cause):
        act()
