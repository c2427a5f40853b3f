"""The forms that chambers and solvers give a table. The truth is that of a set of dipoles."""

import gzip
import re

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, collecting
from pyfar.patterns.analysis.power import eirp, gain
from tests.io.tables import FIELDS, HEAD, NUMBERS, TITLES, X, Y, assert_is_the_scan, read, rows
from tests.truth import C0, Z0, Dipoles, frame, random_dipoles, residual, steered_array

SOURCE = random_dipoles(np.random.default_rng(3), 4, 0.15, (0.05, -0.1, 0.1))
THETA, PHI = (a.ravel() for a in np.meshgrid(np.arange(0, 181, 15), np.arange(0, 360, 20)))
AT = np.radians([THETA, PHI])
FAR = SOURCE.far(*AT)
H = FAR[0] * np.cos(AT[1]) - FAR[1] * np.sin(AT[1])
V = FAR[0] * np.sin(AT[1]) + FAR[1] * np.cos(AT[1])
# In watts: 4 pi r^2 |E|^2 / (2 Z0), of each component and of both.
EIRP = 2 * np.pi * abs(FAR) ** 2 / Z0
TOTAL = EIRP.sum(axis=0)
FED = TOTAL.max() / 2
FREQUENCY = "# frequency: 10.5 GHz\n"


def db(ratio):
    return 10 * np.log10(ratio)


def codes(item):
    return [warning.code for warning in item.warnings]


def quietly(folder, content, **hints):
    with collecting():
        return read(folder, content, **hints)


def pattern(folder, titles, *columns, **hints):
    content = f"Theta [deg],Phi [deg],{titles}\n" + rows(np.transpose([THETA, PHI, *columns]))
    return quietly(folder, content, frequency=C0, **hints)


def cells(values, style="{0.real:.10g}{0.imag:+.10g}i", separator=","):
    return separator.join(style.format(complex(value)) for value in values)


@pytest.mark.parametrize(
    ("titles", "columns", "power"),
    [
        ("abs(GainTotal)", [TOTAL / FED], "accepted_power"),
        ("GainTotal []", [TOTAL / FED], "accepted_power"),
        ("Gain", [db(TOTAL / FED)], "accepted_power"),
        ("gain_dbd", [db(TOTAL / FED) - 2.15], "accepted_power"),
        ("Theta Gain (dB),Phi Gain (dB)", db(EIRP / FED), "accepted_power"),
        ("Gain Phi (dBi),Total (dBi)", db(np.array([EIRP[1], TOTAL]) / FED), "accepted_power"),
        (
            "Co-pol (dBi),Cross-pol (dBi)",
            db(2 * np.pi * abs(np.array([H, V])) ** 2 / Z0 / FED),
            "accepted_power",
        ),
        (
            "dB(RealizedGainRHCP) [],dB(RealizedGainLHCP) []",
            db(np.pi * abs(np.array([H + 1j * V, H - 1j * V])) ** 2 / Z0 / FED),
            "incident_power",
        ),
        ("dB(DirTotal)", [db(TOTAL / FED)], "total_power"),
    ],
)
def test_a_gain_keeps_its_level(tmp_path, titles, columns, power):
    far = pattern(tmp_path, titles, *columns, power="4mW")
    assert (far.has_phase, getattr(far, power)) == (False, 0.004)
    assert residual(eirp(far, *AT) / 0.004, TOTAL / FED) < 1e-6
    assert ("one_polarization" in codes(far)) == (len(columns) == 1)


@pytest.mark.parametrize(
    ("title", "column"),
    [("EIRP (dBm)", db(TOTAL) + 30), ("Power [mW]", 1e3 * TOTAL), ("eirp_total_dbw", db(TOTAL))],
)
def test_an_eirp_is_kept_in_watts(tmp_path, title, column):
    far = pattern(tmp_path, title, column)
    assert residual(eirp(far, *AT), TOTAL) < 1e-6
    assert far.accepted_power is None
    # A receiver's power is no EIRP until the user says so.
    level = None if "Power" in title else pytest.approx(db(eirp(far)) + 30)
    pyfar.write(tmp_path / "kept.h5", far, preview=False)
    for each in (far, pyfar.read(tmp_path / "kept.h5")):
        assert pyfar.patterns.further_figures(each).eirp_dbm == level
    assert (pyfar.patterns.spherical_coverage([far]).quantity == "eirp") == (level is not None)


