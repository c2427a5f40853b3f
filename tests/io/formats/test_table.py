import gzip
import re
import tracemalloc

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarError, PyfarWarning, SamplingWarning
from pyfar.io.hints import Hints
from pyfar.io.text import decoding
from pyfar.io.text import lines as text
from pyfar.io.text.output import write_rows
from tests.io.tables import FIELDS, HEAD, NUMBERS, TITLES, assert_is_the_scan, read, rows
from tests.truth import frame

CLEAN = HEAD + rows()
LINES = CLEAN.splitlines(keepends=True)
FREQUENCY = LINES[0]
POLAR = np.column_stack(
    [NUMBERS[:, :3]]
    + [part for f in FIELDS.reshape(2, -1) for part in (20 * np.log10(abs(f)), np.angle(f, True))]
)
BRACKETS = "X (mm),Y [mm],z/mm,Re(Ex) [V/m],Im(Ex) [V/m],EyRe,EY Imaginary"
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": f"{FREQUENCY}Gerät\nx_mm,y_mm,z_mm,Ex dB,Ex °,Ey dB,Ey (°)\n{rows(POLAR)}".encode(
        "cp1252"
    ),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed ends": CLEAN.replace("\n", "\r\n", 5).replace("1\n", "1\r"),
    "no last end": HEAD + rows(style="{:.6e}").rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": FREQUENCY + "# " + TITLES.replace(",", " ") + "\n" + rows(NUMBERS, "{:12.6f}", ""),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted commas": HEAD + rows(style='"{:.10g}"').replace(".", ","),
    "all quoted": "".join('"' + line[:-1].replace(",", '","') + '"\n' for line in LINES),
    "title and blanks": "Horn 3\nF: 5e9\n,,,\n\n" + CLEAN.replace("\n", "\n\n") + "End\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "upper case": CLEAN.upper(),
    "brackets": CLEAN.replace(TITLES, BRACKETS),
    "brackets and blanks": FREQUENCY
    + "X (mm) Y (mm) Z (mm) Ex_re Ex_im Ey_re Ey_im\n------\n"
    + rows(separator=" "),
    "row of units": f"{FREQUENCY}x,y,z,ex,ex,ey,ey\nmm,mm,mm,dB,deg,dB,deg\n{rows(POLAR)}",
    "fortran": HEAD + rows(style="{:.8E}").replace("E", "D"),
    "minus signs": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "index": f"{FREQUENCY},{TITLES}\n" + rows(np.column_stack([range(20), NUMBERS])),
    "shuffled": HEAD + rows(np.random.default_rng(2).permutation(NUMBERS)),
    "x fastest, falling": HEAD + rows(NUMBERS.reshape(5, 4, 7)[::-1].swapaxes(0, 1).reshape(20, 7)),
    "serpentine": HEAD + rows(NUMBERS[[4 * i + (j, 3 - j)[i % 2] for i, j in np.ndindex(5, 4)]]),
    "repeated rows and header": CLEAN + "# again\n" + CLEAN,
    "long form": "Freq [MHz],pol,x_mm,y_mm,z_mm,re,im\n"
    + rows([[10500, 90 * p, *r[:3], *r[3 + 2 * p : 5 + 2 * p]] for r in NUMBERS for p in (1, 0)]),
    "physicists' time": "# time convention: exp(-iwt)\n"
    + HEAD
    + rows(NUMBERS * [1, 1, 1, 1, -1, 1, -1]),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_as_people_save_it_gives_the_same_scan(tmp_path, name):
    assert_is_the_scan(read(tmp_path, SAVED[name]))


def test_blocks_may_split_anywhere(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "_FIRST_BLOCK", 7)
    monkeypatch.setattr(decoding, "_BLOCK", 7)
    for name in ("crlf", "cr", "utf-16", "minus signs"):
        assert_is_the_scan(read(tmp_path, SAVED[name]))
    with pytest.raises(FileError, match="line 23: 'x'"):
        read(tmp_path, SAVED["crlf"] + "1,2,3,4,5,6,x\r\n")


def test_hints_take_si_numbers_or_text(tmp_path):
    lowered = rows(NUMBERS * [1, 1, 0.2, 1, -1, 1, -1])
    names = "x,y,z,ex_re,ex_im,ey_re,ey_im"
    for hints in (
        {"frequency": "10.5GHz", "distance": "4cm", "columns": names},
        {"frequency": 10.5e9, "distance": 0.04, "columns": names.split(",")},
    ):
        assert_is_the_scan(
            read(tmp_path, lowered, length_unit="mm", time_convention="-iwt", **hints)
        )
    assert "length_unit" in [hint.name for hint in Hints.describe()]


