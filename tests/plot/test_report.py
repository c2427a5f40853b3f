from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy.optimize import brentq

import pyfar
from pyfar.errors import PyfarError
from pyfar.plot import write_report
from pyfar.plot.modes import modes_behind
from tests import square_aperture as square
from tests.patterns.analysis.antennas import rectangle, steered_square
from tests.reports import count_pictures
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
    assert {"1 GHz", "2 GHz", "3 GHz", "2 GHz, 3 GHz: coarse"} <= set(texts)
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