def test_gains_with_phases_are_a_field_and_beside_one_they_give_its_power(tmp_path):
    titles = "dB(GainTheta),dB(GainPhi),cang_deg_val(rETheta),ang_rad(rEPhi)"
    far = pattern(
        tmp_path, titles, *db(EIRP / FED), np.angle(FAR[0], True), np.angle(FAR[1]), power=FED
    )
    assert residual(far(0.5, 1.0), SOURCE.far(0.5, 1.0)) < 1e-4
    titles = "re(rETheta) [mV],re(rEPhi) [mV],im(rETheta) [mV],im(rEPhi) [mV],dB(GainTotal)"
    field = *(1e3 * FAR.real), *(1e3 * FAR.imag)
    far = pattern(tmp_path, titles, *field, db(TOTAL / FED))
    assert (far.accepted_power, codes(far)) == (pytest.approx(FED), [])
    assert codes(pattern(tmp_path, titles, *field, db(TOTAL[::-1]))) == ["stated_gain"]


def test_a_level_with_no_unit_that_could_be_either_is_flagged(tmp_path):
    assert "gain_unit" in codes(pattern(tmp_path, "Gain", TOTAL / FED))


def test_the_copolar_state_comes_from_the_hint(tmp_path):
    titles, columns = "co_re,co_im,cross_re,cross_im", (V.real, V.imag, -H.real, -H.imag)
    assert codes(pattern(tmp_path, titles, *columns, kind="far-field")) == ["basis_assumed"]
    far = pattern(tmp_path, titles, *columns, kind="far-field", copolar="y")
    assert residual(far(*AT), FAR) < 1e-6


def test_a_scan_ignores_a_receivers_gain_and_a_positioners_angle(tmp_path):
    content = f"{FREQUENCY}{TITLES},Gain (dB),az\n" + rows(np.c_[NUMBERS, np.ones((20, 2))])
    scan = quietly(tmp_path, content)
    assert_is_the_scan(scan)
    assert codes(scan) == ["unknown_columns"]


def test_a_report_with_a_column_for_each_cut_and_frequency(tmp_path):
    gains = db(TOTAL / FED).reshape(18, 13)
    titles = [
        f"\"dB(GainTotal) [] - w='3mm' Freq='{frequency}' Phi='{phi}deg'\""
        for frequency in ("900MHz", "1.1GHz")
        for phi in PHI[::13]
    ]
    numbers = np.transpose([[3] * 13, THETA[:13], *gains, *(gains - 3)])
    content = f'"w [mm]","Theta [deg]",{",".join(titles)}\n{rows(numbers)}'
    far = quietly(tmp_path, content, frequency=1.1e9)
    assert residual(db(gain(far, *AT)), gains.ravel() - 3) < 1e-6
    assert codes(far) == ["one_polarization"]


