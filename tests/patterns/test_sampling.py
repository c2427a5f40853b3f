"""A sampled pattern is right between its samples, or it warns."""

from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar import FarField
from pyfar.errors import AccuracyWarning, SamplingWarning, collecting
from pyfar.geometry.axes import rounding_of
from pyfar.patterns.models.sampled import Sampled
from tests.truth import C0, Z0, Dipoles, random_dipoles, residual_db

PLACE = np.array([-6.0, 9.0, 4.0])
DISTANT = random_dipoles(np.random.default_rng(2), spread=0.3, centre=PLACE)


def span(start, stop, step):
    return np.radians(np.arange(start, stop + 1e-6, step))


def spiral(count):
    places = np.arange(count) + 0.5
    return np.arccos(1 - 2 * places / count), places * np.pi * (3 - 5**0.5) % (2 * np.pi)


def huygens_elements(points):
    one = np.ones((len(points), 1), complex)
    return Dipoles(np.asarray(points, float), one * [1, 0, 0], one * [0, Z0, 0])


def sampled(antenna, theta, phi, **options):
    values = antenna.far(theta if len(theta) == len(phi) > 400 else theta[:, None], phi)
    return FarField.from_samples(theta, phi, *values, frequency=C0, **options)


def error_db(far, antenna):
    theta, phi = spiral(901)
    if not far.valid.contains(theta, phi).any():
        phi = 0 * phi
    valid = far.valid.contains(theta, phi)
    theta, phi = theta[valid], phi[valid]
    return residual_db(np.stack(far(theta, phi)), antenna.far(theta, phi))


def codes(far):
    return [each.code for each in far.warnings]


LAYOUTS = {
    "sphere": (span(0, 180, 6), span(0, 354, 6)),
    "odd azimuths": (span(3, 177, 6), span(0, 355, 8)),
    "hemisphere": (span(0, 90, 6), span(0, 354, 6)),
    "sector": (span(30, 120, 6), span(-60, 72, 6)),
    "cuts": (span(-180, 180, 6), span(0, 90, 90)),
    "scattered": spiral(900),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_warning_follows_the_error(layout):
    found = []
    for spread in (0.3, 1.0, 2.0, 3.0, 5.0):
        antenna = random_dipoles(np.random.default_rng(1), 12, spread)
        with collecting():
            far = sampled(antenna, *LAYOUTS[layout])
        found.append((error_db(far, antenna), "pattern_step" in codes(far)))
    # The sizes run past both limits of docs/accuracy.md.
    assert {warned for error, warned in found if error > -25} == {True}
    assert {warned for error, warned in found if error < -45} == {False}


def test_the_warning_names_the_axis_and_its_advice_works():
    # Only every eighth pair of orders holds any field, and the two highest hold none.
    turns = np.arange(8) * np.pi / 4
    ring = huygens_elements(4 * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns]))
    with pytest.warns(SamplingWarning, match="more finely in phi$"):
        assert error_db(sampled(ring, span(0, 180, 3), span(0, 351, 9)), ring) > -25
    assert error_db(sampled(ring, span(0, 180, 3), span(0, 356, 4)), ring) < -80


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name != "cuts"])
def test_an_antenna_far_from_the_origin_is_interpolated_about_itself(layout):
    with pytest.warns(SamplingWarning, match="phase is undersampled"):
        far = sampled(DISTANT, *LAYOUTS[layout])
    assert codes(far) == ["phase_step"]
    assert error_db(far, DISTANT) < -60
    assert np.linalg.norm(far.model.offset / far.wavenumber - PLACE) < 0.5


def test_the_centre_is_found_on_a_grid_about_another_axis():
    fine = sampled(DISTANT, span(0, 180, 1.5), span(0, 359, 1.5))
    axes, options = (span(-180, 180, 6), span(-90, 90, 6)), {"grid": "az_el", "basis": "az_el"}
    with pytest.warns(SamplingWarning, match="phase is undersampled"):
        far = FarField.from_samples(
            *axes, *fine.on_grid(*axes, **options).values, frequency=C0, **options
        )
    assert error_db(far, DISTANT) < -60


@pytest.mark.parametrize("suffix", [".h5", ".ffs", ".cut"])
def test_the_figures_of_a_distant_antenna_survive_files(tmp_path, suffix):
    element = huygens_elements([PLACE])
    with collecting():
        pyfar.write(tmp_path / f"a{suffix}", sampled(element, *LAYOUTS["sphere"]))
        far = pyfar.read(tmp_path / f"a{suffix}", C0)
    assert "phase_step" in codes(far)
    assert error_db(far, element) < -100
    # A cardioid has a directivity of 3, and half its power where 1 + cos(theta) is the root of 2.
    summary = far.summary()
    assert summary.directivity_dbi == pytest.approx(10 * np.log10(3), abs=1e-4)
    assert summary.hpbw_h_deg == pytest.approx(2 * np.degrees(np.arccos(2**0.5 - 1)), abs=1e-2)


def test_a_distant_probe_receives_as_its_finely_sampled_self():
    element = huygens_elements([[0.0, 0.0, -7.0]])
    with collecting():
        coarse = sampled(element, span(0, 180, 6), span(0, 330, 30))
        x = 0.45 * np.arange(-10, 11)
        bell = np.exp(-(x[:, None] ** 2 + x**2) / 2)
        scan = pyfar.PlanarScan(x=x, y=x, z=2.0, ex=bell, ey=0.3j * bell, frequency=C0)
        fine = sampled(element, span(0, 180, 2), span(0, 330, 30))
        ours, theirs = (pyfar.transform(scan, probe=probe) for probe in (coarse, fine))
    assert residual_db(ours(span(0, 40, 1), 0.4), theirs(span(0, 40, 1), 0.4)) < -80
    assert "probe.phase_step" in codes(ours)


