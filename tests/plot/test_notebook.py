"""What objects answer when a notebook asks for their HTML."""

import html
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.errors import collecting
from pyfar.plot import notebook
from tests.io.specimens import specimens
from tests.truth import C0

MARKUP = '<img src=x onerror="alert(1)"> & $x$'


@pytest.fixture(autouse=True)
def _any_pace(monkeypatch):
    monkeypatch.setattr(notebook, "_PATIENCE", 1e6)


def rows(shown):
    cells = re.findall(r"<th.*?>(.*?)</th><td.*?>(.*?)</td>", shown)
    return {html.unescape(label): html.unescape(text) for label, text in cells}


def dipole():
    return pyfar.radiation.electric_dipole([0, 0, 1e-9], [0, 0, 0.1], frequency=C0)


def test_a_pattern_shows_its_figures_its_warnings_as_text_and_its_cuts():
    far = replace(dipole().far_field(), warnings=(MARKUP,))
    shown = far._repr_html_()
    # A short dipole's directivity is 1.5.
    assert rows(shown)["directivity"] == "1.76 dBi"
    assert rows(shown)["warning"] == MARKUP
    assert shown.count("<img") == shown.count('src="data:image/png') == 1
    assert rows(far.summary()._repr_html_()) == rows(shown)


@pytest.mark.parametrize("limit", ["_PATIENCE", "_LARGEST_SIZE"])
def test_a_pattern_whose_search_would_take_long_shows_what_it_holds(monkeypatch, limit):
    far = replace(dipole().far_field(), warnings=(MARKUP,))
    with monkeypatch.context() as patch:
        patch.setattr(notebook, limit, -1)
        shown = rows(far._repr_html_())
    assert shown["figures"] == "not found yet: call summary()"
    assert shown["warning"] == MARKUP
    assert far.summary().directivity_dbi == pytest.approx(10 * np.log10(1.5))


@pytest.mark.parametrize(
    ("kind", "label", "pictures"),
    [
        (pyfar.PlanarScan, "ex", 1),
        (pyfar.ScatteredScan, "points", 0),
        (pyfar.Currents, "electric", 0),
        (pyfar.SurfaceField, "area", 0),
        (pyfar.SphericalExpansion, "waves", 1),
        (pyfar.scans.Reconstruction, "residual", 1),
        (pyfar.scans.Section, "z", 1),
    ],
)
def test_each_kind_has_a_table_and_a_picture_of_what_it_holds(kind, label, pictures):
    shown = next(each for each in specimens() if isinstance(each, kind))._repr_html_()
    assert label in rows(shown)
    assert shown.count("<img") == pictures


def test_sweeps_cuts_comparisons_and_budgets(tmp_path):
    axis = 0.45 * np.arange(-12, 13)
    beam = np.exp(-(axis[:, None] ** 2) / 4 - axis**2 / 3)
    scan = pyfar.PlanarScan(x=axis, y=axis, z=2, ex=beam, ey=0 * beam, frequency=C0)
    path = tmp_path / f"{MARKUP}.h5"
    pyfar.write(path, [scan, replace(scan, frequency=2e8)])
    shown = pyfar.read_sweep(path)._repr_html_()
    assert "<img" not in shown
    assert rows(shown)["file"] == str(path)
    assert rows(shown)["frequencies"].startswith("2: ")
    far = dipole().far_field()
    assert rows(far.cut(np.radians([-30, 0, 45]))._repr_html_())["angles"] == (
        "3 values, -30 to 45 deg"
    )
    # The difference is a tenth of the reference.
    assert rows((1.1 * far).compare(far)._repr_html_())["rms difference"] == "-20.00 dB"
    with collecting():
        budget = pyfar.uncertainty(scan, trials=8)
    assert "not assessed" in rows(budget._repr_html_())["partial budget"]


def test_a_display_that_fails_leaves_the_repr_to_the_notebook(monkeypatch):
    assert pyfar.VACUUM._repr_html_() is None
    monkeypatch.setattr(notebook, "contents", lambda item: 1 / 0)
    assert dipole()._repr_html_() is None


def test_the_displays_load_on_demand_and_open_no_window():
    program = (
        "import sys, pyfar\n"
        "scan = pyfar.PlanarScan(x=[0, 1], y=[0, 1], z=1, ex=[[1, 2], [3, 4]], frequency=1e8)\n"
        "assert 'pyfar.plot' not in sys.modules\n"
        "assert '<img' in scan._repr_html_() and 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