def test_azimuth_and_elevation(tmp_path):
    az, el = (a.ravel() for a in np.meshgrid(np.arange(-180, 180, 15), np.arange(-90, 91, 15)))
    a, e = np.radians([az, el])
    # The front is +z, and the elevation is toward +y.
    unit = np.stack([np.sin(a) * np.cos(e), np.sin(e), np.cos(a) * np.cos(e)], -1)
    angles = np.arccos(unit[:, 2]), np.arctan2(unit[:, 1], unit[:, 0])
    vector = np.einsum("cn,cni->ni", SOURCE.far(*angles), frame(*angles)[1:])
    along = np.stack([np.cos(a), 0 * a, -np.sin(a)], -1)
    parts = [(vector * each).sum(-1) for each in (along, np.cross(unit, along))]
    numbers = np.transpose([az, el, *(p for part in parts for p in (part.real, part.imag))])
    content = "Azimuth(deg),Elevation(deg),e_az_re,e_az_im,e_el_re,e_el_im\n" + rows(numbers)
    assert residual(read(tmp_path, content, frequency=C0)(*AT), FAR) < 1e-4

    for elevation, hints in ((90 - THETA, {"zenith": "z"}), (THETA, {})):
        content = "Az,El,EIRP (W)\n" + rows(np.transpose([PHI, elevation, TOTAL]))
        far = quietly(tmp_path, content, frequency=C0, **hints)
        assert residual(eirp(far, *AT), TOTAL) < 1e-6
        assert ("basis_assumed" in codes(far)) == (not hints)


@pytest.mark.parametrize("axes", ["Step deg,Scan deg", "Scan deg,Step deg"])
def test_the_pole_shows_which_axis_is_theta(tmp_path, axes):
    numbers = [
        np.transpose([0 * PHI + 90 * i, THETA, PHI, f.real, f.imag]) for i, f in enumerate(FAR)
    ]
    content = f"Pol. deg,{axes},Real,Imaginary\n" + rows(np.vstack(numbers))
    assert residual(read(tmp_path, content, frequency=C0, kind="far-field")(*AT), FAR) < 1e-6


@pytest.mark.parametrize(
    ("style", "separator"),
    [
        ("{0.real:.10g}{0.imag:+.10g}i", ","),
        ("({0.real:.9e}{0.imag:+.9e}j)", " "),
        ("{0.real:.10g}+{0.imag:.10g}j", "\t"),
        ('"{0.real:.10g}{0.imag:+.10g}*I"', ";"),
    ],
)
def test_complex_cells(tmp_path, style, separator):
    fields = FIELDS.copy()
    fields[0, 0, :2] = 1.5 + 123j, 2
    lines = [
        separator.join([*map(str, row[:3]), cells(pair, style, separator)]) + "\n"
        for row, pair in zip(NUMBERS, fields.reshape(2, -1).T, strict=True)
    ]
    head = FREQUENCY + separator.join(["x_mm", "y_mm", "z_mm", "Ex", "Ey"]) + "\n"
    content = head + "".join(lines).replace("2+0i", "2")
    assert_is_the_scan(read(tmp_path, content), fields)
    if separator == ",":
        assert_is_the_scan(
            read(tmp_path, re.sub(r"(?<=\d)([-+])(?=[\d.]+i)", r" \1 ", content)), fields
        )
        assert_is_the_scan(read(tmp_path, content.replace(",", ";").replace(".", ",")), fields)
        with pytest.raises(FileError, match=r"line 3: '50\.0\+1i' in column 3 is complex"):
            read(tmp_path, content.replace("50.0", "50.0+1i"))
        with pytest.raises(FileError, match=r"line 3: '\(12\.5\)' in column 1"):
            read(tmp_path, content.replace("-12.5", "(12.5)"))
        with pytest.raises(FileError, match=r"line 22: .*cut short"):
            read(tmp_path, content[:-3])


FIRST, SECOND = rows(NUMBERS[:, :5]), rows(NUMBERS[::-1, [0, 1, 2, 5, 6]])
PLACES = "x_mm,y_mm,z_mm"
BLOCKS = {
    "titles": f"{PLACES},ex_re,ex_im\n{FIRST}\n{PLACES},ey_re,ey_im\n{SECOND}",
    "titles as remarks": f"# {PLACES},ey_re,ey_im\n{SECOND}# {PLACES},ex_re,ex_im\n{FIRST}",
    "labels": f"Polarization: Vertical\n{PLACES},re,im\n{SECOND}Polarization: Horizontal\n{FIRST}",
    "angles": f"# pol: 0 deg\n{PLACES},re,im\n{FIRST}\n# pol: 90 deg\n{PLACES},re,im\n{SECOND}",
    "co and cross": f"Co-pol\n{PLACES},re,im\n{FIRST}\nX-pol\n{PLACES},re,im\n{SECOND}",
    "no labels": f"{PLACES},re,im\n{FIRST}\n{rows(NUMBERS[:, [0, 1, 2, 5, 6]])}",
}


