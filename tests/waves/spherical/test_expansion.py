import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pyfar import Currents, Medium, PyfarError, SphericalExpansion, expand, transform, use_threads
from pyfar.errors import AccuracyWarning, TooLargeError, TruncationWarning
from pyfar.waves.spherical.coefficients import wave_exists
from tests.maxwell import maxwell_residual
from tests.spheres import DIRECTIONS, PHI, THETA, currents_of, far_error, near_error
from tests.truth import C0, Dipoles, complex_normal, frame, random_dipoles, residual

DIPOLES = random_dipoles(np.random.default_rng(1), spread=0.3)


@pytest.fixture(scope="module")
def modes():
    return expand(currents_of(DIPOLES))


def random_modes(rng, degree=5, order=3, **attributes):
    coefficients = complex_normal(rng, 2, degree + 1, 2 * order + 1) * wave_exists(degree, order)
    return SphericalExpansion(coefficients=coefficients, frequency=C0, **attributes)


def flux(fields, radius):
    cosines, weights = np.polynomial.legendre.leggauss(12)
    radial = frame(np.arccos(cosines)[:, None], np.arange(16) * np.pi / 8)[0]
    e, h = fields(radius * radial)
    density = (np.cross(e, h.conj()).real * radial).sum(-1) / 2
    return radius**2 * np.pi / 8 * (weights @ density).sum()


@pytest.mark.parametrize("kind", ["outgoing", "incoming", "regular"])
def test_fields_obey_maxwell_in_a_medium(rng, kind):
    medium = Medium(relative_permittivity=2.2, relative_permeability=1.3)
    waves = random_modes(rng, kind=kind, medium=medium, centre=(0.1, 0.2, -0.1))
    k = medium.wavenumber(C0)
    assert maxwell_residual(waves.fields, 1.2 * DIRECTIONS[:9], k, medium.impedance) < 1e-8


@pytest.mark.parametrize(("kind", "sense"), [("outgoing", 1), ("incoming", -1), ("regular", 0)])
def test_power_is_the_poynting_flux(rng, kind, sense):
    waves = random_modes(rng, kind=kind)
    assert flux(waves.fields, 0.9) == pytest.approx(sense * waves.power(), abs=1e-10)


@pytest.mark.parametrize("helicity", [1, -1])
def test_each_helicity_carries_its_own_power_and_polarization(rng, helicity):
    waves = random_modes(rng)
    kept = waves.truncated(helicity=helicity)
    assert flux(kept.fields, 1.0) == pytest.approx(waves.power(helicity))
    wanted, other = kept.far_field(eps=1e-12)(THETA, PHI, basis="circular")[::helicity]
    assert abs(other).max() < 1e-11 * abs(wanted).max()
    wanted, other = kept.helicity_fields(DIRECTIONS)[::helicity]
    assert not other.any()
    assert residual(wanted, waves.helicity_fields(DIRECTIONS)[::helicity][0]) < 1e-14


def test_power_by_degree_and_order_follow_truncation(rng):
    waves = random_modes(rng)
    assert waves.truncated(3).power() == pytest.approx(waves.power_by_degree()[:4].sum())
    assert waves.truncated(order=1).power(-1) == pytest.approx(waves.power_by_order(-1)[2:5].sum())
    assert waves.truncated(2).coefficients.shape == (2, 3, 5)
    assert waves.truncated(99, 99).coefficients.shape == (2, 6, 7)


def test_helical_components_lie_along_the_helical_vectors(rng):
    waves = random_modes(rng)
    radial, along_theta, along_phi = frame(THETA[3:], PHI[3:])
    right = (along_theta - 1j * along_phi) / np.sqrt(2)
    basis = np.stack([right, radial, right.conj()], axis=1)
    helical = waves.helicity_fields(1.5 * radial, basis="helical")
    assert (
        residual(np.einsum("spc,pcx->spx", helical, basis), waves.helicity_fields(1.5 * radial))
        < 1e-13
    )


@pytest.mark.parametrize("kind", ["incoming", "regular"])
def test_the_converging_pattern_is_the_limit_of_the_field(rng, kind):
    waves = random_modes(rng, kind=kind, centre=(0.2, -0.1, 0.3))
    radial, *tangents = frame(THETA, PHI)
    limit = [(1e8 * waves.fields(1e8 * radial)[0] * t).sum(-1) for t in tangents]
    pattern = np.array(waves.converging_pattern()(THETA, PHI))
    if kind == "regular":
        pattern += waves.far_field()(THETA, PHI)
    assert residual(pattern, limit) < 1e-6


