import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

import pyfar
from pyfar import PyfarError, array_excitations
from pyfar.geometry import Cone
from pyfar.plot import excitation_map
from pyfar.scans import Excitations
from pyfar.scans.excitations import readings
from pyfar.scans.excitations.elements import checked_elements
from tests.accuracy.arrays import ELEMENT, faulty_array, measure, noisy, trial
from tests.truth import C0, Z0, Dipoles, complex_normal, frame, residual

# Truncation and a missing polarization are meant here; the tests look at the array's own codes.
pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")


def truth(array):
    moments = (np.outer(array.actual, each) for each in (ELEMENT.electric, ELEMENT.magnetic))
    return Dipoles(array.positions, *moments)


def codes(found):
    return [each.code for each in found.warnings if each.code.startswith("array")]


def assert_covers(found, actual, bar=0.02):
    """The bars are below `bar` of the rms excitation, and hold the errors."""
    errors = np.abs(found.values - actual) / found.uncertainty
    # A complex Gaussian error exceeds 3.5 standard errors five times in a million.
    assert errors.max() < 3.5
    assert np.median(found.uncertainty) < bar * np.sqrt(np.mean(np.abs(actual) ** 2))


def sampled(antenna, points, rng):
    """A random linear polarization at each point."""
    along = rng.normal(size=points.shape)
    along /= np.linalg.norm(along, axis=1)[:, None]
    values = noisy((antenna.fields(points)[0] * along).sum(axis=1), rng)
    return pyfar.ScatteredScan(points=points, polarizations=along, values=values, frequency=C0)


def ball(rng, count, radius):
    points = rng.normal(size=(count, 3))
    return points * (radius * rng.uniform(1, 1.3, count) / np.linalg.norm(points, axis=1))[:, None]


@pytest.fixture(scope="module")
def array():
    return faulty_array(np.random.default_rng(3), side=8, faults=4)


@pytest.fixture(scope="module")
def plane(array):
    return measure(truth(array), "planar", 4, np.random.default_rng(4))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "scatter", "told"), [(1, 0.0, True), (2, 0.01, False)])
def test_every_fault_of_a_32_by_32_array_is_found_and_none_invented(seed, scatter, told):
    found = trial(seed, scatter=scatter, told=told)
    assert (found.missed, found.invented, found.codes) == (0, 0, ())
    # Twice the standard error holds 1 - exp(-4) = 98 % of complex Gaussian errors.
    assert found.covered > 0.965
    assert 0.5 < found.ratio < 1.15


@pytest.mark.slow
def test_a_widely_spaced_array_settles():
    # Every pattern of its excitations radiates, so the few drawn samples are a poor guide to all.
    found = trial(103, spacing=0.7, scatter=0.01, told=False)
    assert (found.missed, found.invented, found.codes) == (0, 0, ())
    assert found.covered > 0.965
    assert found.bar < 0.005


@pytest.mark.parametrize("source", ["planar", "one polarization", "truncated", "spherical"])
def test_scans(array, plane, source, rng):
    cut = slice(16, -13)
    scan = {
        "planar": lambda: plane,
        "one polarization": lambda: replace(plane, ey=None),
        "truncated": lambda: replace(
            plane, x=plane.x[cut], ex=plane.ex[cut], ey=plane.ey[cut], y=plane.y
        ),
        "spherical": lambda: measure(truth(array), "spherical", 4, rng),
    }[source]()
    found = array_excitations(scan, array.positions, ELEMENT, intended=array.intended)
    assert_covers(found, array.actual)
    assert found.faults().tolist() == array.faulty.tolist()
    assert not codes(found)


def test_a_cylinder_and_a_probe(array):
    layout = pyfar.CylindricalScan(
        phi=np.arange(48) * np.pi / 24,
        z=np.linspace(-3, 9, 21),
        radius=5.0,
        e_phi=np.zeros((48, 21)),
        frequency=C0,
    )
    probe = Dipoles(np.array([[0, 0.3, 0], [0, -0.3, 0.1]]), np.eye(3)[[0, 0]], np.zeros((2, 3)))
    probe = pyfar.Currents(points=probe.points, electric=probe.electric, frequency=C0)
    scan = pyfar.simulate(array.currents(), layout, probe, noise_db=-60, seed=1)
    found = array_excitations(scan, array.positions, ELEMENT, intended=array.intended, probe=probe)
    assert_covers(found, array.actual)