@pytest.mark.parametrize("name", BLOCKS)
def test_a_second_block_is_the_second_polarization(tmp_path, name):
    scan = quietly(tmp_path, FREQUENCY + BLOCKS[name])
    assert_is_the_scan(scan)
    assert codes(scan) == ["basis_assumed"] * (name in ("co and cross", "no labels"))


def test_blocks_for_each_frequency_and_polarization(tmp_path):
    other = BLOCKS["titles"].replace("ex_", "ez_").replace("ey_", "ex_").replace("ez_", "ey_")
    content = f"# frequency: 9 GHz\n{other}{FREQUENCY}{BLOCKS['titles']}"
    sweep = read(tmp_path, content, sweep=True)
    assert_is_the_scan(sweep[1])
    np.testing.assert_allclose(sweep[0].ex, FIELDS[1])
    with pytest.raises(FileError, match=r"line 25: .* 19 rows .* cut short"):
        read(tmp_path, FREQUENCY + BLOCKS["titles"].rsplit("\n", 2)[0] + "\n")


def matrix(corner, values, lead="", under=""):
    lines = rows(np.column_stack([PHI[::13], values.reshape(18, 13)])).splitlines(keepends=True)
    return f"{corner},{rows([THETA[:13]])}{under}" + "".join(lead + line for line in lines)


def chamber_block(name, megahertz, watts):
    under = ",,Phi Angle  (°)" + ",Power  (dBm)" * 13 + "\n"
    top = f"{name},Frequency  (MHz)\n" if name else ""
    return top + matrix(f",{megahertz},Theta Angle  (°)", db(watts) + 30, ",,", under)


CHAMBER = "Polarization\n" + "".join(
    chamber_block(name, 299.792458, watts) + chamber_block("", 400, 2 * watts)
    for name, watts in (("Theta", EIRP[0]), ("Phi", EIRP[1]), ("Total", TOTAL))
)


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        ("# EIRP (W)\n" + matrix("Phi\\Theta (deg)", TOTAL), {}),
        (("EIRP (dBW)\n" + matrix("Phi/Theta", db(TOTAL))).replace(",", "\t"), {}),
        (matrix("", TOTAL), {"columns": "phi,theta,eirp_w"}),
        (matrix("0", TOTAL).replace(",", " "), {"columns": "phi,theta,eirp_w"}),
        (rows(TOTAL.reshape(18, 13)), {"columns": "eirp_w", "grid": "phi=0:340:18,theta=0:180:13"}),
        (CHAMBER, {}),
        (CHAMBER.replace("(MHz)\n", "(MHz)\nRoom 4\n\n", 1), {}),
        (CHAMBER.replace(",", "\t"), {}),
        (CHAMBER.replace(",", ";").replace(".", ","), {}),
    ],
    ids=range(9),
)
def test_a_matrix(tmp_path, content, hints):
    far = quietly(tmp_path, content, frequency=C0, **hints)
    assert residual(eirp(far, *AT), TOTAL) < 1e-6
    if "Power" in content:
        assert residual(abs(np.array(far(*AT))), abs(FAR)) < 1e-6
        assert read(tmp_path, content, sweep=True).frequencies.tolist() == [C0, 4e8]


def test_a_matrix_that_does_not_name_its_cells_says_how_to(tmp_path):
    with pytest.raises(FileError, match='columns="phi,theta,gain_dbi"'):
        read(tmp_path, matrix("Phi\\Theta", TOTAL))


