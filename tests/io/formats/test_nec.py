"""NEC's output, printed here in the layouts of nec2c and of the Fortran original."""

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.formats import files
from tests.io.formats.files import ANTENNA, PHI, THETA, error_of, far, saved
from tests.truth import Z0, frame, residual

WATTS = files.radiated()
# NEC prints five digits, and phases to 0.01 degrees.
PRINTED = 2e-4


def polar(values):
    return "".join(f" {abs(v):11.4E} {np.angle(v, deg=True):9.2f}" for v in values)


def run(*tables, megahertz=299.79):
    return (
        f"   --------- FREQUENCY --------\n    FREQUENCY : {megahertz:.4E} MHz\n"
        "   --------- ANTENNA INPUT PARAMETERS ---------\n    1  6  1.0000E+00  0.0000E+00\n"
        f"   ---------- POWER BUDGET ---------\n   INPUT POWER   = {2 * WATTS:.4E} Watts\n"
        f"   RADIATED POWER= {WATTS:.4E} Watts\n\n" + "\n".join(tables)
    )


def pattern(theta=THETA, phi=PHI, distance=None, gains="POWER", error_db=0.0):
    text, factor = "   ---------- RADIATION PATTERNS -----------\n\n", 1
    if distance:
        factor = np.exp(-2j * np.pi * distance) / distance
        text += f" RANGE: {distance:E} METERS\n EXP(-JKR)/R: {abs(factor):.5E} AT PHASE: "
        text += f"{np.angle(factor, deg=True):.2f} DEGREES\n"
    text += f" -- ANGLES -- -- {gains} GAINS -- -- E(THETA) --\n THETA PHI\n DEGREES DEGREES\n"
    for p in phi:
        for t in theta:
            field = far(t, p)
            gain = 2 * np.pi * np.sum(np.abs(field) ** 2) / (Z0 * WATTS * (1 + (gains == "POWER")))
            level = 10 * np.log10(gain) + error_db * (t == 90)
            sense = "RIGHT" if t else ""
            text += f"{t:8.2f} {p:9.2f}  -999.99  -999.99 {level:8.2f} 0.5000 10.00 {sense:6}"
            text += polar(factor * field) + "\n"
    return text


def near(letter, points, card=""):
    name = {"E": "ELECTRIC", "H": "MAGNETIC"}[letter]
    text = card and f"  DATA CARD No:   3 N{letter} {card}\n"
    text += f"   ------ NEAR {name} FIELDS ------\n  -- LOCATION --\n  X Y Z\n  METERS METERS\n"
    for point, field in zip(points, ANTENNA.fields(points)["EH".index(letter)], strict=True):
        text += "".join(f"{c:10.4f}" for c in point) + polar(field) + "\n"
    return text


def listing(*runs):
    return (
        " |  NUMERICAL ELECTROMAGNETICS CODE (nec2c) |\n ------ COMMENTS ------\n"
        " FREQUENCY = 14 or 21 MHz\n -------- STRUCTURE SPECIFICATION --------\n"
        + "\n".join(runs)
        + "\n  TOTAL RUN TIME: 0 msec"
    )


def test_each_frequency_keeps_its_field_and_its_powers(tmp_path):
    text = listing(run(pattern()), run(pattern(distance=100.3, gains="DIRECTIVE"), megahertz=320))
    sweep = pyfar.read_sweep(saved(tmp_path, "a.out", text))
    assert sweep.frequencies == pytest.approx([299.79e6, 320e6])
    for each in sweep:
        assert error_of(each) < PRINTED
        assert (each.accepted_power, each.total_power) == pytest.approx((2 * WATTS, WATTS), 1e-4)


def test_the_fortran_layout_has_spaced_rules_and_columns_that_touch(tmp_path):
    text = listing(run(pattern())).replace("----", "- - ").replace("  -999.99", "-999.99")
    text = text.replace("FREQUENCY :", "FREQUENCY=").replace(" 0.5000", " .50000")
    assert error_of(pyfar.read(saved(tmp_path, "a.out", text))) < PRINTED