@pytest.mark.slow
def test_a_probe_on_a_plane_is_corrected_and_missed_if_left_out(array, plane):
    scan = pyfar.simulate(array.currents(), plane, "760x340mm", noise_db=-50, seed=1)
    stated = replace(scan, probe="760x340mm")
    assert_covers(array_excitations(stated, array.positions, ELEMENT), array.actual)
    assert codes(array_excitations(scan, array.positions, ELEMENT)) == ["array_model"]


def test_only_the_valid_region_of_a_pattern_counts(array, rng):
    theta, phi = np.radians(np.arange(0, 181, 2.0)), np.radians(np.arange(0, 360, 4.0))
    values = noisy(truth(array).far(theta[:, None], phi), rng)
    values[:, theta > 1.3] *= 5j
    valid = Cone(half_angle=1.3)
    far = pyfar.FarField.from_samples(theta, phi, *values, frequency=C0, valid=valid)
    found = array_excitations(far, array.positions, ELEMENT, intended=array.intended)
    assert_covers(found, array.actual)
    assert found.faults().tolist() == array.faulty.tolist()


def test_the_bars_of_a_transformed_scan_allow_for_its_correlated_errors(array, plane):
    far = pyfar.transform(plane, antenna_size=4)
    assert_covers(array_excitations(far, array.positions, ELEMENT), array.actual, bar=0.1)


def test_bars_that_hide_10_degree_faults_warn_and_the_advice_works(rng):
    array = faulty_array(rng, side=8, faults=4)
    scan = measure(truth(array), "planar", 4, rng, noise_db=-50)
    inner = slice(10, -10)
    cut = {name: getattr(scan, name)[inner, inner] for name in ("ex", "ey")}
    scan = replace(scan, x=scan.x[inner], y=scan.y[inner], **cut)
    given = array.positions, ELEMENT
    found = array_excitations(pyfar.transform(scan), *given, intended=array.intended)
    assert set(found.faults()) < set(array.faulty)
    assert "give the scan itself" in found.warnings[-1]
    found = array_excitations(scan, *given, intended=array.intended)
    assert found.faults().tolist() == array.faulty.tolist()
    assert not codes(found)


def test_the_bars_are_those_of_least_squares_where_it_can_fix_everything(rng):
    positions, actual = rng.uniform(-2, 2, (20, 3)), complex_normal(rng, 20)
    unit = [Dipoles(p[None], ELEMENT.electric, ELEMENT.magnetic) for p in positions]
    scan = sampled(unit[0], ball(rng, 1500, 5), rng)
    matrix = np.transpose([(u.fields(scan.points)[0] * scan.polarizations).sum(1) for u in unit])
    noise = 0.003 * np.abs(matrix @ actual).max()
    values = matrix @ actual + noise * complex_normal(rng, 1500) / np.sqrt(2)
    found = array_excitations(replace(scan, values=values), positions, ELEMENT)
    bars = noise * np.sqrt(np.linalg.inv(matrix.conj().T @ matrix).diagonal().real)
    assert found.uncertainty == pytest.approx(bars, rel=0.1)
    assert (np.abs(found.values - np.linalg.lstsq(matrix, values)[0]) < 0.1 * bars).all()


@pytest.mark.parametrize("source", ["scan", "pattern"])
@pytest.mark.parametrize("each", [False, True])
def test_a_conformal_array(source, each, rng):
    count = 14
    turns = Rotation.from_euler("ZY", [(a, 1.2) for a in np.arange(count) * 0.45]).as_matrix()
    positions, actual = 1.6 * turns[:, :, 2] + [0.2, 0, -0.1], complex_normal(rng, count)
    electric, magnetic = turns @ ELEMENT.electric[0], turns @ ELEMENT.magnetic[0]
    antenna = Dipoles(positions, actual[:, None] * electric, actual[:, None] * magnetic)
    measured = sampled(antenna, ball(rng, 600, 4), rng)
    if source == "pattern":
        theta, phi = np.linspace(0, np.pi, 31), np.arange(60) * np.pi / 30
        values = noisy(antenna.far(theta[:, None], phi), rng)
        measured = pyfar.FarField.from_samples(theta, phi, *values, frequency=C0)
    own = [
        replace(ELEMENT, electric=[j], magnetic=[m])
        for j, m in zip(electric, magnetic, strict=True)
    ]
    element, turned = (own, None) if each else (ELEMENT, turns)
    assert_covers(array_excitations(measured, positions, element, orientations=turned), actual)