def test_a_bare_matrix_of_complex_cells(tmp_path):
    ex, ey = ("".join(cells(row, separator=" ") + "\n" for row in f.T) for f in FIELDS)
    hints = {"frequency": 10.5e9, "distance": 0.05}
    grid = {"y": Y / 1e3, "x": X / 1e3}
    assert_is_the_scan(read(tmp_path, ex + "\n" + ey, columns="ex,ey", grid=grid, **hints))
    scan = quietly(tmp_path, ex, grid="y=5mm,x=4mm", **hints)
    np.testing.assert_allclose(scan.ex, FIELDS[0])
    assert (scan.steps, codes(scan)) == (pytest.approx((0.004, 0.005)), ["basis_assumed"])
    with pytest.raises(FileError, match="bare matrix: give grid"):
        read(tmp_path, ex)


@pytest.mark.parametrize(
    "line",
    [
        "# frequencies: 9, 10.5 GHz",
        "Freq (MHz)\t9000\t10500",
        "Frequency,X,Y,Z,9e9,9e9,1.05e10,1.05e10",
    ],
)
def test_a_list_of_frequencies_in_the_header(tmp_path, line):
    other = NUMBERS * [1, 1, 1, 2, 2, 2, 2]
    for numbers in (np.c_[other, NUMBERS[:, 3:]], np.r_[other, NUMBERS]):
        sweep = read(tmp_path, f"{line}\n{TITLES}\nPoints: 5 4\n{rows(numbers)}", sweep=True)
        assert sweep.frequencies.tolist() == [9e9, 10.5e9]
        assert_is_the_scan(sweep[1])


def cartesian(titles, places, *fields):
    parts = np.concatenate(fields, axis=-1).view(float)
    names = [
        f"{f}{axis}_{part}" for f in "eh"[: len(fields)] for axis in "xyz" for part in ("re", "im")
    ]
    return f"# frequency: {C0} Hz\n{titles},{','.join(names)}\n" + rows(
        np.c_[places, parts], "{:.12g}"
    )


@pytest.mark.parametrize("titles", ["theta,phi,r_m", "x_m,y_m,z_m"])
def test_cartesian_components_on_a_sphere(tmp_path, titles):
    points = 2 * frame(*AT)[0]
    places = points if "x_m" in titles else np.c_[THETA, PHI, 0 * PHI + 2]
    scan = read(tmp_path, cartesian(titles, places, SOURCE.fields(points)[0]))
    unit, *tangents = frame(scan.theta[:, None], scan.phi)
    expected = (SOURCE.fields(2 * unit)[0] * tangents).sum(-1)
    assert residual([scan.e_theta, scan.e_phi], expected) < 1e-8


ARRAY = steered_array((5, 4))
SIDE = np.arange(-12, 13) * 0.45
PLANE = np.stack([*np.meshgrid(SIDE, SIDE), np.full((25, 25), 1.5)], -1).reshape(-1, 3)


@pytest.mark.parametrize(
    "turn",
    [np.diag([1, -1, -1]), np.eye(3)[[1, 2, 0]], np.diag([-1, -1, 1])[[2, 0, 1]] * [1, -1, -1]],
)
def test_a_plane_faces_away_from_the_origin_along_any_axis(tmp_path, turn):
    source = Dipoles(*(each @ turn.T for each in (ARRAY.points, ARRAY.electric, ARRAY.magnetic)))
    points = PLANE @ turn.T
    item = read(tmp_path, cartesian("x_m,y_m,z_m", points, source.fields(points)[0]))
    x, y, z = turn @ [0.2, -0.1, np.sqrt(0.95)]
    beam = np.arccos(z), np.arctan2(y, x)
    with collecting():
        assert residual(pyfar.transform(item)(*beam), source.far(*beam)) < 0.02