@pytest.mark.parametrize(("name", "axis"), [("", (0, 0, 1)), ("xy_", (0.5**0.5, 0.5**0.5, 0))])
def test_hansens_coefficients_are_those_that_feko_writes(data, name, axis):
    path = data / f"formats/feko_sph/hertzian_{name}dipole_FarField1_299MHz.sph"
    rows = [line.split() for line in path.read_text().splitlines()[8:]]
    groups = [at for at, row in enumerate(rows) if len(row) == 2]
    first_degree = [rows[groups[1] + 1], rows[groups[0] + 1], rows[groups[1] + 2]]
    written = np.sqrt(8 * np.pi) * np.array(first_degree, float).view(complex).T
    dipole = Currents(points=[[0, 0, 0]], electric=[axis], frequency=C0)
    assert residual(expand(dipole).to_hansen()[:, 1], written) < 1e-8


def test_a_magnetic_dipole_is_a_te_wave():
    te, tm = expand(Currents(points=[[0, 0, 0]], magnetic=[[1, 2j, 3]], frequency=C0)).to_hansen()
    assert abs(tm).max() < 1e-13 * abs(te[1]).min()


@given(st.integers(1, 9), st.integers(0, 9))
def test_hansens_coefficients_go_both_ways(degree, order):
    waves = random_modes(np.random.default_rng(degree), degree, min(order, degree))
    hansen = waves.to_hansen()
    back = SphericalExpansion.from_hansen(hansen, frequency=C0)
    assert residual(back.coefficients, waves.coefficients) < 1e-15
    assert (abs(hansen) ** 2).sum() / 2 == pytest.approx(waves.power())


@pytest.mark.parametrize(
    "vector",
    [(0.4, -1.1, 0.7), (0, 0, 1.0), (3e-9, 1e-9, 0.5), (0, np.pi, 0), (np.pi - 1e-8, 0, 0)],
)
def test_rotation_turns_the_dipoles(vector):
    rotation = Rotation.from_rotvec(vector)
    matrix = rotation.as_matrix()
    truth = Dipoles(*(v @ matrix.T for v in (DIPOLES.points, DIPOLES.electric, DIPOLES.magnetic)))
    turned = expand(currents_of(DIPOLES), centre=(0.3, -0.2, 0.1)).rotated(rotation)
    assert far_error(turned.far_field(eps=1e-12), truth) < 1e-11
    assert near_error(turned, truth, 2.0) < 1e-11


@pytest.mark.parametrize("offset", [(0.5, -0.8, 0.3), (0, 0, -1.5), (1e-9, 0, 0), (0, 0, 0)])
def test_translation_moves_the_dipoles(modes, offset):
    truth = replace(DIPOLES, points=DIPOLES.points + offset)
    moved = modes.translated(offset)
    assert not moved.centre.any()
    assert far_error(moved.far_field(eps=1e-12), truth) < 1e-11
    assert near_error(moved, truth, 8.0) < 1e-11


def test_a_move_along_the_axis_adds_no_orders(rng):
    assert random_modes(rng, order=1).translated((0, 0, 3.0)).order == 1


@pytest.mark.parametrize(("kind", "radius"), [("outgoing", 6), ("incoming", 6), ("regular", 0.8)])
def test_a_new_centre_leaves_the_field_as_it_was(rng, kind, radius):
    waves = random_modes(rng, kind=kind)
    assert near_error(waves.about((0.3, 0.2, -0.4)), waves, radius) < 1e-11


def test_outgoing_waves_are_regular_about_a_distant_centre(modes):
    centre = np.array([2.0, -3.0, 1.5])
    cast = modes.about(centre, 22, kind="regular")
    assert near_error(cast, DIPOLES, 0.6, centre) < 1e-10
    with pytest.raises(PyfarError, match="free of sources"):
        cast.fields([0, 0, 0])
    with pytest.warns(TruncationWarning, match="raise the degree"):
        cast.truncated(6).fields(centre + 0.7)
    with pytest.raises(PyfarError, match="inside the antenna"):
        modes.about((0.1, 0, 0), kind="regular")