@pytest.mark.parametrize("last", [180, 90])
def test_an_element_given_by_rounded_samples_of_its_pattern(array, plane, last):
    theta, phi = np.radians(np.arange(0, last + 1, 5.0)), np.radians(np.arange(0, 360, 5.0))
    values = Dipoles(np.zeros((1, 3)), ELEMENT.electric, ELEMENT.magnetic).far(theta[:, None], phi)
    element = pyfar.FarField.from_samples(theta, phi, *values.round(1), frequency=C0)
    assert_covers(array_excitations(plane, array.positions, element), array.actual)


@pytest.mark.parametrize(
    ("name", "electric", "magnetic"),
    [
        ("dipole:y", [0, 2, 0], [0, 0, 0]),
        ("slot:x", [0, 0, 0], [0, 2, 0]),
        ("huygens:y", [0, 1, 0], [-1, 0, 0]),
    ],
)
def test_a_built_in_element_gives_one_volt_on_its_boresight(name, electric, magnetic, rng):
    antenna = Dipoles(np.zeros((1, 3)), np.array([electric]), Z0 * np.array([magnetic]))
    along = np.tensordot(antenna.far(0.0, 0.0), frame(0.0, 0.0)[1:], 1)["xyz".index(name[-1])]
    found = array_excitations(sampled(antenna, ball(rng, 200, 2), rng), [[0, 0]], name)
    assert found.values == pytest.approx([along], rel=3e-3)


def test_the_feed_currents_of_a_nec2c_array():
    """Twelve coupled dipoles. The file holds the deck, and what nec2c printed for it."""
    file = json.loads(Path(__file__).with_name("nec_array.json").read_text())
    currents, ex, ey = (np.array(file[name]) @ [1, 1j] for name in ("feed_currents", "ex", "ey"))
    x = np.arange(-2, 2.1, 0.5)
    scan = pyfar.PlanarScan(x=x, y=x, z=1.5, ex=ex.reshape(9, 9), ey=ey.reshape(9, 9), frequency=C0)
    # The textbook sinusoid on a wire 0.48 wavelengths long, with 1 A at its feed.
    y = np.arange(-5, 6) * 0.48 / 11
    moments = np.outer(np.sin(2 * np.pi * (0.24 - np.abs(y))) * 0.48 / 11, [0, 1, 0])
    wire = pyfar.Currents(points=np.outer(y, [0, 1, 0]), electric=moments, frequency=C0)
    for element in (wire, "dipole:y"):
        values = array_excitations(scan, file["positions"], element).values
        values = values * np.vdot(values, currents) / np.vdot(values, values)
        assert np.abs(values - currents).max() < 10 ** (-25 / 20) * np.abs(currents).max()


@pytest.mark.parametrize("kind", ["plane", "near", "far", "far, turned"])
def test_each_map_has_its_adjoint_and_its_entries(array, plane, kind, rng):
    turns = np.eye(3) if kind in ("near", "far, turned") else None
    elements = checked_elements(array.positions, ELEMENT, turns, C0, pyfar.VACUUM)
    if "far" in kind:
        operator = readings.of_pattern(pyfar.transform(array.currents()), elements).readings
    else:
        operator = readings.of_scan(plane, elements, None).readings
    assert isinstance(operator, readings.PlaneReadings) == (kind == "plane")
    x, y = (complex_normal(rng, *shape) for shape in (operator.input_shape, operator.output_shape))
    image, rows = operator.forward(x), np.arange(0, len(y), 7)
    assert np.vdot(y, image) == pytest.approx(np.vdot(operator.adjoint(y), x), rel=1e-9)
    for entries in (operator.entries, operator.rough_entries):
        direct = entries(rows, np.arange(len(x))) @ x
        assert np.abs(direct - image[rows]).max() < 1e-4 * np.abs(image).max()