def test_h_or_the_hint_overrules_the_sign_of_z(tmp_path):
    e, h = ARRAY.fields(PLANE)
    below = PLANE - [0, 0, 2]
    assert read(tmp_path, cartesian("x_m,y_m,z_m", below, e, h)).facing == 1
    scan = quietly(tmp_path, cartesian("x_m,y_m,z_m", below, e))
    assert (scan.facing, codes(scan)) == (1, ["facing_assumed"])
    tangential = HEAD + rows(NUMBERS * [1, 1, -1, 1, 1, 1, 1])
    scan = quietly(tmp_path, tangential)
    assert (scan.facing, codes(scan)) == (-1, ["facing_assumed"])
    pyfar.write(tmp_path / "copy.csv", read(tmp_path, tangential, facing="+z"))
    assert pyfar.read(tmp_path / "copy.csv").facing == 1


def test_one_plane_of_several(tmp_path):
    content = HEAD + rows(np.r_[NUMBERS * [1, 1, 0.6, 2, 2, 2, 2], NUMBERS])
    for plane in ("z=5cm", 0.05):
        assert_is_the_scan(read(tmp_path, content, plane=plane))
    assert "plane" in quietly(tmp_path, content).warnings[0].parameters
    with pytest.raises(FileError, match="it has 30, 50 mm"):
        read(tmp_path, content, plane="40mm")


def test_a_medium_and_a_scan_of_magnitudes(tmp_path):
    scan = read(tmp_path, HEAD + rows(), relative_permittivity="2.25")
    assert scan.medium == pyfar.Medium(relative_permittivity=2.25)
    numbers = np.c_[NUMBERS[:, :3], 20 * np.log10(abs(FIELDS[0].ravel()))]
    scan = read(tmp_path, f"{FREQUENCY}{PLACES},ex_db\n{rows(numbers)}")
    np.testing.assert_allclose(scan.ex, abs(FIELDS[0]))
    with pytest.raises(pyfar.PyfarError, match="magnitudes alone"), collecting():
        pyfar.transform(scan)


COMSOL = (
    "% Model:              horn.mph\n% Dimension:          3\n% Nodes:              20\n"
    "% Expressions:        4\n% Length unit:        mm\n% x   y   z   "
    + " ".join(f"emw.E{a} (V/m) @ freq={f} GHz" for f in (9, 10.5) for a in "xy")
    + "\n"
    + "".join(
        f"{x} {y} {z} 0 1 {cells(pair, separator=' ')}\n"
        for (x, y, z), pair in zip(NUMBERS[:, :3], FIELDS.reshape(2, -1).T, strict=True)
    )
)


def test_comsol(tmp_path):
    sweep = read(tmp_path, COMSOL, sweep=True)
    assert (sweep.format, sweep.frequencies.tolist()) == ("comsol", [9e9, 10.5e9])
    assert_is_the_scan(sweep[1])
    # The study's unit is not in the file.
    bare = COMSOL.replace(" GHz", "")
    assert_is_the_scan(read(tmp_path, bare, frequencies="9GHz,10.5GHz", frequency=10.5e9))
    with pytest.raises(FileError, match="give frequencies"):
        read(tmp_path, bare)
    with pytest.raises(FileError, match="announces 21 rows"):
        read(tmp_path, COMSOL.replace("  20\n", "  21\n"))


def test_a_workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.append(["Notes", "horn; 3"])
    for name, scale in (("good", 1), ("other", 2)):
        sheet = book.create_sheet(name)
        for row in ([None, "Frequency", 10.5, "GHz"], [], [None, *TITLES.split(",")]):
            sheet.append(row)
        for row in NUMBERS:
            sheet.append([None, *row[:3], *(scale * row[3:])])
    sheet["E9"] = "#REF!"
    book.save(path := tmp_path / "scan.xlsx")
    assert_is_the_scan(pyfar.read(path.rename(path := tmp_path / "scan.dat"), sheet="good"))
    with pytest.warns(pyfar.PyfarWarning, match="read 'good' of the sheets 'good', 'other'"):
        pyfar.read(path)
    with pytest.raises(FileError, match="line 9: '#REF!' in column 5"):
        pyfar.read(path, sheet="other")
    with pytest.raises(FileError, match="damaged"):
        read(tmp_path, path.read_bytes()[:-300], "cut.xlsx")


