"""The summary's widths, directions and marks, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import pyfar
from pyfar import patterns
from pyfar.errors import collecting
from pyfar.geometry.regions import FORWARD, Cone, Sector, WholeSphere
from pyfar.patterns.analysis.wording import summary_rows
from tests.patterns.analysis.antennas import TURNS, dipole, huygens, pattern, rectangle, turned
from tests.truth import C0, Z0, frame


def column(azimuth, tilt=0.0):
    """Ten elements along z, half a wavelength apart, with a cardioid in azimuth."""

    def vector(r):
        factor = np.exp(1j * np.pi * (r[..., 2:] + np.sin(tilt)) * np.arange(-4.5, 5)).mean(-1)
        phi = np.arctan2(r[..., 1], r[..., 0])
        around = np.cross([0, 0, 1], r)
        around /= np.maximum(np.linalg.norm(around, axis=-1, keepdims=True), 1e-9)
        return (factor * (1 + np.cos(phi - azimuth)))[..., None] * around

    return pattern(vector, 2.5)


@pytest.mark.parametrize("azimuth", [0, 45, 90, -130])
@pytest.mark.parametrize("tilt", [0, 25])
def test_a_column_has_the_same_widths_whichever_way_it_faces(azimuth, tilt):
    summary = column(*np.radians([azimuth, tilt])).summary()
    half = brentq(lambda w: np.sinc(5 * w) / np.sinc(w / 2) - 0.5**0.5, 0, 0.2)
    edges = np.degrees(np.arcsin(np.sin(np.radians(tilt)) + np.array([-half, half])))
    assert summary.hpbw_elevation_deg == pytest.approx(np.ptp(edges), abs=1e-4)
    assert summary.hpbw_azimuth_deg == pytest.approx(2 * np.degrees(np.arccos(2**0.5 - 1)), 1e-5)
    pointing = summary.peak_azimuth_deg, summary.peak_elevation_deg
    assert pointing == pytest.approx((azimuth, -tilt), abs=1e-3)
    assert dict(summary_rows(summary))["beamwidth"].startswith("azimuth 131.06 deg, elevation ")


@pytest.mark.parametrize(("theta", "exists"), [(44, False), (46, True), (134, True), (136, False)])
def test_azimuth_and_elevation_stop_45_degrees_from_a_pole(theta, exists):
    summary = turned(rectangle(), Rotation.from_euler("y", theta, degrees=True)).summary()
    keys = "hpbw_azimuth_deg", "hpbw_elevation_deg", "peak_azimuth_deg", "peak_elevation_deg"
    assert [getattr(summary, key) is not None for key in keys] == [exists] * 4


def test_the_peak_is_given_in_a_range_s_az_and_el():
    # Up toward +y by 4 degrees, then about y toward +x by 7.
    summary = turned(rectangle(), Rotation.from_euler("xy", [-4, 7], degrees=True)).summary()
    assert (summary.peak_az_deg, summary.peak_el_deg) == pytest.approx((7, 4), abs=1e-4)


@pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)
@pytest.mark.parametrize("sides", [(4.0, 3.0), (12.0, 0.7)])
@pytest.mark.slow
def test_the_least_and_greatest_widths_do_not_depend_on_the_heading(turn, sides):
    def level(t, heading):
        u, v = np.sin(t) * np.array([np.cos(heading), np.sin(heading)]) * sides
        return np.sinc(u) * np.sinc(v) * np.cos(t / 2) ** 2 - 0.5**0.5

    widths = [2 * np.degrees(brentq(level, 0, 1.5, (h,))) for h in np.linspace(0, np.pi / 2, 181)]
    summary = turned(rectangle(*sides), turn).summary()
    found = summary.hpbw_min_deg, summary.hpbw_max_deg
    assert found == pytest.approx((min(widths), max(widths)), rel=3e-4)


def test_a_ring_has_no_greatest_width_and_that_is_not_for_want_of_data():
    summary = dipole().summary()
    assert (summary.hpbw_min_deg, summary.hpbw_elevation_deg) == pytest.approx((90, 90), abs=1e-4)
    assert (summary.hpbw_max_deg, summary.hpbw_azimuth_deg) == (None, None)
    assert (summary.not_measured, summary.directivity_partial) == ((), False)


def test_a_width_that_leaves_the_valid_region_is_not_measured():
    # The half widths are about 0.443 / 4 and 0.443 / 3 radians.
    far = rectangle(valid=Cone(half_angle=0.13), valid_assumption="a small scan")
    summary = far.summary()
    assert summary.hpbw_min_deg == pytest.approx(rectangle().summary().hpbw_h_deg)
    assert (summary.hpbw_v_deg, summary.hpbw_max_deg, patterns.beamwidth(far, "v")) == (None,) * 3
    rows = dict(summary_rows(summary))
    assert rows["beamwidth"].endswith("v not measured")
    assert rows["sidelobe"].startswith("not measured")
    assert rows["valid region"] == "a small scan"


def test_the_sidelobe_has_a_direction_and_says_if_it_is_cut_off():
    t = np.linspace(0.26, 0.5, 24001)
    top = np.degrees(t[np.argmin(np.sinc(4 * np.sin(t)) * np.cos(t / 2) ** 2)])
    whole, cut = (rectangle(4, 2, valid=Cone(half_angle=a)).summary() for a in (0.45, 0.3))
    assert (whole.sidelobe_theta_deg, whole.sidelobe_phi_deg) == pytest.approx((top, 0), abs=0.02)
    assert (whole.sidelobe_cut_off, cut.sidelobe_cut_off) == (False, True)
    assert "or more" in dict(summary_rows(cut))["sidelobe"]


@pytest.mark.parametrize(("count", "beta"), [(24, 9.5), (33, 11), (48, 12), (40, 13)])
@pytest.mark.parametrize("turn", ["north pole", "anywhere"])
@pytest.mark.slow
def test_the_narrow_first_sidelobe_of_a_deep_taper_is_found(count, beta, turn):
    x, taper = 0.25 * (np.arange(count) - (count - 1) / 2), np.kaiser(count, beta)

    def factor(u):
        return np.cos(2 * np.pi * u[..., None] * x) @ taper / taper.sum()

    far = pattern(
        lambda r: huygens(r) * factor(r[..., :1]) * factor(r[..., 1:2]), x[-1] * 2**0.5, FORWARD
    )
    far, t = turned(far, TURNS[turn]), np.linspace(0, np.pi / 2, 20001)
    cut = np.abs(factor(np.sin(t))) * np.cos(t / 2) ** 2
    level = 20 * np.log10(cut[np.argmax(np.diff(cut) > 0) :].max())
    assert far.summary().sidelobe_db == pytest.approx(level, abs=0.02)
    lobes = patterns.sidelobes(far, above_db=level - 0.5)
    assert [lobe.level_db for lobe in lobes] == pytest.approx([level] * 4, abs=0.02)


def test_a_sector_s_directivity_is_partial_unless_the_whole_power_is_known(tmp_path):
    theta, phi = np.radians(np.arange(60, 121, 5.0)), np.radians(np.arange(0, 91, 5.0))
    far = pyfar.FarField.from_samples(theta, phi, np.sin(theta)[:, None] + 0 * phi, 0, frequency=C0)
    assert "partial" in dict(summary_rows(far.summary()))["directivity"]
    # A short dipole with a peak of 1 V radiates 8 pi / 3 over 2 Z0; its directivity is 1.5.
    known = far.with_powers(total_power=4 * np.pi / 3 / Z0)
    pyfar.write(tmp_path / "a.ffe", known)
    for each in known, 3j * known, pyfar.read(tmp_path / "a.ffe"):
        assert each.summary().directivity_dbi == pytest.approx(10 * np.log10(1.5))
        assert each.summary().directivity_partial is False
        assert patterns.directivity(each) == pytest.approx(1.5)
    assert (known + known).total_power is None


def test_a_sector_that_misses_the_beam_says_so():
    beside = rectangle(extent=Sector(theta_min=0.08, theta_max=0.6, phi_max=1.0))
    assert [each.code for each in beside.summary().warnings] == ["beam_outside_valid"]
    monopole = pattern(lambda r: np.broadcast_to([0.0, 0.0, 1.0], r.shape), 0.0, FORWARD)
    assert monopole.summary().warnings == ()


def test_crossing_cuts_give_both_widths_of_a_slightly_squinted_beam():
    far = turned(rectangle(), Rotation.from_euler("y", 0.5, degrees=True))
    theta, phi = np.radians(np.arange(-90, 91.0)), np.radians([0, 90])
    cuts = pyfar.FarField.from_samples(theta, phi, *far(theta[:, None], phi), frequency=C0)
    for key in "hpbw_h_deg", "hpbw_v_deg", "sidelobe_db":
        assert getattr(cuts.summary(), key) == pytest.approx(getattr(far.summary(), key), abs=0.02)


@pytest.mark.slow
def test_a_pattern_with_nothing_valid_has_no_figures_but_can_be_drawn_and_written(tmp_path):
    from pyfar import plot

    theta, phi = np.radians(np.arange(0, 181, 15.0)), np.radians(np.arange(0, 360, 15.0))
    values = 40 * np.einsum("...i,c...i->c...", [0, 1, 0], frame(theta[:, None], phi)[1:])
    far = pyfar.FarField.from_samples(theta, phi, *values, frequency=C0, valid=~WholeSphere())
    assert [label for label, _ in summary_rows(far.summary())] == ["figures"]
    # Levels are still drawn from the pattern's own top.
    assert np.nanmax(plot.cut(far).lines[0].get_ydata()) == pytest.approx(0, abs=1e-6)
    plot.write_report(tmp_path / "a.html", [far, far], pictured=1)
    assert "not measured" in (tmp_path / "a.html").read_text()
    with collecting():
        for suffix in ".csv", ".cut", ".grd", ".ffe", ".ffs", ".ffd", ".msi", ".sph", ".h5":
            pyfar.write(tmp_path / f"a{suffix}", far)
    assert pyfar.read(tmp_path / "a.h5").summary().peak_theta_deg is None


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
@pytest.mark.parametrize(("count", "error"), [(16, 1.7), (16, 2.5), (25, 1.3), (25, 2.6)])
def test_a_first_sidelobe_behind_a_nearly_filled_null_is_found(count, error):
    """An aperture that is defocused along x, by `error` radians at its ends."""
    x = 0.5 * (np.arange(count) - (count - 1) / 2)
    along = np.exp(1j * error * (x / x[-1]) ** 2)
    ex = np.outer(along, np.cos(2 * np.pi * x / count) ** 2)
    far = pyfar.transform(pyfar.PlanarScan(x=x, y=x, z=0.0, ex=ex, ey=0 * ex, frequency=C0))
    # In its E-plane an aperture's pattern is its array factor.
    cut = np.abs(np.cos(2 * np.pi * np.linspace(0, 0.6, 6001)[:, None] * x) @ along)
    level = 20 * np.log10(cut[np.argmax(np.diff(cut) > 0) :].max() / cut[0])
    assert far.summary().sidelobe_db == pytest.approx(level, abs=0.02)