@pytest.mark.parametrize("lattice", [True, False])
@pytest.mark.parametrize("probe", [False, True])
def test_the_map_to_a_sphere_gives_the_field_of_the_dipoles(lattice, probe, rng, monkeypatch):
    monkeypatch.setattr(readings, "_FEWEST_PAIRS", 0)
    array = faulty_array(rng, side=5, faults=2)
    positions = array.positions + (0 if lattice else rng.uniform(-0.1, 0.1, (25, 3)))
    moments = complex_normal(rng, 2, 2, 3) * [[[1]], [[Z0]]]
    element = Dipoles(rng.uniform(-0.2, 0.2, (2, 3)), *moments)
    points = ball(rng, 300, 3.5)
    scan = sampled(element, points, rng)
    if probe:
        out, along, _ = frame(np.arccos(rng.uniform(-1, 1, 300)), rng.uniform(0, 7, 300))
        scan = replace(scan, points=4 * out, polarizations=along, boresights=-out)
        probe = replace(ELEMENT, points=[[0.1, 0, 0.05]])
    elements = checked_elements(positions, pyfar.Currents(**vars(element)), None, C0, pyfar.VACUUM)
    operator = readings.of_scan(scan, elements, probe or None).readings
    assert isinstance(operator, readings.SphereReadings)
    image, y = operator.forward(array.actual), complex_normal(rng, 300)
    assert np.vdot(y, image) == pytest.approx(np.vdot(operator.adjoint(y), array.actual), rel=1e-8)
    every = np.arange(300), np.arange(25)
    assert residual(operator.rough_entries(*every), operator.entries(*every)) < 1e-5
    assert residual(image, operator.entries(*every) @ array.actual) < 1e-4
    if not probe:
        fields = [(element.fields(points - p)[0] * scan.polarizations).sum(1) for p in positions]
        assert residual(image, array.actual @ fields) < 1e-4


def test_a_dead_block_is_found_whole(rng):
    array = faulty_array(rng, side=12, faults=0)
    dead = np.ravel(12 * np.arange(4, 8)[:, None] + np.arange(2, 6))
    array.actual[dead] = 0
    scan = measure(array.currents(), "planar", 6, rng)
    found = array_excitations(scan, array.positions, ELEMENT, intended=array.intended)
    assert_covers(found, array.actual)
    assert np.flatnonzero(np.equal(found.verdicts(), "dead")).tolist() == dead.tolist()


def test_close_elements_warn_with_wide_bars_and_a_close_scan_fixes_them(rng):
    array = faulty_array(rng, side=6, spacing=0.25, faults=0)._replace(
        actual=complex_normal(rng, 36)
    )
    found = array_excitations(measure(truth(array), "planar", 2, rng), array.positions, ELEMENT)
    assert codes(found) == ["array_unresolved"]
    assert "0.25 wavelengths apart" in found.warnings[-1]
    assert_covers(found, array.actual, bar=1.5)
    x = np.arange(-1.5, 1.5, 0.1)
    points = np.stack(np.broadcast_arrays(x[:, None], x, 0.2), -1).reshape(-1, 3)
    found = array_excitations(sampled(truth(array), points, rng), array.positions, ELEMENT)
    assert not codes(found)
    assert_covers(found, array.actual, bar=0.05)


def test_a_narrow_valid_region_warns(array):
    far = replace(pyfar.transform(array.currents()), valid=Cone(half_angle=0.35))
    found = array_excitations(far, array.positions, ELEMENT, intended=array.intended)
    assert codes(found) == ["array_unresolved"]
    assert "scan wider" in found.warnings[-1]
    assert_covers(found, array.actual, bar=5)
    assert set(found.faults()) <= set(array.faulty)


def test_coincident_elements_are_unknown_and_spoil_no_other(rng):
    array = faulty_array(rng, side=6, spacing=0.7, faults=0)
    array.positions[5], array.actual[5] = array.positions[6], 0
    scan = measure(truth(array), "planar", 4, rng)
    found = array_excitations(scan, array.positions, ELEMENT, intended=array.intended)
    assert "share a position" in found.warnings[-1]
    assert found.verdicts() == ("good",) * 5 + ("unknown",) * 2 + ("good",) * 29
    assert_covers(found, array.actual)


def test_too_few_samples_warn(array, rng):
    scan = sampled(truth(array), np.abs(ball(rng, 30, 5)), rng)
    assert "array_samples" in codes(array_excitations(scan, array.positions, ELEMENT))


@pytest.mark.parametrize(
    ("scale", "shift", "element"),
    [(1e3, 0, ELEMENT), (1e-3, 0, ELEMENT), (0.9, 0, ELEMENT), (1, 0.5, ELEMENT), (1, 0, "slot:y")],
)
def test_a_wrong_model_warns(array, plane, scale, shift, element):
    found = array_excitations(plane, scale * array.positions + [shift, 0, 0], element)
    assert codes(found) == ["array_model"]