def test_all_missing_hints_are_asked_for_at_once(tmp_path):
    with pytest.raises(FileError) as caught:
        read(tmp_path, "phi,z,ez_re,ez_im\n" + rows([[p, z, 1, 2] for p in (0, 1) for z in (0, 1)]))
    assert caught.value.cause.parameters == ("length_unit", "angle_unit", "frequency", "radius")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + rows().replace(",50,", ',"0,', 1), "line 3: a quote is not closed"),
        (gzip.compress((b"1," * 200_001 + b"1\n") * 4), "at most 200,000 columns"),
        (
            HEAD + rows(np.c_[NUMBERS, NUMBERS]),
            "line 2: these titles name 7 columns, but the rows have 14",
        ),
        (HEAD + rows() + "Cable check\n" + rows(), "line 23: 'Cable check' stands among the rows"),
        (b"%PDF-1.4\n1 0 obj\n", "is a PDF document"),
    ],
    ids=range(5),
)
def test_a_refusal_gives_the_reason(tmp_path, content, message):
    with pytest.raises(FileError, match=message):
        read(tmp_path, content)


def test_only_the_start_of_a_long_remark_is_examined(tmp_path, monkeypatch):
    from pyfar.io.formats.table import layout

    titles = []
    parse = layout.parse_title
    monkeypatch.setattr(layout, "parse_title", lambda title: titles.append(title) or parse(title))
    assert_is_the_scan(read(tmp_path, HEAD + "# " + "a " * 100_000 + "\n" + rows()))
    assert len(titles) < 100


@pytest.mark.parametrize(
    ("angle", "peak"), [("theta", (20, 0)), ("phi", (90, 20)), ("elevation", (20, 90))]
)
def test_a_gain_over_one_angle_is_a_cut(tmp_path, angle, peak):
    # The level peaks at 5 dBi, at 20 degrees.
    body = "".join(f"{a},{5 * np.cos(np.radians(a - 20)):.6f}\n" for a in range(-90, 91, 5))
    far = quietly(tmp_path, f"{FREQUENCY}{angle}_deg,gain_dbi\n{body}")
    assert "basis_assumed" in codes(far)
    assert db(gain(far, *np.radians(peak))) == pytest.approx(5, abs=1e-4)


def test_a_report_of_two_designs_is_refused_as_that(tmp_path):
    body = "".join(
        f"{length},{t},{p},{level / length}\n"
        for length in (3, 4)
        for t, p, level in zip(THETA, PHI, TOTAL, strict=True)
    )
    with pytest.raises(FileError, match="holds several measurements"):
        quietly(tmp_path, f"{FREQUENCY}len [mm],Theta [deg],Phi [deg],abs(GainTotal)\n{body}")


@pytest.mark.parametrize("level", [0.5, -0.5])
def test_a_plane_across_y_is_a_scan_unless_it_faces_the_origin(tmp_path, level):
    x, z = (a.ravel() for a in np.meshgrid(np.arange(-6, 7) * 0.2, np.arange(-5, 6) * 0.2))
    points = np.column_stack([x, np.full_like(x, level), z])

    def item(source, titles):
        fields = np.hstack(source.fields(points))[:, : len(titles)]
        path = tmp_path / "plane.npz"
        np.savez(path, points_m=points, **dict(zip(titles, fields.T, strict=True)))
        with collecting():
            return pyfar.read(path, C0)

    both = ["ex", "ey", "ez", "hx", "hy", "hz"]
    within, beyond = (
        random_dipoles(np.random.default_rng(1), 3, 0.05, (0, y, 0)) for y in (0, 2 * level)
    )
    for titles in (both[:3], both):
        scan = item(within, titles)
        assert (type(scan), codes(scan)) == (pyfar.ScatteredScan, [])
    assert (item(beyond, both).normals[:, 1] == -np.sign(level)).all()
