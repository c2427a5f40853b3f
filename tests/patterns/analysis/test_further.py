"""The figures beyond the summary, and the coverage of a set of beams, against closed forms."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar.geometry import Cone
from pyfar.patterns import further_figures, spherical_coverage
from pyfar.patterns.analysis.further import FURTHER_KEYS
from pyfar.patterns.analysis.wording import further_rows
from pyfar.patterns.result import uncoded_warning
from tests.patterns.analysis.antennas import (
    TURNS,
    K,
    dipole,
    huygens,
    magnitudes,
    pattern,
    rectangle,
    turned,
)
from tests.truth import Z0

# |F|^2 = sin^2 theta integrates to 8 pi / 3, and ((1 + cos theta) / 2)^2 to 4 pi / 3.
DIPOLE_WATTS, HUYGENS_WATTS = 4 * np.pi / (3 * Z0), 2 * np.pi / (3 * Z0)


def db(ratio):
    return 10 * np.log10(ratio)


def test_the_ellipse_is_the_one_that_was_built():
    major, minor = np.array([[np.cos(0.5), np.sin(0.5), 0], [-np.sin(0.5), np.cos(0.5), 0]])
    far = rectangle(polarization=(2 + 1j) * (major + 0.25j * minor))
    found = further_figures(far)
    assert found.axial_ratio_db == pytest.approx(20 * np.log10(4), abs=1e-6)
    assert found.tilt_deg == pytest.approx(np.degrees(0.5), abs=1e-6)
    # Turned to face +x and then about z, its x axis lies along theta^ and its y along phi^.
    upright = further_figures(turned(far, Rotation.from_euler("yz", [np.pi / 2, 1.0])))
    assert upright.tilt_from_theta_deg == pytest.approx(np.degrees(0.5), abs=1e-3)


def test_a_pure_state_has_a_bound_for_its_axial_ratio_or_no_tilt():
    linear = further_figures(rectangle())
    assert linear.axial_ratio_db >= 120
    assert linear.at_least == ("axial_ratio_db", "front_to_back_db")
    circular = further_figures(rectangle(polarization=(1, 1j, 0)))
    assert circular.axial_ratio_db == pytest.approx(0, abs=1e-6)
    assert "circular" in circular.reasons["tilt_deg"]


@pytest.mark.parametrize("turn", ["seam", "south pole"])
def test_front_to_back_and_phase_centre_of_a_shifted_cardioid(turn):
    place = np.array([0.3, -0.2, 0.5])

    def vector(r):
        # The amplitude is 1.25 ahead and 0.75 behind.
        return (1 + r[..., 2:] / 4) * np.cross(r, [0, 1, 0]) * np.exp(1j * K * r @ place)[..., None]

    found = further_figures(turned(pattern(vector, 0.7), TURNS[turn]))
    assert found.front_to_back_db == pytest.approx(20 * np.log10(1.25 / 0.75), abs=1e-6)
    centre = [getattr(found, f"phase_centre_{axis}_m") for axis in "xyz"]
    assert centre == pytest.approx(TURNS[turn].apply(place), abs=1e-6)


def test_beam_efficiency_of_a_huygens_source():
    far = turned(pattern(huygens, 0.0), TURNS["anywhere"])
    # The power within an angle a is 1 - cos(a / 2)^6 of the whole, and cos(a / 2)^4 is the level.
    assert further_figures(far, beam_half_angle=0.8).beam_efficiency == pytest.approx(
        1 - np.cos(0.4) ** 6
    )
    usual = 1.25 * 4 * np.arccos(0.5**0.25)
    assert further_figures(far).beam_half_angle_deg == pytest.approx(np.degrees(usual), abs=0.01)


def test_the_powers_of_a_dipole_that_loses_half():
    far = dipole().with_powers(accepted_power=1.5 * DIPOLE_WATTS, incident_power=2 * DIPOLE_WATTS)
    found = further_figures(far, transmit_power=0.2)
    assert (found.input_power_w, found.trp_dbm) == pytest.approx((0.2, 20))
    assert found.eirp_dbm == pytest.approx(20 + db(1.5))
    assert found.trp_upper_dbm == pytest.approx(20 + db(0.5))
    # Within an elevation whose sine is s lies (3 s - s^3) / 2 of the power.
    assert found.trp_horizon_30_dbm == pytest.approx(20 + db(11 / 16))
    assert found.trp_horizon_45_dbm == pytest.approx(20 + db(1.25 * 0.5**0.5))
    assert further_figures(dipole(), calibrated=True).trp_dbm == pytest.approx(
        30 + db(DIPOLE_WATTS)
    )


@pytest.mark.parametrize("keywords", [{}, {"transmit_power": 1.0, "calibrated": True}])
def test_an_unknown_level_gives_no_powers(keywords):
    found = further_figures(dipole(), **keywords)
    assert [found.eirp_dbm, found.trp_dbm, found.trp_upper_dbm] == [None] * 3
    assert "gain" in found.reasons["eirp_dbm"]


def test_a_valid_cone_supports_only_what_lies_in_it():
    far = pattern(huygens, 0.0, valid=Cone(half_angle=1.3), accepted_power=HUYGENS_WATTS)
    found = further_figures(far, transmit_power=1e-3)
    missing = {"front_to_back_db", "beam_efficiency", "trp_dbm", "trp_upper_dbm", "trp_beam_dbm"}
    assert all("valid" in found.reasons[key] for key in missing)
    assert found.trp_valid_dbm == pytest.approx(db(1 - np.cos(0.65) ** 6))
    assert "beam_half_angle" in found.reasons["beam_efficiency"].parameters
    assert further_figures(far, beam_half_angle=1.3).beam_efficiency is not None
    narrow = further_figures(replace(far, valid=Cone(half_angle=0.5)))
    assert "valid" in narrow.reasons["phase_centre_z_m"]


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
@pytest.mark.parametrize(
    ("make", "lacks"),
    [
        (lambda: magnitudes(rectangle(2, 1), "ludwig3"), ["axial_ratio_db", "phase_centre_x_m"]),
        (
            lambda: rectangle(warnings=[uncoded_warning("one polarization is missing")]),
            ["tilt_deg"],
        ),
        (lambda: 0 * dipole(), FURTHER_KEYS),
        (
            lambda: pyfar.FarField.from_samples(
                t := np.linspace(-1, 1, 21), 0.0, np.cos(t) ** 4, 0 * t, frequency=1e9
            ).with_powers(accepted_power=1.0),
            ["beam_efficiency", "trp_dbm", "trp_valid_dbm", "phase_centre_z_m", "front_to_back_db"],
        ),
    ],
)
def test_each_figure_is_a_number_or_has_a_reason(make, lacks):
    found = further_figures(far := make())
    plain = json.loads(json.dumps(found.as_dict(), allow_nan=False))
    assert {key for key in FURTHER_KEYS if plain[key] is None} == set(plain["reasons"])
    assert set(lacks) <= set(plain["reasons"])
    assert all(text for _, text in further_rows(found, far.summary()))


def test_the_coverage_of_two_opposite_beams():
    front = pattern(huygens, 0.0, accepted_power=HUYGENS_WATTS)
    beams = [front.rotated(TURNS["anywhere"] * Rotation.from_euler("y", a)) for a in (0, np.pi)]
    found = spherical_coverage(beams, transmit_power=0.1)
    # |cos theta| is even over the sphere, and the gain is 3 ((1 + |cos theta|) / 2)^2.
    for percent in (5, 50, 80, 100):
        expected = 20 + db(3 * ((1 + percent / 100) / 2) ** 2)
        assert found.percentile(percent) == pytest.approx(expected, abs=0.01)
    assert (found.unit, found.valid_share) == ("dBm", 1)
    assert found.shares == pytest.approx([0.5, 0.5], abs=1e-3)


def test_directions_that_are_not_valid_leave_only_bounds():
    far = pattern(huygens, 0.0, valid=Cone(half_angle=np.pi / 2))
    found = spherical_coverage([far])
    assert (found.quantity, found.percentile(75)) == ("directivity", None)
    # The valid half has cos theta even from 0 to 1, and the other half is below it or above.
    assert found.bounds(75) == pytest.approx((db(3 * 0.75**2), np.inf), abs=0.02)
    assert found.bounds(25) == pytest.approx((-np.inf, db(3 * 0.75**2)), abs=0.02)
    assert "50.0%" in json.dumps(found.as_dict(), allow_nan=False)
    ahead = spherical_coverage([far], region=far.valid)
    assert ahead.percentile(50) == pytest.approx(db(3 * 0.75**2), abs=0.02)


@pytest.mark.parametrize(
    ("beams", "quantity", "cause"),
    [
        ([], None, "at least one"),
        ([dipole()], "eirp", "beam 1: the absolute level"),
        ([dipole().with_powers(accepted_power=1), dipole()], "gain", "beam 2: the gain"),
        ([dipole(), replace(dipole(), frequency=1e9)], None, "beam 2 at 1 GHz"),
    ],
)
def test_a_coverage_that_cannot_be_had_is_refused(beams, quantity, cause):
    with pytest.raises(pyfar.PyfarError, match=cause):
        spherical_coverage(beams, quantity)