def test_a_slightly_misplaced_array_invents_no_fault_in_silence():
    rng = np.random.default_rng(5)
    array = faulty_array(rng, side=16, faults=4)
    scan = measure(array.currents(), "planar", 8, rng)
    for shift in ([0.05, 0, 0], [0, 0, 0.1]):
        found = array_excitations(scan, array.positions + shift, ELEMENT, intended=array.intended)
        assert codes(found) == ["array_model"]


@pytest.mark.parametrize("axes", [[0, 1, 2], [2, 0, 1]])
def test_a_pattern_of_a_triangular_lattice_on_polar_cuts(axes, rng):
    lattice = [(0.3 * i, 0.55 * j, 0) for i in range(9) for j in range(4) if (i + j) % 2]
    array = faulty_array(rng, side=2, faults=0)._replace(
        positions=np.add(lattice, [0.2, -1, 0.3])[:, axes], actual=complex_normal(rng, 18)
    )
    theta, phi = np.radians(np.arange(-180, 181, 4.0)), np.radians(np.arange(0, 180, 5.0))
    values = noisy(truth(array).far(theta[:, None], phi), rng)
    far = pyfar.FarField.from_samples(theta, phi, *values, frequency=C0)
    assert_covers(array_excitations(far, array.positions, ELEMENT), array.actual)
    elements = checked_elements(array.positions, ELEMENT, None, C0, pyfar.VACUUM)
    operator = readings.of_pattern(far, elements).readings
    entries = operator.entries(np.arange(values.size), np.arange(18))
    assert residual(operator.gram(), entries.conj().T @ entries) < 1e-10


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"positions": np.zeros(3)}, "shape"),
        ({"positions": np.zeros((10_001, 3))}, "10000 elements at most"),
        ({"element": [ELEMENT] * 3}, "one for each of the 64"),
        ({"element": "patch"}, "neither a file nor a built-in"),
        ({"element": replace(ELEMENT, frequency=1e9)}, "given at 1 GHz"),
        ({"intended": np.ones(5)}, "one weight or 64"),
        ({"intended": 0}, "is zero"),
        ({"orientations": np.ones((3, 3))}, "orthogonal"),
    ],
)
def test_bad_input_is_named(array, plane, change, words):
    with pytest.raises(PyfarError, match=words):
        array_excitations(plane, **{"positions": array.positions, "element": ELEMENT} | change)


@pytest.fixture
def judged():
    intended = np.array([1, 1j, -1, 0.5, 1, 0, 1, 1, 1, 1, 0])
    errors = np.array([1, 1, 0, 2, np.exp(0.3j), 1, 1, 1, np.exp(0.12j), 1, 1])
    return Excitations(
        positions=np.outer(np.arange(11), [0.1, 0, 0]),
        values=(2 - 3j) * (intended * errors + 0.5 * (np.arange(11) == 5)),
        uncertainty=abs(2 - 3j) * np.array([0.01] * 7 + [0.5, 0.05, 0.01, 0.01]),
        intended=intended,
        frequency=1e9,
    )


def test_verdicts_and_corrections_ignore_the_common_scale(judged):
    assert judged.verdicts() == (
        *("good", "good", "dead", "amplitude", "phase", "not off"),
        *("good", "unknown", "suspect", "good", "good"),
    )
    assert judged.faults(tolerance_db=7, phase_tolerance=0.4).tolist() == [2]
    wanted = [1, 1, np.nan, 0.5, np.exp(-0.3j), np.nan, 1, np.nan, np.exp(-0.12j), 1, np.nan]
    np.testing.assert_allclose(pickle.loads(pickle.dumps(judged)).corrections, wanted)
    with pytest.raises(PyfarError, match="give intended"):
        replace(judged, intended=None).faults()


def test_the_map_marks_each_fault_at_its_place(judged):
    ax = excitation_map(judged, Figure().add_subplot(), quantity="phase_error")
    marks = {line.get_label(): line.get_xdata().tolist() for line in ax.lines}
    assert marks["dead: 1"] == pytest.approx([200])
    assert marks["phase: 1"] == pytest.approx([400])
    assert ax.collections[0].get_array()[4] == pytest.approx(np.degrees(0.3))
