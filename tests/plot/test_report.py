import base64
import io
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread
from scipy.optimize import brentq

import pyfar
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Cone
from pyfar.plot import write_report
from pyfar.plot.modes import modes_behind
from tests import square_aperture as square
from tests.patterns.analysis.antennas import rectangle, steered_square
from tests.reports import count_pictures, drawings
from tests.truth import C0

MARKUP = '<script>alert("x")</script> & </td> $\\frac$'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_report_is_self_contained_and_keeps_text_as_text(tmp_path):
    far = replace(steered_square(), warnings=(f"w {MARKUP}",), details={"method": f"m {MARKUP}"})
    scan = pyfar.PlanarScan(x=[0, 1], y=[0, 1], z=1, ex=np.eye(2), frequency=C0)
    settings = {f"k {MARKUP}": "bad name \udcff\x1b"}
    write_report(tmp_path / "r.html", far, scan, settings=settings, title=MARKUP)
    page = Page(tmp_path / "r.html")
    assert {MARKUP, f"w {MARKUP}", f"m {MARKUP}", f"k {MARKUP}"} <= set(page.texts)
    # The square radiates in front of its plane alone, so its directivity is marked as partial.
    assert any(text.startswith(f"{square.DIRECTIVITY_DBI:.2f} dBi (") for text in page.texts)
    assert {f"{square.PEAK_THETA:.2f} deg", r"bad name \udcff\x1b"} <= set(page.texts)
    assert not {"script", "link", "a"} & {tag for tag, _ in page.tags}
    assert count_pictures(tmp_path / "r.html") == 3


def test_modes_are_found_behind_their_pattern():
    modes = pyfar.expand(rectangle(1, 1))
    assert modes_behind(modes.far_field()).power() == pytest.approx(modes.power())
    assert modes_behind(rectangle()) is None


def test_sweep_has_a_row_for_each_frequency_and_says_where_it_warned(tmp_path):
    patterns = (
        replace(rectangle(), frequency=1e9 * n, warnings=("coarse",) * (n > 1)) for n in (1, 2, 3)
    )
    write_report(tmp_path / "r.html", patterns, pictured=0)
    texts = Page(tmp_path / "r.html").texts
    assert {"1 GHz", "2 GHz", "3 GHz", "at 2 GHz to 3 GHz (2 of 3 frequencies): coarse"} <= set(
        texts
    )
    # The rectangle's width in h, from its closed form.
    half = brentq(lambda t: np.sinc(4 * np.sin(t)) * np.cos(t / 2) ** 2 - np.sqrt(0.5), 0, 0.2)
    # It is also the least width, so each frequency gives it twice.
    assert texts.count(f"{np.degrees(2 * half):.2f}") == 6
    assert count_pictures(tmp_path / "r.html") == 1


@pytest.mark.parametrize(("patterns", "cause"), [([], "at least one"), ([1.0], "needs far fields")])
def test_a_failed_report_leaves_the_old_one(tmp_path, patterns, cause):
    (tmp_path / "r.html").write_text("old")
    with pytest.raises(PyfarError, match=cause):
        write_report(tmp_path / "r.html", patterns)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def place_of(drawing, tick):
    """Where a tick's number is written, within the frame."""
    (text,) = (each for each in drawing.findall("g/text") if each.text == tick)
    return float(text.get("x")), float(text.get("y")) - 5


def test_the_report_opens_with_figures_cuts_warnings_and_the_scan(tmp_path):
    x = np.linspace(-0.04, 0.04, 9)
    scan = pyfar.PlanarScan(x=x, y=x[:5] / 2, z=0.09, ey=np.ones((9, 5)), frequency=C0 / 0.03)
    far = replace(steered_square(), warnings=("coarse",))
    write_report(tmp_path / "r.html", far, scan, settings={"probe": "WR90"})
    texts = [text for text in Page(tmp_path / "r.html").texts if text.strip()]
    order = ["Figures", "Directivity", "angle from the peak (deg)", "coarse", "Scan", "Co-polar"]
    assert sorted(order, key=texts.index) == order
    assert texts[texts.index("Figures") + 1].startswith("These figures come with 1 warning")
    rows = {name: texts[texts.index(name) + 1] for name in ("Size", "Step", "Distance", "Probe")}
    assert rows == {
        "Size": "x -40 to 40 mm, y -20 to 0 mm",
        "Step": "x 10 mm (0.333 λ), y 5 mm (0.167 λ)",
        "Distance": "z = 90 mm (3 λ)",
        "Probe": "WR90",
    }


