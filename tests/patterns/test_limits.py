"""Verdicts and their margins, against closed forms and against dense sampling."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal.windows import chebwin
from scipy.spatial.transform import Rotation

import pyfar
from pyfar.geometry import Cone
from pyfar.patterns import check_limits
from pyfar.patterns.limits.wording import status_of, verdict_cells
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
from tests.truth import C0, frame, random_dipoles

DIPOLE_DBI = 10 * np.log10(1.5)


def verdict(far, **mask):
    found = check_limits(far, {"mask": [mask]})
    json.dumps(found.as_dict(), allow_nan=False)
    return found.verdicts[0]


def sinc_db(side, degrees):
    """A principal cut of a uniform Huygens aperture."""
    t = np.radians(degrees)
    return 20 * np.log10(np.abs(np.sinc(side * np.sin(t))) * (1 + np.cos(t)) / 2 + 1e-300)


@pytest.mark.parametrize(
    ("bounds", "status", "margin"),
    [
        ({"min": 1, "max": 2}, "pass", 2 - DIPOLE_DBI),
        ({"min": 2}, "fail", DIPOLE_DBI - 2),
        ({"min": -3, "max": 0}, "fail", -DIPOLE_DBI),
    ],
)
def test_a_margin_is_the_distance_to_the_nearest_bound(bounds, status, margin):
    found = check_limits(dipole(), {"directivity_dbi": bounds})
    assert (found.status, found.verdicts[0].margin) == (status, pytest.approx(margin))


def test_a_missing_figure_is_not_tested_and_the_whole_is_no_pass():
    spec = {"gain_dbi": {"min": 0}, "eirp_dbm": {"min": 0}, "front_to_back_db": {"max": 1}}
    found = check_limits(dipole(), spec | {"polarization": "linear"})
    assert [each.status for each in found.verdicts] == ["not tested"] * 2 + ["pass"] * 2
    assert (found.status, found.verdicts[0].note) == ("partly tested", "the gain is not known")


def test_a_figure_that_is_only_a_lower_bound_decides_what_it_can():
    def status(far, key, **bounds):
        return check_limits(far, {key: bounds}).status

    assert status(rectangle(), "axial_ratio_db", max=3) == "fail"
    assert status(rectangle(), "axial_ratio_db", min=30) == "pass"
    assert status(rectangle(), "axial_ratio_db", min=200) == "not tested"
    # The first sidelobe, of -13.6 dB at 21 degrees, is cut off at 17.
    cut_off = rectangle(valid=Cone(half_angle=np.radians(17)))
    assert status(cut_off, "sidelobe_db", max=-15) == "partly tested"
    assert status(cut_off, "sidelobe_db", max=-25) == "fail"


def test_an_angle_is_judged_across_the_seam():
    far = turned(rectangle(), Rotation.from_euler("yz", [30, -2], degrees=True))
    (found,) = check_limits(far, {"peak_phi_deg": {"min": -5, "max": 5}}).verdicts
    assert (found.value, found.margin) == pytest.approx((-2, 3), abs=1e-3)


def test_bands_choose_their_limits():
    spec = {
        "directivity_dbi": [
            {"min": 1, "band": ["100MHz", "299.7924MHz"]},
            {"min": 2, "band": [1e9, 2e9]},
        ]
    }
    sweep = [check_limits(replace(dipole(), frequency=f), spec) for f in (C0, 5e8, 1e9, 2e9)]
    assert [each.status for each in sweep] == ["pass", "not tested", "fail", "fail"]
    assert status_of(sweep[:2]) == "partly tested"
    assert [row[1] for row in verdict_cells(sweep)] == ["pass", "FAIL at 2 of 2"]


@pytest.mark.parametrize("turn", ["north pole", "south pole", "anywhere"])
def test_a_sloping_mask_all_round_a_turned_beam(turn):
    degrees = np.linspace(18, 60, 20001)
    limit = np.interp(degrees, [18, 60], [-10, -30])
    # The worst of a rectangle's lobes lie on its two principal cuts.
    excess = np.maximum(sinc_db(4, degrees), sinc_db(3, degrees)) - limit
    found = verdict(turned(rectangle(), TURNS[turn]), max=[[18, -10], [60, -30]])
    assert (found.status, found.margin) == ("fail", pytest.approx(-excess.max(), abs=0.01))
    assert found.angle_deg == pytest.approx(degrees[excess.argmax()], abs=0.1)


@pytest.mark.parametrize(("cut", "side"), [("h", 4), ("v", 3), ("E", 3), ("H", 4), (90, 3)])
def test_named_cuts_and_a_mask_in_the_logarithm_of_the_angle(cut, side):
    degrees = np.linspace(20, 80, 20001)
    excess = sinc_db(side, degrees) - (25 - 25 * np.log10(degrees))
    corners = [[a, 25 - 25 * np.log10(a)] for a in (20, 80)]
    found = verdict(rectangle(polarization=(0, -1j, 0)), max=corners, cuts=[cut], log_angle=True)
    assert found.margin == pytest.approx(-excess.max(), abs=0.005)


def test_a_step_holds_to_its_stricter_side_and_a_lower_mask_finds_a_null():
    found = verdict(rectangle(), max=[[0, 0], [10, 0], [10, -9], [12, -9]], cuts="h")
    assert found.margin == pytest.approx(-9 - sinc_db(4, 10))
    assert verdict(rectangle(), max=[[0, 0], [10, 0]]).status == "pass"
    assert verdict(rectangle(), min=[[0, -9], [10, -9]]).margin == pytest.approx(sinc_db(4, 10) + 9)
    null = verdict(rectangle(), min=[[0, -60], [16, -60]])
    assert (null.status, null.min) == ("fail", -60)
    x = frame(*np.radians([null.theta_deg, null.phi_deg]))[0][0]
    assert abs(x) == pytest.approx(1 / 4, abs=1e-3)


def test_a_mask_at_0_db_holds_where_the_co_polar_top_is_beside_the_peak():
    far = pattern(lambda r: huygens(r) + huygens(r, (0, 1j, 0)) * (r[..., :1] + 0.5) * 0.4, 0.0)
    assert far.summary().peak_theta_deg > 5
    found = verdict(far, max=[[0, 0], [30, 0]])
    assert (found.status, found.margin) == ("pass", 0)


def test_the_narrow_first_sidelobe_of_a_deep_taper_is_found():
    weights, x = chebwin(24, 80), 0.5 * (np.arange(24) - 11.5)

    def vector(r):
        factor = (np.cos(K * np.hypot(r[..., :1], r[..., 1:2]) * x) @ weights)[..., None]
        return huygens(r) * factor / (1 + r[..., 2:] + 1e-9)

    # Every sidelobe of Dolph's array is at its design level. The first null is at 15.63 degrees.
    found = verdict(pattern(vector, 6.0), max=[[15.7, -80.1], [17, -80.1]])
    assert found.margin == pytest.approx(-0.1, abs=0.005)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("component", "sign"), [("co", -1), ("cross", 1)])
def test_no_lobe_of_an_irregular_antenna_slips_between_the_samples(seed, component, sign):
    truth = random_dipoles(np.random.default_rng(seed), spread=1.5)
    far = pyfar.Currents(
        points=truth.points, electric=truth.electric, magnetic=truth.magnetic, frequency=C0
    ).far_field()
    far = replace(far, valid=Cone(half_angle=1.0, theta=0.3, phi=1.0), accepted_power=1.0)
    theta, phi = np.radians(np.linspace(10, 90, 241))[:, None], np.linspace(0, 2 * np.pi, 721)
    f_theta, f_phi = truth.far(theta, phi)
    # Right-handed is (F_theta + j F_phi) / sqrt 2, and the gain for 1 W is 2 pi |F|^2 / Z.
    gain = 10 * np.log10(np.pi * np.abs(f_theta - sign * 1j * f_phi) ** 2 / 376.730313)
    inside = frame(theta, phi)[0] @ frame(0.3, 1.0)[0] > np.cos(1.0)
    excess = (gain - np.interp(np.degrees(theta), [10, 90], [50, 40]))[inside].max()
    mask = {"about": [0, 0], "polarization": "right", "level": "dBi", "component": component}
    found = verdict(far, max=[[10, 50], [90, 40]], **mask)
    # The dense grid can only fall short, and most where the edge cuts a flank.
    assert excess - 1e-3 <= -found.margin <= excess + 0.1


def test_cross_polar_level_and_the_sides_of_a_cut():
    far = pattern(lambda r: huygens(r) + huygens(r, (0, 1j, 0)) * (r[..., :1] + 0.1) * 0.1, 0.0)
    mask = {"component": "cross", "cuts": "h", "polarization": 0}
    level = 0.1 * (1 + np.cos(0.2)) / 2
    for side in (1, -1):
        corners = sorted([[side * 5.0, -20], [side * np.degrees(0.2), -20]])
        found = verdict(far, max=corners, about=[0, 0], **mask)
        expected = 20 * np.log10(level * abs(side * np.sin(0.2) + 0.1))
        assert found.value == pytest.approx(expected, abs=1e-3)


def test_azimuth_and_elevation_cuts_of_a_tilted_beam():
    def vector(r):
        return np.array([0, 0, 1.0]) * (2 + r[..., :1]) * np.exp(-3 * (r[..., 2:] + 0.2) ** 2)

    far = pattern(vector, 0.5)
    tilt = np.radians(far.summary().peak_elevation_deg)
    around = verdict(far, max=[[150, 0], [180, 0]], cuts="azimuth")
    expected = (2 + np.cos(tilt) * np.cos(np.radians(150))) / (2 + np.cos(tilt))
    assert around.value == pytest.approx(20 * np.log10(expected), abs=1e-3)
    # It has no cross-polar field, and nothing is claimed below -120 dB.
    cross = verdict(far, max=[[0, -90], [180, -90]], cuts="azimuth", component="cross")
    assert cross.margin == pytest.approx(30)
    below = verdict(far, max=[[-40, 0], [-20, 0]], cuts="elevation")
    assert below.theta_deg == pytest.approx(110 - np.degrees(tilt))


def test_a_mask_past_the_valid_region_is_never_a_plain_pass():
    far = rectangle(valid=Cone(half_angle=np.radians(40)))
    part = verdict(far, max=[[20, -10], [80, -10]], cuts=["h", "v"])
    assert (part.status, part.tested_share) == ("partly tested", pytest.approx(1 / 3, abs=0.01))
    cone = verdict(far, max=[[0, 1], [90, 1]])
    assert cone.tested_share == pytest.approx(1 - np.cos(np.radians(40)), abs=0.01)
    assert verdict(far, max=[[20, -20], [80, -20]]).status == "fail"
    outside = verdict(far, max=[[50, -90], [80, -90]])
    assert (outside.status, outside.margin) == ("not tested", None)
    rough = verdict(replace(rectangle(), eps=1e-3), max=[[0, -70], [9, -70]], component="cross")
    assert (rough.status, "numerical error" in rough.note) == ("not tested", True)


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
def test_patterns_that_hold_less():
    corners = {"max": [[40, -5], [60, -5]], "cuts": "h"}
    single = rectangle(warnings=[uncoded_warning("one polarization is missing")])
    assert verdict(single, **corners).status == "pass"
    assert verdict(single, component="cross", **corners).status == "not tested"
    assert verdict(single, level="gain", **corners).status == "not tested"
    assert verdict(0 * single, **corners).status == "not tested"
    plain = magnitudes(pattern(lambda r: huygens(r, (0.1, 1, 0)), 0.0), "ludwig3")
    found = verdict(plain, component="cross", **corners)
    assert found.value == pytest.approx(20 * np.log10(0.1 * np.cos(np.radians(20)) ** 2), abs=0.01)

    theta = np.radians(np.arange(-90, 91.0))
    values = 10 ** (sinc_db(1, np.degrees(theta)) / 20)
    cut = pyfar.FarField.from_samples(theta, 0.0, values, 0 * values, frequency=C0)
    assert verdict(cut, **corners).value == pytest.approx(sinc_db(1, 40), abs=0.01)
    assert verdict(cut, **corners | {"cuts": "v"}).status == "not tested"
    all_round = verdict(cut, max=corners["max"])
    assert all_round.status == "partly tested"
    assert all_round.value == pytest.approx(sinc_db(1, 40), abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "sets no limit"),
        ("directivty_dbi = { min = 1 }", "did you mean directivity_dbi"),
        ("directivity_dbi = { min = 2, max = 1 }", "is above max"),
        ("directivity_dbi = { min = nan }", "directivity_dbi: min must be finite"),
        ("directivity_dbi = { min = true }", "must be a number"),
        ("directivity_dbi = { min = '3' }", "plain number"),
        ("directivity_dbi = { minimum = 3 }", "not a key of a limit"),
        ("directivity_dbi = {}", "needs a min"),
        ("directivity_dbi = []", "is empty"),
        ("directivity_dbi = 20", "as in"),
        ("directivity_dbi = { min = 1, band = [12, 14] }", "give its unit"),
        ("directivity_dbi = { min = 1, band = ['2GHz', '1GHz'] }", "lower first"),
        ("directivity_dbi = [{ min = 1 }, { max = 3 }]", "two limits are named"),
        ("beam_efficiency = { min = 90 }", "not a percentage"),
        ("directivity_dbi = {", "not valid TOML"),
        ("[[mask]]\nname = 'a'", "mask 1: it needs corners"),
        ("[[mask]]\nmax = [[1, 2]]", "2 to 2000 corners"),
        ("[[mask]]\nmax = [1, 2]", "must be a pair"),
        ("[[mask]]\nmax = [[9, 0], [1, 0]]", "must rise"),
        ("[[mask]]\nmax = [[0, 0], [200, 0]]", "within 180"),
        ("[[mask]]\nmax = [[0, inf], [9, 0]]", "finite"),
        ("[[mask]]\nmax = [[-9, 0], [9, 0]]", "named cuts"),
        ("[[mask]]\nmax = [[0, 0], [9, 0]]\nlog_angle = true", "above zero"),
        ("[[mask]]\nmax = [[0, 0], [9, -9]]\nmin = [[0, -3], [20, -3]]", "min is above max at 9"),
        ("[[mask]]\nmax = [[0, 0], [9, 0]]\ncuts = ['x']", "must be one of h, v"),
        ("[[mask]]\nmax = [[0, 0], [9, 0]]\ngain_dbi = { min = 1 }", "go above the first table"),
    ],
)
def test_a_bad_specification_is_refused_in_one_line(tmp_path, text, cause):
    (path := tmp_path / "spec.toml").write_text(text)
    with pytest.raises(pyfar.FileError, match=cause) as caught:
        check_limits(None, path)
    assert "\n" not in str(caught.value)


def spiral(r):
    """A Gaussian beam, and a ridge that winds down and out of it, across the cut along -y."""
    theta, phi = np.arccos(np.clip(r[..., 2], -1, 1)), np.arctan2(r[..., 1], r[..., 0])
    along = (phi + np.pi / 2 + np.pi) % (2 * np.pi) - np.pi
    ridge = np.exp(-(((theta - 0.3 - 0.12 * along) / 0.06) ** 2) - 0.4 * along - 2)
    ridge = ridge * (1 - np.exp(-((theta / 0.08) ** 2))) * np.cos(along / 2) ** 0.2
    return huygens(r) * (np.exp(-((theta / 0.15) ** 2)) + ridge)[..., None]


def test_a_lobe_that_a_principal_cut_shows_breaks_a_limit_on_the_sidelobe():
    far = pattern(spiral, 8)
    summary = far.summary()
    t = np.linspace(-0.6, 0.6, 24001)
    x, y = np.radians([summary.peak_az_deg, summary.peak_el_deg])
    tops = []
    for u, v in ((t + x, y + 0 * t), (x + 0 * t, t + y)):
        r = np.stack([np.sin(u) * np.cos(v), np.sin(v), np.cos(u) * np.cos(v)], -1)
        cut = 20 * np.log10(np.linalg.norm(spiral(r), axis=-1) / summary.peak_field_v)
        tops += list(cut[1:-1][(cut[1:-1] > cut[:-2]) & (cut[1:-1] > cut[2:]) & (cut[1:-1] < -3)])
    assert (summary.sidelobe_db or -np.inf) < max(tops) - 2
    (found,) = check_limits(far, {"sidelobe_db": {"max": max(tops) - 1}}).verdicts
    assert (found.status, found.margin) == ("fail", pytest.approx(-1, abs=0.05))
    assert f"on the {found.cut} cut" in found.note


def test_the_far_side_of_a_ring_breaks_no_limit_on_the_sidelobe():
    assert check_limits(dipole(), {"sidelobe_db": {"max": -20}}).status == "not tested"
    (found,) = check_limits(rectangle(9, 6), {"sidelobe_db": {"max": -13}}).verdicts
    assert (found.status, found.note) == ("pass", None)