def test_cuts_of_several_cards_make_one_pattern_with_its_directivity(tmp_path):
    cuts = pattern(np.arange(-180, 181, 10.0), [0.0]), pattern([90.0], np.arange(0, 361, 10.0))
    found = pyfar.read(saved(tmp_path, "a.out", listing(run(*cuts))))
    assert max(error_of(found, [20, 130], [0, 180]), error_of(found, [90], [70])) < PRINTED
    summary = found.summary()
    # Half of the input power is radiated.
    assert summary.directivity_dbi - summary.gain_dbi == pytest.approx(3.01, abs=0.01)


def test_a_cut_beside_a_whole_pattern_is_left_out_unless_requested(tmp_path):
    path = saved(tmp_path, "a.out", listing(run(pattern(np.arange(0, 50, 7.0), [10.0]), pattern())))
    with pytest.warns(PyfarWarning, match="just number 2"):
        assert error_of(pyfar.read(path)) < PRINTED
    assert error_of(pyfar.read(path, request=1), [7, 14], [10]) < PRINTED
    with pytest.raises(FileError, match="from 1 to 2"):
        pyfar.read(path, request=3)


def test_a_gain_that_contradicts_the_field_is_warned_of(tmp_path):
    with pytest.warns(PyfarWarning, match=r"line \d+: the total gain .* in 9 of 63 rows"):
        pyfar.read(saved(tmp_path, "a.out", listing(run(pattern(error_db=3)))))


def test_a_sphere_of_points_takes_its_digits_from_the_card(tmp_path):
    theta, phi = np.radians(THETA)[:, None], np.radians(PHI[:-1])
    radial, *tangents = frame(theta, phi)
    points, card = 0.9 * radial.reshape(-1, 3), "1 1 8 7 0.9 0 0 0 45 30"
    text = listing(run(pattern(), near("E", points, card), near("H", points, card)))
    path = saved(tmp_path, "a.out", text)
    assert isinstance(pyfar.read(path), pyfar.FarField)
    scan = pyfar.read(path, kind="spherical")
    assert scan.radius == pytest.approx(0.9, abs=1e-12)
    e, h = ANTENNA.fields(0.9 * radial)
    assert residual(scan.e_theta, np.sum(e * tangents[0], axis=-1)) < PRINTED
    assert residual(scan.h_phi, np.sum(h * tangents[1], axis=-1)) < PRINTED


def test_a_near_field_alone_needs_no_hint_and_must_be_whole(tmp_path):
    points = files.lattice(np.arange(4) * 0.3, np.arange(3) * 0.2, [1.5])
    card = "0 4 3 1 0 0 1.5 0.3 0.2 0"
    path = saved(tmp_path, "a.out", listing(run(near("E", points, card))))
    assert residual(pyfar.read(path).ey.T.ravel(), ANTENNA.fields(points)[0][:, 1]) < PRINTED
    with pytest.raises(FileError, match="needs an RP card"):
        pyfar.read(path, kind="far-field")
    with pytest.raises(FileError, match="8 of the 12 rows"):
        pyfar.read(saved(tmp_path, "a.out", listing(run(near("E", points[:8], card)))))


def test_damage_is_named(tmp_path):
    text = listing(run(pattern()))
    for damaged, cause in (
        (listing(run()), "add an RP or NE card"),
        (text[:-50], "not 11: the file is cut short"),
        (text.replace("RIGHT", "R1GHT", 1), r"line \d+: the row .* no number"),
    ):
        with pytest.raises(FileError, match=cause):
            pyfar.read(saved(tmp_path, "a.out", damaged))
    with pytest.warns(PyfarWarning, match="closing lines are missing"):
        pyfar.read(saved(tmp_path, "a.out", text.rpartition("\n")[0]))