def test_a_drawn_curve_agrees_with_the_numbers_on_its_axes(tmp_path):
    write_report(tmp_path / "r.html", rectangle(), level="relative", half_angle=np.radians(55))
    drawing = drawings(tmp_path / "r.html")["h cut (E-plane)"]
    line = max((each.get("d") for each in drawing.findall("g/svg/path")), key=len)
    x, y = np.array(re.findall(r"([-\d.]+),([-\d.]+)", line), dtype=float).T
    (left, _), (right, _) = place_of(drawing, "20"), place_of(drawing, "40")
    (_, high), (_, low) = (place_of(drawing, f"\N{MINUS SIGN}{n}") for n in (10, 30))
    theta = np.radians(20 + 20 * (x - left) / (right - left))
    level = -10 - 20 * (y - high) / (low - high)
    expected = np.abs(np.sinc(4 * np.sin(theta)) * np.cos(theta / 2) ** 2)
    assert 10 ** (level / 20) == pytest.approx(expected, abs=0.01)
    assert np.degrees(theta[[0, -1]]) == pytest.approx([-55, 55], abs=0.2)


def test_a_drawn_map_has_each_sample_in_its_place_and_colour(tmp_path):
    field = np.full((5, 4), 0.1 + 0j)
    field[1, 3] = 1j
    scan = pyfar.PlanarScan(x=[4, 3, 2, 1, 0], y=[0, 1, 2, 3], z=1, ex=field, frequency=C0)
    write_report(tmp_path / "r.html", rectangle(1, 1), scan)
    found = drawings(tmp_path / "r.html")
    # Levels run from -50 to 0 dB, and phases from -180 to 180 degrees.
    for title, colours, shares in (
        ("Amplitude", "magma", (0.6, 1)),
        ("Phase", "twilight", (0.5, 0.75)),
    ):
        source = found[f"{title} of Ex"].find(".//image").get("href").split(",")[1]
        expected = np.full((4, 5), shares[0])
        expected[0, 3] = shares[1]
        pixels = imread(io.BytesIO(base64.b64decode(source)))
        assert pixels == pytest.approx(colormaps[colours](expected), abs=0.02)


def test_a_sweep_leads_with_its_figures_against_frequency(tmp_path):
    patterns = [replace(rectangle(n, n), frequency=1e9 * n) for n in (2, 3)]
    write_report(tmp_path / "r.html", patterns, pictured=1)
    titles = list(drawings(tmp_path / "r.html"))
    assert titles[:3] == ["Directivity", "Half-power width", "Sidelobe"]
    assert not any("Cross-polar" in title for title in titles)


@pytest.mark.parametrize(
    "far",
    [
        0 * rectangle(),
        replace(rectangle(), valid=Cone(half_angle=0.1) & Cone(half_angle=0.1, theta=1.0)),
    ],
)
def test_a_pattern_with_no_figures_still_gets_a_report(tmp_path, far):
    write_report(tmp_path / "r.html", [far, far], pictured=1)
    assert count_pictures(tmp_path / "r.html") == 2


@pytest.mark.slow
def test_a_report_does_not_wait_for_matplotlib(tmp_path):
    code = (
        "import sys, pyfar.plot; from tests.patterns.analysis.antennas import rectangle;"
        "pyfar.plot.write_report(sys.argv[1], rectangle()); sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run(
        [sys.executable, "-c", code, tmp_path / "r.html"], check=True, cwd=Path(__file__).parents[2]
    )