def test_a_grid_hint_gives_the_coordinates(tmp_path):
    grid = "y=-10mm:21.5mm:4,x=-12.5mm:37.5mm:5"
    numbers = NUMBERS.reshape(5, 4, 7).swapaxes(0, 1).reshape(20, 7)[:, 3:]
    hints = {"columns": "ex_re,ex_im,ey_re,ey_im", "grid": grid, "distance": "50mm"}
    assert_is_the_scan(read(tmp_path, rows(numbers), frequency=10.5e9, **hints))
    with pytest.raises(FileError, match=r"line 19: the grid hint needs 4 x 5 = 20 rows, but .* 19"):
        read(tmp_path, rows(numbers[:-1]), frequency=10.5e9, **hints)


def test_minus_infinity_db_is_no_field(tmp_path):
    numbers, fields = POLAR.copy(), FIELDS.copy()
    numbers[1, 3:5], fields[0, 0, 1] = (-np.inf, np.nan), 0
    titles = TITLES.replace("_re", "_DB").replace("_im", "_Deg")
    assert_is_the_scan(read(tmp_path, f"{FREQUENCY}{titles}\n{rows(numbers)}"), fields)


@pytest.mark.parametrize("form", ["column", "interleaved", "blocks", "wide"])
def test_sweeps_and_the_choice_of_frequency(tmp_path, form):
    double, hints = NUMBERS * [1, 1, 1, 2, 2, 2, 2], {}
    long = np.column_stack([np.repeat([11e9, 10.5e9], 20), np.vstack([double, NUMBERS])])
    content = {
        "column": f"frequency_hz,{TITLES}\n{rows(long, '{:.12g}')}",
        "interleaved": f"f,{TITLES}\n{rows(long[np.argsort(np.arange(40) % 20, stable=True)])}",
        "blocks": HEAD.replace("10.5", "11") + rows(double) + CLEAN,
        "wide": rows(np.column_stack([double, NUMBERS[:, 3:]])),
    }[form]
    if form == "wide":
        hints = {"columns": TITLES, "frequencies": ["11GHz", 10.5e9]}
    sweep = read(tmp_path, content, sweep=True, **hints)
    assert (sweep.format, sweep.frequencies.tolist()) == ("table", [11e9, 10.5e9])
    np.testing.assert_allclose(sweep[0].ey, 2 * FIELDS[1])
    assert_is_the_scan(sweep[1:][-1])
    assert_is_the_scan(read(tmp_path, content, frequency="10.509GHz", **hints))
    with pytest.raises(FileError, match=r"2 frequencies \(11 GHz, 10.5 GHz\)"):
        read(tmp_path, content, **hints)
    with pytest.raises(FileError, match=r"no frequency is within 0\.1 % of 10\.52 GHz"):
        read(tmp_path, content, frequency=10.52e9, **hints)


def changed(row, column, value):
    numbers = NUMBERS.copy()
    numbers[row, column] = value
    return HEAD + rows(numbers)


