"""Warnings through tables and datasets, and which items a reader's warnings reach."""

import csv
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar._messages import spelled, spelling_flags
from pyfar.errors import Notice, PyfarWarning
from tests.truth import complex_normal

FREQUENCIES = (1e10 / 3, 9e9, 2e9)
ADVICE = Notice(
    "at 3,000 samples, the edge is -12 dB; give `antenna_size` or `kind=planar`", "edge"
)
HOSTILE = (
    'a\n1,2,3,4,5\r"b,=cmd()|c;@d\t+e -f \N{MINUS SIGN}1 \N{DEGREE SIGN} %2C `tick` [edge] ',
    "# frequency: 1 GHz [edge at 1 Hz]",
)


def item(kind, frequency, notices=()):
    rng = np.random.default_rng(3)
    values, axis = complex_normal(rng, 4, 4), np.arange(4) * 0.01
    if kind == "scan":
        made = pyfar.PlanarScan(x=axis, y=axis, z=0.1, ex=values, frequency=frequency)
    else:
        made = pyfar.Currents(
            points=rng.random((4, 3)) / 99, electric=values[:, :3], frequency=frequency
        )
    return replace(made.far_field() if kind == "pattern" else made, warnings=notices)


def described(items):
    return [[(each.template, each.code) for each in one.warnings] for one in items]


@pytest.mark.parametrize("kind", ["scan", "currents", "pattern"])
@pytest.mark.parametrize("count", [1, 3])
def test_each_item_of_a_table_keeps_its_own_warnings_once(tmp_path, kind, count):
    given = [(ADVICE, *HOSTILE), (), HOSTILE[::-1]]
    items = [item(kind, *each) for each in zip(FREQUENCIES, given, strict=True)][:count]
    options, copies = {"step": "30deg"} if kind == "pattern" else {}, items
    for name in ("first.csv", "second.tsv"):
        pyfar.write(tmp_path / name, copies, **options)
        copies = pyfar.read_sweep(tmp_path / name)
        assert described(copies) == described(items)
    lines = [line for line in (tmp_path / name).read_text().splitlines() if "warning" in line]
    for mark in ",; ":
        cells = [cell.strip() for row in csv.reader(lines, delimiter=mark) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=@]|[-+](?![\d.]+$)", cell)]


# The grid that is written is too coarse for the phase.
@pytest.mark.filterwarnings("ignore::pyfar.errors.SamplingWarning")
def test_a_sweep_of_one_polarization_reads_back_with_no_cross_polar_figure(tmp_path):
    with pytest.warns(PyfarWarning):
        patterns = [pyfar.transform(item("scan", frequency)) for frequency in FREQUENCIES]
    with pytest.warns(PyfarWarning, match="does not keep the pattern's valid region"):
        pyfar.write(tmp_path / "far.csv", patterns, step="10deg")
    assert [far.summary().cross_polar_db for far in pyfar.read_sweep(tmp_path / "far.csv")] == [
        None
    ] * 3


def test_a_warning_of_release_1_is_kept(tmp_path):
    pyfar.write(path := tmp_path / "far.csv", item("pattern", 1e9), step="30deg")
    # The line as release 1 wrote it: no code, no frequency and no commas.
    text = "one polarization is missing: ey is taken as zero so the cross-polar pattern is [wrong]"
    path.write_text(path.read_text().replace("# rows", f"# warning: {text}\n# rows"))
    assert described([pyfar.read(path)]) == [[(text, "one_polarization")]]


def test_a_corrected_frequency_keeps_the_warnings(tmp_path):
    pyfar.write(path := tmp_path / "scan.csv", item("scan", 9e9, [ADVICE]))
    path.write_text(path.read_text().replace("frequency: 9", "frequency: 8"))
    assert pyfar.read(path).warnings == (ADVICE,)


def codes(path):
    with warnings.catch_warnings(action="ignore"):
        return [[each.code for each in one.warnings] for one in pyfar.read_sweep(path)]


def test_a_doubtful_last_number_concerns_only_its_own_frequency(tmp_path):
    # The rows of 2 GHz come first and last, and the numbers have from one to seven digits.
    places = [(x, y) for x in range(5) for y in range(4)]
    rows = [f"{ghz},{x},{y},1,0.1234567" for x, y in places for ghz in (2, 1)]
    rows[1] = rows[1][:-6]
    rows[-2:] = rows[-1], rows[-2][:-4]
    (path := tmp_path / "a.csv").write_text("\n".join(["f_ghz,x_mm,y_mm,ex_re,ex_im", *rows]))
    assert codes(path) == [["cut_short"], []]


def test_wrong_stated_powers_concern_only_their_block(tmp_path):
    blocks = []
    for frequency in FREQUENCIES:
        pyfar.write(path := tmp_path / "a.sph", item("pattern", frequency), degree=8)
        blocks.append(path.read_text())
    blocks[1] = re.sub(r"(?m)^(\d+) (\S+)$", lambda m: f"{m[1]} {2 * float(m[2])}", blocks[1])
    path.write_text("".join(blocks))
    assert codes(path) == [[], ["stated_power"], []]


def test_a_dataset_of_scans_lists_their_warnings():
    scans = [item("scan", 1e9, ["first"]), item("scan", 2e9, ["first", "second"])]
    assert pyfar.to_xarray(scans[0]).attrs["warnings"] == "first"
    assert pyfar.to_xarray(scans).attrs["warnings"] == "first\nsecond"


def test_a_nested_error_spells_its_hints_and_leaves_the_file_s_text_alone(tmp_path):
    path = tmp_path / "a.csv"
    for setting, expected in (("5", "give --length-unit"), ("`radius`", "read '`radius`' as")):
        path.write_text(f"# z: {setting}\nx_mm,y_mm,ex_re,ex_im\n0,0,1,0\n")
        with pytest.raises(pyfar.PyfarError) as caught:
            pyfar.read(path)
        with spelling_flags():
            assert expected in spelled(caught.value)
