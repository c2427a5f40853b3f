"""Cuts and maps of a beam, against the closed forms of a Huygens rectangle."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq, minimize_scalar
from scipy.spatial.transform import Rotation

import pyfar
from pyfar import plot
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Cone, Sector
from pyfar.plot.views import View
from tests import square_aperture as square
from tests.patterns.analysis.antennas import (
    TURNS,
    huygens,
    magnitudes,
    pattern,
    rectangle,
    steered_square,
    turned,
)
from tests.plot.test_plots import axes, brightest
from tests.truth import C0

SIDES = 9.0, 6.0
# Polarized along x, with a cross-polar part 26 dB down and in quadrature.
HORN = rectangle(*SIDES, (1, 0.05j, 0))
SQUARE = steered_square()
# This takes +z to the horizon, and x to -z.
UPRIGHT = Rotation.from_euler("yz", [np.pi / 2, 2.9])


def amplitude(side, theta):
    return np.sinc(side * np.sin(theta)) * np.cos(theta / 2) ** 2


def width(side):
    return np.degrees(2 * brentq(lambda t: amplitude(side, t) - np.sqrt(0.5), 0, 1 / side))


def sidelobe(side):
    found = minimize_scalar(lambda t: amplitude(side, t), bounds=(1 / side, 2 / side))
    return np.degrees(found.x), 20 * np.log10(-found.fun)


def curves(ax):
    return {
        line.get_label().split(" ")[0]: line.get_data() for line in ax.lines if line.get_label()
    }


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("turn", ["north pole", "south pole", "anywhere"])
@pytest.mark.parametrize(("plane", "side"), [("E", SIDES[0]), ("H", SIDES[1])])
def test_the_planes_and_the_reference_follow_the_polarization(turn, plane, side):
    drawn = curves(plot.beam_cut(turned(HORN, TURNS[turn]), axes(), plane=plane, level="relative"))
    angles, co = drawn["co"]
    expected = 20 * np.log10(np.abs(amplitude(side, np.radians(angles)))) - 10 * np.log10(1.0025)
    strong = expected > -20
    assert co[strong] == pytest.approx(expected[strong], abs=0.01)
    assert (co - drawn["cross"][1])[strong] == pytest.approx(-20 * np.log10(0.05), abs=0.01)
    assert np.nanmax(drawn["beamwidth"][0]) * 2 == pytest.approx(width(side), abs=0.005)
    place, level = np.ravel(drawn["sidelobe"])
    assert (abs(place), level) == pytest.approx(sidelobe(side), abs=0.07)
    assert angles[-1] == pytest.approx(6 * width(side), rel=0.01)


@pytest.mark.parametrize("hand", [1j, -1j])
def test_co_is_the_hand_of_a_circular_beam(hand):
    far = rectangle(2, 2, (1.1, 0.9 * hand, 0))
    drawn = curves(plot.beam_cut(far, axes()))
    # The two hands have the amplitudes 1.1 + 0.9 and 1.1 - 0.9.
    assert drawn["co"][1].max() - drawn["cross"][1].max() == pytest.approx(20)
    with pytest.raises(PyfarError, match="only a linearly polarized beam"):
        plot.beam_cut(far, axes(), plane="E")


def test_the_axis_is_in_dbi_of_the_best_level_that_is_known():
    power = pyfar.patterns.radiated_power(SQUARE)
    lossy = SQUARE.with_powers(accepted_power=2 * power)
    for far, level, label, loss in (
        (SQUARE, "auto", "directivity, partial (dBi)", 1),
        (lossy, "auto", "gain (dBi)", 2),
        (lossy, "directivity", "directivity, partial (dBi)", 1),
        (lossy.with_powers(incident_power=5 * power), "auto", "realized gain (dBi)", 5),
    ):
        ax = plot.beam_cut(far, axes(), level=level)
        top = square.DIRECTIVITY_DBI - 10 * np.log10(loss)
        assert (ax.get_ylabel(), np.nanmax(curves(ax)["co"][1])) == (
            label,
            pytest.approx(top, abs=0.01),
        )
    assert brightest(plot.az_el_map(lossy, axes(), level="directivity"))[1] == pytest.approx(
        square.DIRECTIVITY_DBI, abs=0.01
    )


def test_a_cut_at_fixed_phi_runs_against_signed_theta():
    for phi, sign in ((square.PEAK_PHI, 1), (square.PEAK_PHI + 180, -1)):
        angles, levels = curves(plot.beam_cut(SQUARE, axes(), plane=np.radians(phi)))["co"]
        assert angles[np.nanargmax(levels)] == pytest.approx(sign * square.PEAK_THETA, abs=0.5)


def test_a_steered_huygens_array_has_no_cross_polar_level_at_any_fixed_phi():
    far = pattern(
        lambda r: huygens(r) * np.prod(np.sinc(3 * (r[..., :2] - (0.3, 0.2))), -1)[..., None], 2.2
    )
    for phi in (0.0, 0.8, 2.0):
        assert "cross" not in curves(plot.beam_cut(far, axes(), plane=phi, range_db=90))


def test_phase_shows_where_the_antenna_stands():
    offset = np.array([0.3, 0.0, 0.8])
    far = (0.3 - 2j) * HORN.with_origin(-offset)
    angles, phase = plot.beam_cut(far, axes(), phase=True, half_angle=0.08).lines[0].get_data()
    theta = np.radians(angles)
    assert phase == pytest.approx(360 * (0.3 * np.sin(theta) + 0.8 * (np.cos(theta) - 1)), abs=0.01)


def test_a_beam_at_the_horizon_gets_azimuth_and_elevation():
    view = View(turned(HORN, UPRIGHT))
    azimuth, elevation = map(view.trace, view.planes)
    assert azimuth.plane.title == "Azimuth cut, elevation 0° (H-plane)"
    assert elevation.plane.title == f"Elevation cut, azimuth {np.degrees(2.9):.2f}° (E-plane)"
    half = np.array([-0.5, 0.5])
    assert azimuth.half_power[:2] == pytest.approx(np.degrees(2.9) + half * width(6), abs=0.01)
    assert elevation.half_power[:2] == pytest.approx(half * width(9), abs=0.01)


def test_a_back_lobe_is_marked_where_the_circle_closes():
    # A dipole along x with the factor 0.45 + 0.55 cos(theta), which is -0.1 straight behind.
    far = pattern(lambda r: (0.45 + 0.55 * r[..., 2:]) * [1.0, 0, 0], 0.1)
    view = View(far, level="relative")
    place, level = view.trace(view.plane("v")).sidelobe
    assert (abs(place), level) == pytest.approx((180, -20))


@pytest.mark.parametrize("turn", ["south pole", "seam", "anywhere"])
def test_a_map_is_centred_on_the_beam(turn):
    far = turned(rectangle(20, 20, (1, 0.05j, 0)), TURNS[turn])
    co, cross = (plot.beam_map(far, axes(), component=name) for name in ("co", "cross"))
    assert brightest(co)[0] == pytest.approx(np.mean([co.get_xlim(), co.get_ylim()], 1), abs=0.2)
    assert np.ptp(co.get_ylim()) < 20 * width(20)
    assert brightest(co)[1] - brightest(cross)[1] == pytest.approx(-20 * np.log10(0.05), abs=0.01)
    x, y, z = TURNS[turn].apply([0, 0, 1])
    place = (np.arctan2(y, x), np.arcsin(z)) if abs(z) < 0.7 else (np.arctan2(x, z), np.arcsin(y))
    assert np.exp(1j * np.radians(brightest(co)[0])) == pytest.approx(
        np.exp(1j * np.array(place)), abs=0.005
    )


def test_what_is_not_valid_is_hatched_and_gets_no_mark():
    far = replace(HORN, valid=Cone(half_angle=np.radians(6)))
    ax = plot.beam_cut(far, axes())
    assert legend(ax) == ["co", "cross", f"beamwidth {width(9):.2f}°", "not valid"]
    edges = [np.abs(each.get_paths()[0].vertices[:, 0]).min() for each in ax.collections]
    assert edges == pytest.approx([6, 6], abs=0.05)
    assert "not valid" in legend(plot.beam_map(far, axes()))
    angles, levels = plot.beam_cut({"a": far}, axes()).lines[1].get_data()
    assert np.abs(angles[np.isfinite(levels)]).max() == pytest.approx(6, abs=0.05)


def test_an_overlay_cuts_all_where_the_first_is():
    tilted = turned(HORN, Rotation.from_euler("y", 0.1))
    ax = plot.beam_cut({"first": HORN, "tilted": tilted}, axes())
    angles, levels = curves(ax)["tilted"]
    assert angles[levels.argmax()] == pytest.approx(np.degrees(0.1), abs=0.1)
    assert ax.get_ylabel() == "directivity (dBi)"
    line = rectangle(extent=Sector(phi_min=0, phi_max=0) | Sector(phi_min=np.pi, phi_max=np.pi))
    ax = plot.beam_cut({"first": HORN, "cut": line}, axes(), plane="v")
    assert ax.get_ylabel() == "level from each peak (dB)"
    assert "cut (not known on this cut)" in legend(ax)


def test_names_stay_text(tmp_path):
    names = ["_first", r"$\frac{$", "a$b$ --> <b>&", "bell\a\n\u202e\udcff", "\u5929"]
    ax = plot.beam_cut(dict.fromkeys(names, HORN), axes())
    assert legend(ax)[:5] == [*names[:3], r"bell\x07\n\u202e\udcff", r"\u5929"]
    ax.figure.savefig(tmp_path / "a.svg")
    assert "b" not in {
        each.tag.split("}")[-1] for each in ElementTree.parse(tmp_path / "a.svg").iter()
    }


def test_an_overview_has_no_empty_panel():
    def titles(far):
        figure = plot.overview(far, figure=Figure())
        return [ax.get_title() for ax in figure.axes if ax.get_title()]

    assert {"Cross-polar", "Co-polar phase"} <= set(titles(rectangle(1, 1, (1, 0.1j, 0))))
    assert not {"Cross-polar", "Co-polar phase"} & set(
        titles(magnitudes(rectangle(1, 1), "ludwig3"))
    )
    theta = np.radians(np.arange(-20.0, 21))
    field = amplitude(9, theta)[:, None]
    single = pyfar.FarField.from_samples(theta, 0.5, field, 0 * field, frequency=C0)
    assert titles(single) == ["φ = 28.65° (E-plane)", "Co-polar phase"]
    with pytest.raises(PyfarError, match="no map"):
        plot.beam_map(single, axes())
    with pytest.raises(PyfarError, match="not known along this cut"):
        plot.beam_cut(single, axes(), plane=2.0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"plane": "e"}, "plane must be one of"),
        ({"plane": np.nan}, "plane must be"),
        ({"plane": "azimuth"}, "no azimuth cut"),
        ({"level": "gain"}, "gain is not known"),
        ({"half_angle": 0}, "half_angle must be positive"),
        ({"phase": True, "polar": True}, "not both"),
        ({"polar": True}, "projection='polar'"),
    ],
)
def test_bad_requests_are_refused(options, cause):
    with pytest.raises(PyfarError, match=cause):
        plot.beam_cut(HORN, axes(), **options)


def test_panels_of_different_tilt_are_overlaid_along_their_own_azimuth_cuts():
    def panel(tilt):
        phi = np.radians(np.arange(0, 360, 5.0))[None]
        field = 1.1 + np.cos(phi)
        return pyfar.FarField.from_samples(
            np.radians(90 + tilt), phi[0], field, 0 * field, frequency=C0
        )

    ax = plot.beam_cut({"a": panel(2), "b": panel(6)}, axes(), plane="azimuth")
    assert legend(ax) == ["a", "b (at elevation -6°)"]
    assert curves(ax)["b"][1].min() == pytest.approx(20 * np.log10(0.1 / 2.1), abs=0.01)


def test_a_pattern_known_over_a_fraction_of_a_degree_is_drawn():
    far = rectangle(extent=Cone(half_angle=0.002, theta=0.1))
    angles, _ = curves(plot.beam_cut(far, axes()))["co"]
    assert np.ptp(angles) == pytest.approx(np.degrees(0.004), rel=0.02)
    assert np.ptp(plot.beam_map(far, axes()).get_ylim()) == pytest.approx(np.ptp(angles), rel=0.05)


def test_the_far_side_of_a_dipole_s_ring_is_not_marked_as_a_sidelobe():
    view = View(pyfar.Currents(points=[[0, 0, 0]], electric=[[0, 0, 1]], frequency=C0).far_field())
    assert [view.trace(plane).sidelobe for plane in view.planes] == [None, None]