@pytest.mark.parametrize(
    ("content", "hints", "message"),
    [
        ("", {}, "empty"),
        (HEAD, {}, "no rows of numbers"),
        (bytes(range(256)), {}, "not text"),
        (rows(), {}, "line 1: no line of titles"),
        (TITLES + "\n" + rows(), {}, "give frequency"),
        (CLEAN.replace("_mm", ""), {}, "give length_unit"),
        (CLEAN, {"length_unit": "m"}, "contradicts the title 'x_mm'"),
        (CLEAN.replace("z_mm", "z (yd)"), {}, "line 2: the unit in the title 'z (yd)'"),
        (CLEAN.replace(" GHz", ""), {}, "line 1: the frequency '10.5' is too low"),
        (CLEAN.replace("10.5 GHz", "10,500 MHz"), {}, "decimals or thousands"),
        (CLEAN.replace("10.5", "-1"), {}, "line 1: the frequency must be positive"),
        (CLEAN.replace("ey_im", "_"), {}, "ey needs two columns"),
        (CLEAN.replace("_re", "_mag").replace("_im", "_deg"), {}, "is negative"),
        (CLEAN.replace("_re", "_db").replace("_im", "_phase"), {}, "angle_unit"),
        (changed(5, 4, np.nan), {}, "line 8: 'ex_im' is NaN"),
        (changed(5, 0, np.inf), {}, "line 8: 'x_mm' is infinite"),
        (CLEAN + "0,11,50,1,2,3,4\n", {}, "line 23: the sample at x = 0 m, y = 0.011 m conflicts"),
        (CLEAN.replace(",50,", ",5o,", 1), {}, "line 3: '5o' in column 3 is not a number"),
        (rows().replace(",50,", ",5o,", 1), {"columns": TITLES}, "line 1: '5o' in column 3"),
        (CLEAN.replace("0,11,50,", "0,11,,"), {}, "line 9: column 3 is empty"),
        ("".join([*LINES[:6], "oops\n", *LINES[6:]]), {}, "line 7: 'oops'"),
        ("".join(LINES[:-2]), {}, "line 20: the rows stop 2 short of filling their 5 x 4 grid"),
        (CLEAN.replace("-12.5", "#DIV/0!", 1), {}, "line 3: '#DIV/0!' in column 1"),
        (CLEAN.replace(",50,", ',"1,050.0",', 1), {}, "line 3: '1,050.0' in column 3"),
        (CLEAN[:-20], {}, "the file is cut short"),
        (HEAD + rows(style="{:.6e}")[:-2], {}, "line 22: the file ends with no line end"),
        (gzip.compress(CLEAN.encode())[:-20], {}, "gzip data are damaged or cut short"),
        ("# rows: 999999999999999\n" + CLEAN, {}, "announces 999,999,999,999,999 rows"),
        (
            rows(),
            {"columns": "x,y,ex_re,ex_im"},
            "rows have 7 columns, but the columns hint names 4",
        ),
        (CLEAN, {"columns": "x,y,zed"}, "'zed' in the columns hint is not a known column"),
        (changed(5, 0, 3), {"kind": "planar"}, "line 8: x = 0.003 m lies off the regular grid"),
    ],
    ids=lambda value: "" if len(str(value)) > 40 else None,
)
def test_a_bad_table_gets_an_error_with_file_line_and_cause(tmp_path, content, hints, message):
    with pytest.raises(FileError, match=r"scan\.csv.*" + re.escape(message)):
        read(tmp_path, content, **hints)


def test_bad_hints_and_paths(tmp_path):
    with pytest.raises(PyfarError, match="did you mean length_unit"):
        read(tmp_path, CLEAN, length_units="mm")
    for hints in ({"frequencies": "1:2"}, {"frequencies": "1:2:9999999999"}, {"grid": "q=1"}):
        with pytest.raises(PyfarError, match=next(iter(hints))):
            read(tmp_path, CLEAN, **hints)
    with pytest.raises(FileError, match="No such file"):
        pyfar.read(tmp_path / "absent.csv")
    with pytest.warns(PyfarWarning, match="radius applies only"):
        read(tmp_path, CLEAN, radius=1)


def test_the_limits_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LONGEST_LINE", 100_000)
    monkeypatch.setattr(decoding, "ANY_EXPANSION", 100_000)
    with pytest.raises(FileError, match="longer than the limit"):
        read(tmp_path, "1" * 700_000)
    with pytest.raises(FileError, match="unpacks to over"):
        read(tmp_path, gzip.compress(CLEAN.encode() + b"\n" * 3_000_000))


@pytest.mark.parametrize(
    ("content", "count", "message"),
    [
        (changed(5, 0, 0.4), 20, "line 8: x = 0.0004 m lies off the regular grid"),
        (changed(9, 0, 1e6), 20, "line 12: x = 1000 m lies off the regular grid"),
        (changed(7, 2, 51), 20, "line 10: z = 0.051 m lies off"),
        ("".join(LINES[:8] + LINES[9:]), 19, "no sample at x = 0 m, y = 0.011 m"),
        ("".join(LINES[:-2] + LINES[-1:]), 19, "no sample at x = 0.0375 m, y = 0.011 m"),
        ("".join(LINES[:6] + LINES[10:]), 16, "no sample at x = 0 m, y = -0.01 m"),
    ],
    ids=["stray", "wild", "height", "dropped", "dropped late", "dropped line"],
)
def test_samples_off_a_grid_are_scattered_with_a_warning(tmp_path, content, count, message):
    with pytest.warns(SamplingWarning, match=re.escape(message)):
        scan = read(tmp_path, content)
    assert scan.values.shape == (2 * count,)
    np.testing.assert_array_equal(scan.values[[0, -1]], FIELDS.ravel()[[0, -1]])
    np.testing.assert_array_equal(scan.polarizations[[0, -1]], np.eye(3)[:2])
    assert len(read(tmp_path, content, kind="scattered").values) == 2 * count


