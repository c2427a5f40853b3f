import json
from dataclasses import asdict

import numpy as np
import pytest
from scipy.optimize import brentq

from pyfar import PlanarScan
from pyfar.errors import TruncationWarning
from pyfar.geometry.regions import Cone, Sector
from tests import square_aperture as square
from tests.patterns.analysis.antennas import (
    TURNS,
    dipole,
    huygens,
    magnitudes,
    pattern,
    rectangle,
    steered_square,
    turned,
)
from tests.truth import C0, Z0, frame


def test_steered_square_aperture_has_its_known_figures():
    summary = steered_square().summary()
    assert summary.peak_theta_deg == pytest.approx(square.PEAK_THETA, abs=1e-3)
    assert summary.peak_phi_deg == pytest.approx(square.PEAK_PHI, abs=1e-3)
    assert summary.directivity_dbi == pytest.approx(square.DIRECTIVITY_DBI, abs=1e-3)
    assert summary.hpbw_h_deg == pytest.approx(square.WIDTHS["h"], abs=1e-3)
    assert summary.hpbw_v_deg == pytest.approx(square.WIDTHS["v"], abs=1e-3)


@pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)
@pytest.mark.parametrize("make", [steered_square, lambda: rectangle(polarization=(1, 0.1j, 0))])
def test_figures_do_not_change_when_the_pattern_is_turned(make, turn):
    before, after = make().summary(), turned(make(), turn).summary()
    axes = [frame(*np.radians([s.peak_theta_deg, s.peak_phi_deg]))[0] for s in (before, after)]
    assert turn.apply(axes[0]) == pytest.approx(axes[1], abs=1e-6)
    assert after.directivity_dbi == pytest.approx(before.directivity_dbi, abs=1e-8)
    assert after.sidelobe_db == pytest.approx(before.sidelobe_db, abs=1e-3)
    assert after.cross_polar_db == pytest.approx(before.cross_polar_db, abs=1e-3)


def test_ring_of_a_dipole_is_one_lobe():
    summary = dipole().summary()
    assert (summary.peak_theta_deg, summary.peak_phi_deg) == pytest.approx((90, 0), abs=1e-4)
    assert summary.directivity_dbi == pytest.approx(10 * np.log10(1.5), abs=1e-9)
    assert summary.radiated_power_w == pytest.approx(8 * np.pi / 3 / (2 * Z0))
    assert summary.hpbw_h_deg == pytest.approx(90, abs=1e-4)
    assert summary.hpbw_v_deg is None
    assert summary.sidelobe_db is None


def test_single_cut_has_one_width_and_no_directivity():
    cut = Sector(phi_max=0) | Sector(phi_min=np.pi, phi_max=np.pi)
    summary = rectangle(extent=cut).summary()
    half = brentq(lambda t: np.sinc(4 * np.sin(t)) * np.cos(t / 2) ** 2 - 0.5**0.5, 0, 0.2)
    assert summary.hpbw_h_deg == pytest.approx(2 * np.degrees(half), abs=1e-4)
    assert summary.hpbw_v_deg is None
    assert summary.directivity_dbi is None
    assert summary.sidelobe_db == pytest.approx(rectangle().summary().sidelobe_db, abs=1e-3)


def test_sidelobes_outside_the_valid_region_do_not_count():
    assert rectangle(valid=Cone(half_angle=0.2)).summary().sidelobe_db is None
    rising = 20 * np.log10(-np.sinc(4 * np.sin(0.3)) * np.cos(0.15) ** 2)
    cut_off = rectangle(valid=Cone(half_angle=0.3)).summary()
    assert cut_off.sidelobe_db == pytest.approx(rising, abs=1e-3)


def test_zero_pattern_has_no_figures_but_keeps_its_record():
    far = pattern(lambda r: 0 * r, 1.0, warnings=("weak",), valid_cone=Cone(half_angle=np.pi / 3))
    figures = json.loads(json.dumps(far.summary().as_dict(), allow_nan=False))
    assert {key: value for key, value in figures.items() if value is not None} == {
        "frequency_hz": far.frequency,
        "valid_angle_deg": pytest.approx(60),
        "warnings": ["weak"],
        "warning_codes": ["other"],
        "not_measured": [],
    }


@pytest.mark.parametrize(
    ("polarization", "name", "ratio"),
    [
        ((np.cos(0.6) - 0.05j * np.sin(0.6), np.sin(0.6) + 0.05j * np.cos(0.6), 0), "linear", 0.05),
        ((1.1, -0.9j, 0), "right", 0.1),
        ((1.0 - 0.02j, 1j - 0.02, 0), "left", 0.02),
    ],
)
def test_cross_polar_level_is_against_the_nearest_pure_state(polarization, name, ratio):
    summary = turned(rectangle(polarization=polarization), TURNS["anywhere"]).summary()
    assert summary.polarization == name
    assert summary.cross_polar_db == pytest.approx(20 * np.log10(ratio), abs=1e-3)


def test_cross_polar_lobes_off_the_peak_are_found():
    def vector(r):
        bell = np.exp(-10 * (1 - r[..., 2:]))
        return bell * (huygens(r) + r[..., :1] * r[..., 1:2] * huygens(r, (0, 1, 0)))

    w = np.linspace(0, 1, 100001)
    level = 20 * np.log10(np.max(np.exp(-10 * (1 - w)) * (1 - w**2) / 2 * (1 + w) / 2))
    assert pattern(vector, 2.0).summary().cross_polar_db == pytest.approx(level, abs=1e-3)
    assert rectangle().summary().cross_polar_db is None


def test_figures_do_not_depend_on_where_the_antenna_stands():
    here, there = (steered_square().with_origin([d, 0, -d]).summary() for d in (0.0, 1e4))
    for key, value in asdict(here).items():
        assert getattr(there, key) == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize(
    ("polarization", "basis", "name"),
    [
        ((0.1j, 1, 0), "ludwig3", "linear"),
        ((1.1, -0.9j, 0), "circular", "right"),
        ((1.1, 0.9j, 0), "helical", "left"),
        ((1.1, -0.9j, 0), "ludwig3", None),
        ((1, 0, 0), "circular", None),
        ((1, 0, 0), "spherical", None),
    ],
)
def test_magnitudes_give_only_the_polarization_that_they_can_tell(polarization, basis, name):
    far = magnitudes(rectangle(1, 1, polarization), basis)
    summary = (2 * far).summary()
    assert summary.polarization == name
    # The weaker component is a tenth of the stronger: (1.1 - 0.9) / (1.1 + 0.9) for the hands.
    assert summary.cross_polar_db == (name and pytest.approx(-20, abs=1e-3))


def test_the_valid_angle_and_a_missing_polarization_follow_a_turned_scan():
    x = 0.5 * np.arange(-8, 9)
    scan = PlanarScan(x=x, y=x, z=3.0, ex=np.outer(np.exp(-(x**2)), np.exp(-(x**2))), frequency=C0)
    with pytest.warns(TruncationWarning, match="polarization"):
        far = scan.far_field(antenna_size=2.0).rotated(TURNS["seam"])
    assert far.summary().valid_angle_deg == pytest.approx(45)
    assert far.valid.contains(1.2 + np.radians([44.9, 45.1]), 0).tolist() == [True, False]
    assert (far + far).summary().polarization is None