def test_a_model_stored_without_a_centre_evaluates_about_the_origin():
    with collecting():
        far = sampled(DISTANT, *LAYOUTS["sphere"])
    assert error_db(replace(far, model=Sampled(samples=far.samples)), DISTANT) > -10


def test_levels_hold_when_no_centre_can_be_found():
    element, (theta, phi) = huygens_elements([300 * PLACE]), LAYOUTS["sphere"]
    with pytest.warns(SamplingWarning, match="though the magnitude is not"):
        far = sampled(element, theta, phi)
    assert residual_db(far(theta[:, None], phi), element.far(theta[:, None], phi)) < -150
    # That of a cardioid.
    assert far.summary().directivity_dbi == pytest.approx(10 * np.log10(3), abs=1e-3)


def test_magnitudes_are_checked_too():
    antenna = random_dipoles(np.random.default_rng(3), 12, 3.0)
    theta, phi = LAYOUTS["sphere"]
    levels = np.abs(antenna.far(theta[:, None], phi))
    with pytest.warns(SamplingWarning, match="too far apart"):
        FarField.from_samples(theta, phi, *levels, frequency=C0, has_phase=False)


def test_direction_cosines_are_not_valid_at_a_bright_horizon():
    antenna, line = random_dipoles(np.random.default_rng(4), spread=0.8), np.linspace(-1, 1, 61)
    u, v = np.meshgrid(line, line, indexing="ij")
    values = antenna.far(np.arcsin(np.minimum(np.hypot(u, v), 1)), np.arctan2(v, u))
    far = FarField.from_samples(line, line, *values, frequency=C0, grid="direction_cosines")
    assert far.valid.contains(np.radians([65, 85]), 1.0).tolist() == [True, False]
    assert error_db(far, antenna) < -33 < -25 < error_db(replace(far, valid=far.extent), antenna)


def test_a_few_cones_that_miss_the_beam_give_no_width_or_directivity():
    theta, phi = span(0, 8, 4), span(0, 357, 3)
    beam = np.exp(-((theta / np.radians(1.5)) ** 2))[:, None] + 0 * phi
    with pytest.warns(SamplingWarning, match="in theta"):
        far = FarField.from_samples(theta, phi, beam, 0, frequency=C0, basis="ludwig3")
    summary = far.summary()
    assert (summary.directivity_dbi, summary.hpbw_h_deg, summary.sidelobe_db) == (None,) * 3
    assert summary.peak_field_v == pytest.approx(1)


@pytest.mark.parametrize("has_phase", [True, False])
def test_a_pole_that_contradicts_itself_warns(has_phase):
    theta, phi = LAYOUTS["hemisphere"]
    values = huygens_elements([[0.1, 0, 0]]).far(theta[:, None], phi)
    values[:, 0, 7] *= 0.6
    with pytest.warns(AccuracyWarning, match="at a pole"):
        FarField.from_samples(theta, phi, *values, frequency=C0, has_phase=has_phase)


def test_cuts_whose_step_is_printed_to_different_digits_make_one_sphere():
    element = huygens_elements([[0.1, 0.2, 0]])
    steps = np.array([[20 / 7]] * 5 + [[2.85714]])
    theta, phi = np.broadcast_arrays(
        np.radians(-180 + steps * np.arange(127)), span(0, 150, 30)[:, None]
    )
    theta, phi = theta.ravel(), phi.ravel()
    far = FarField.from_samples(theta, phi, *element.far(theta, phi), frequency=C0)
    assert far.details["interpolation"] == "band-limited"


def test_a_finely_sampled_stretch_is_not_taken_for_rounding():
    fine = np.radians(0.005)
    assert rounding_of(np.append(fine * np.arange(200), span(2, 180, 2))) < fine / 2


@pytest.mark.parametrize(
    ("count", "radius", "last", "steps"),
    [(6, 2.3, 180, (4, 20)), (8, 1.1, 90, (5, 30)), (6, 1.0, 90, (30, 15))],
    ids=["order 12 as 6", "order 8 as 4", "four rings"],
)
def test_the_symmetry_of_a_ring_does_not_hide_a_coarse_step(count, radius, last, steps):
    turns = 2 * np.pi * np.arange(count) / count
    points = radius * np.stack([np.cos(turns), np.sin(turns), 0 * turns], axis=1)
    ring = Dipoles(points, np.tile([0, 0, 1 + 0j], (count, 1)), np.zeros((count, 3), complex))
    with collecting():
        far = sampled(ring, span(0, last, steps[0]), span(0, 359, steps[1]))
    assert error_db(far, ring) > -25
    assert codes(far) == ["pattern_step"]
    assert not sampled(ring, span(0, last, 3), span(0, 359, 6)).warnings


def test_a_grid_of_direction_cosines_that_is_all_rim_is_still_judged():
    antenna, u = random_dipoles(np.random.default_rng(4), spread=1.0), np.linspace(-1, 1, 7)
    theta, phi = np.arcsin(np.minimum(np.hypot(u[:, None], u), 1)), np.arctan2(u, u[:, None])
    with collecting():
        values = antenna.far(theta, phi)
        far = FarField.from_samples(u, u, *values, grid="direction_cosines", frequency=C0)
    assert error_db(far, antenna) > -25
    assert "pattern_step" in codes(far)