def test_rounded_coordinates_are_a_grid(tmp_path):
    x = 3.337 * np.arange(-9, 12)
    scan = read(tmp_path, HEAD + rows([[round(a, 1), b, 5, 1, 0, 0, 1] for a in x for b in (0, 4)]))
    np.testing.assert_allclose(scan.x, x / 1e3, atol=2e-5)


@pytest.mark.parametrize("layout", ["plain", "seam", "single poles"])
def test_a_sphere_with_rounded_angles(tmp_path, layout):
    def field(theta, phi):
        return [unit @ [1 + 2j, 3, -1j] for unit in frame(theta, phi)[1:]]

    numbers = [
        [round(t, 1), round(p, 1), *np.array(field(*np.radians([t, p]))).view(float)]
        for t in np.linspace(0, 180, 8)
        for p in np.arange(7 + (layout == "seam")) * 360 / 7
        if layout != "single poles" or 0 < t < 180 or p == 0
    ]
    content = "Theta[deg],Phi[deg],ETheta_re,ETheta_im,EPhi_re,EPhi_im\n" + rows(numbers)
    scan = read(tmp_path, content, frequency=1e9, radius="2m")
    np.testing.assert_allclose(scan.phi[:7], np.arange(7) * 2 * np.pi / 7, atol=1e-14)
    expected = field(scan.theta[:, None], scan.phi)
    np.testing.assert_allclose([scan.e_theta, scan.e_phi], expected, atol=1e-8)
    with pytest.raises(FileError, match='give radius, or kind="far-field"'):
        read(tmp_path, content, frequency=1e9)
    far = read(tmp_path, content, frequency=1e9, kind="far field")
    np.testing.assert_allclose(far(0.4, 2.0), field(0.4, 2.0), atol=1e-7)


def test_a_sector_may_cross_the_seam(tmp_path):
    numbers = [[phi, z, phi, 1] for phi in (0, 10, 20, 340, 350) for z in (0, 1)]
    scan = read(tmp_path, "phi,z_m,e_z_re,e_z_im\n" + rows(numbers), frequency=1e8, radius=2)
    np.testing.assert_allclose(np.degrees(scan.phi), [-20, -10, 0, 10, 20], atol=1e-12)
    assert scan.e_z[:, 0].real.tolist() == [340, 350, 0, 10, 20]


def test_a_pattern_at_listed_directions_is_read_with_a_warning(tmp_path, rng):
    theta, phi, *parts = np.round(rng.uniform(10, 80, (6, 40)), 3)
    titles = "theta,phi,re(rETheta),im(rETheta),re(rEPhi),im(rEPhi)\n"
    # Random values are also too rough to interpolate, which has a warning of its own.
    with pytest.warns(SamplingWarning):
        far = read(tmp_path, titles + rows(np.transpose([theta, phi, *parts])), frequency=1e9)
    assert any("between the directions listed" in warning for warning in far.warnings)
    np.testing.assert_allclose(far(*np.radians([theta, phi]))[1], parts[2] + 1j * parts[3], 1e-6)


def test_a_grid_with_e_and_h_may_be_a_surface(tmp_path):
    surface = read(tmp_path, CLEAN.replace("ey_", "hy_"), kind="surface")
    np.testing.assert_allclose(surface.weights, 0.0125 * 0.0105)
    np.testing.assert_array_equal([surface.e[:, 0], surface.h[:, 1]], FIELDS.reshape(2, -1))
    assert (surface.normals == [0, 0, 1]).all()


def test_shuffled_rows_take_under_three_times_the_memory_of_their_numbers(tmp_path, rng):
    x, y = np.meshgrid(np.arange(500.0), np.arange(400.0), indexing="ij")
    numbers = np.stack([x, y, 0 * x, x, y, y, -x]).reshape(7, -1)[:, rng.permutation(x.size)]
    with open(tmp_path / "a.csv", "wb") as stream:
        stream.write(b"# frequency: 1 GHz\nx_m,y_m,z_m,ex_re,ex_im,ey_re,ey_im\n")
        write_rows(stream, numbers, [-6] * 7, ",")
    assert np.array_equal(pyfar.read(tmp_path / "a.csv").ey, y - 1j * x)
    tracemalloc.start()
    try:
        scan = pyfar.read(tmp_path / "a.csv")
        assert tracemalloc.get_traced_memory()[1] < 3 * numbers.nbytes
    finally:
        tracemalloc.stop()
    assert (type(scan.ex), scan.ex.flags.writeable) == (np.ndarray, False)