def test_a_point_inside_the_antenna_is_refused_or_warned_of(modes):
    with pytest.raises(PyfarError, match=r"point 1, .* inside the antenna's sphere"):
        modes.fields([[3, 0, 0], [0.1, 0, 0]])
    unknown = replace(modes, antenna_radius=None)
    with pytest.warns(AccuracyWarning, match="inside the antenna's sphere"):
        unknown.fields([0.3, 0, 0])
    with pytest.raises(PyfarError, match="centre"):
        unknown.fields([0, 0, 0])


def test_overflow_never_gives_nan(rng):
    with pytest.warns(AccuracyWarning):
        assert np.isfinite(random_modes(rng, 400, 2).fields(1e-4 * DIRECTIONS)).all()


def test_points_keep_their_shape(modes):
    assert modes.fields(np.empty((0, 3)))[0].shape == (0, 3)
    assert modes.fields([3.0, 0, 0])[1].shape == (3,)
    grid = 3 * frame(THETA[:, None], PHI)[0]
    assert residual(modes.fields(grid)[0], DIPOLES.fields(grid)[0]) < 1e-11


def test_it_pickles_and_owns_its_coefficients(rng):
    given = np.array(random_modes(rng).coefficients)
    waves = SphericalExpansion(coefficients=given, frequency=C0)
    given[:] = 0
    far = pickle.loads(pickle.dumps(transform(waves)))
    assert np.array_equal(far(THETA, PHI), waves.far_field()(THETA, PHI))
    assert waves.power() > 0
    assert not waves.coefficients.flags.writeable


def test_threads_do_not_change_the_result(modes):
    results = []
    for threads in (1, 3):
        with use_threads(threads):
            results.append(modes.translated((0.2, 0.1, 0)).fields(9 * DIRECTIONS))
    assert np.array_equal(*results)


@pytest.mark.parametrize(
    ("coefficients", "cause"),
    [
        (np.zeros((2, 3, 4)), "2M"),
        (np.zeros((2, 2, 5)), "M <= N"),
        (np.zeros((3, 3)), "shape"),
        (np.ones((2, 3, 3)), "no wave of degree 0"),
        (np.full((2, 2, 3), np.nan), "NaN"),
    ],
)
def test_bad_coefficients_are_refused(coefficients, cause):
    with pytest.raises(PyfarError, match=cause):
        SphericalExpansion(coefficients=coefficients, frequency=C0)


def test_requests_that_make_no_sense_are_refused(rng, modes):
    with pytest.raises(PyfarError, match="converging_pattern"):
        transform(random_modes(rng, kind="incoming"))
    with pytest.raises(PyfarError, match="far_field"):
        modes.converging_pattern()
    with pytest.raises(PyfarError, match="cannot be written"):
        modes.about((5, 0, 0), kind="incoming")
    with pytest.raises(PyfarError, match="helicity"):
        modes.power(0)
    with pytest.raises(TooLargeError):
        modes.translated((1e7, 0, 0))


@pytest.mark.parametrize("distance", [0.01, 0.6, pytest.param(2.5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("radius_known", [True, False])
def test_regular_waves_of_a_near_source_move_without_losing_digits(distance, radius_known):
    place = distance * np.array([[0.6, 0.0, -0.8]])
    source = Dipoles(place, np.array([[1, 2j, 0.5]]), np.array([[90, 0, 200j]]))
    waves = expand(currents_of(source), kind="regular")
    waves = waves if radius_known else replace(waves, clear_radius=None)
    centre = distance * np.array([0.1, 0.2, -0.05])
    assert near_error(waves.about(centre), source, 0.2 * distance, centre) < 1e-9
    moved = replace(source, points=place + centre)
    assert near_error(waves.translated(centre, 25), moved, 0.2 * distance) < 1e-9


@pytest.mark.parametrize("move", ["translated", "about"])
def test_a_move_to_too_low_a_degree_warns_and_names_one_that_serves(modes, move):
    with pytest.warns(TruncationWarning, match="raise degree to"):
        cut = getattr(modes, move)([2, -3, 1], 12)
    assert cut.power() < 0.5 * modes.power()
    (warning,) = cut.far_field().warnings
    whole = getattr(modes, move)([2, -3, 1], int(warning.split()[-1]))
    assert whole.power() == pytest.approx(modes.power(), rel=1e-4)
