"""The interactive report, as a reader meets it in Chromium."""

import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.cli import main
from pyfar.plot import write_report
from pyfar.plot.graph import Axis, Curve, Graph
from pyfar.plot.interactive import panels
from pyfar.plot.interactive.book import Book
from pyfar.plot.interactive.packing import script_json
from tests.plot.browser import chromium
from tests.truth import C0

HOSTILE = (
    '</script><!--<script>window.hit=1</script><img src="x.png" onerror="window.hit=1">'
    '<a href="elsewhere.html">b</a><b>c</b> &amp; %{x} $y$'
)
# Not in rising order, as files may have them.
FREQUENCIES = (1.5 * C0, C0)
COUNT, SPACING, STEER = 6, 0.4, np.radians(12)


def line_array(frequency):
    """Dipoles along x, in a row along y, steered toward +y."""
    y = SPACING * np.arange(COUNT)
    moments = np.outer(np.exp(-2j * np.pi * frequency / C0 * y * np.sin(STEER)), [1e-3, 0, 0])
    currents = pyfar.Currents(points=np.outer(y, [0, 1, 0]), electric=moments, frequency=frequency)
    return currents.far_field()


def array_factor_db(frequency, degrees_from_peak):
    """In the plane x = 0 each dipole is isotropic, so this is the whole pattern."""
    sines = np.sin(STEER + np.radians(degrees_from_peak)) - np.sin(STEER)
    steps = np.exp(2j * np.pi * frequency / C0 * SPACING * np.outer(sines, np.arange(COUNT)))
    return 20 * np.log10(np.abs(steps.mean(axis=1)) + 1e-15)


def scan_at(frequency):
    """Its strongest sample is at x = 0.2 m, y = -0.1 m, and its phase tells the frequency."""
    x, y = np.array([0, 0.1, 0.2]), np.array([-0.1, 0.0])
    field = np.outer([1, 2, 10], [1, 0.1]) * np.exp(1j * frequency / C0)
    return pyfar.PlanarScan(x=x, y=y, z=1, ex=field, frequency=frequency)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def sweep_report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "sweep.html"
    sweep = [
        replace(line_array(each), warnings=(f"w {HOSTILE}",), details={"method": f"m {HOSTILE}"})
        for each in FREQUENCIES
    ]
    sources, settings = map(scan_at, FREQUENCIES), {"input": f"s {HOSTILE}"}
    write_report(path, sweep, sources, settings=settings, title=HOSTILE, interactive=True)
    return path


@pytest.fixture
def tab(browser, sweep_report):
    """The sweep's report. Whatever a test does there must raise no error and fetch nothing."""
    if getattr(browser, "address", None) != sweep_report.resolve().as_uri():
        browser.open(sweep_report)
        assert browser.requests() == [browser.address]
    yield browser
    assert browser.complaints() == []
    assert browser.requests() == []


def panel(name):
    return f'[data-panel="{name}"]'


def plot(name):
    return f"document.querySelector('{panel(name)}')"


def slide_to(tab, index):
    from selenium.webdriver import Keys

    slider = tab.find("#frequency")
    if steps := index - int(slider.get_attribute("value")):
        slider.send_keys(*[Keys.RIGHT if steps > 0 else Keys.LEFT] * abs(steps))
    tab.until(f"document.body.dataset.shown === '{index}'")


def test_the_slider_moves_the_trace_the_other_views_and_the_figures(tab):
    lobes = []
    for index, frequency in enumerate(sorted(FREQUENCIES)):
        slide_to(tab, index)
        figures = tab.find("[data-text=figures]").text
        assert f"{frequency / 1e6:.6g} MHz" in figures
        directivity = float(re.search(r"Directivity\s+([\d.]+) dBi", figures)[1])
        co = tab.run(f"return {plot('cut 1')}.data.find((trace) => trace.name === 'co')")
        truth = array_factor_db(frequency, co["x"])
        # Both the figure and the curve are rounded to 0.01 dB.
        assert np.abs(np.array(co["y"]) - directivity - truth)[truth > -30].max() < 0.02
        assert tab.run(f"return {plot('near 1')}.data[0].z[0][0]") == round(
            np.degrees(frequency / C0)
        )
        mark = tab.run(f"return {plot('trend 0')}.layout.shapes[0].x0")
        assert mark == pytest.approx(frequency / 1e6)
        lobes.append(tab.run(f"return {plot('beam lobe')}.data[0].surfacecolor[0][0]"))
        assert lobes[-1] == pytest.approx(directivity, abs=0.06)
    assert lobes[1] > lobes[0] + 1


def test_maps_and_the_lobe_have_the_beam_where_it_is(tab):
    def top(name):
        image = tab.run(f"return {plot(name)}.data[0]")
        levels = np.array(image["z"], dtype=float)
        rows, columns = np.nonzero(levels == np.nanmax(levels))
        return np.array(image["x"])[columns], np.array(image["y"])[rows]

    assert top("near 0") == (200, -100)
    az, el = top("beam 0")
    assert el.mean() == pytest.approx(12, abs=0.5)
    assert np.abs(az).min() < 1
    tip = tab.run(f"return [...'xyz'].map((k) => {plot('beam lobe')}.data[0][k][0][0])")
    assert tip == pytest.approx([0, np.sin(STEER), np.cos(STEER)], abs=3e-3)


def test_a_zoom_and_a_turned_lobe_outlast_the_frequency_that_a_click_chooses(tab):
    """Each change of frequency draws every panel, which takes seconds, so one serves for all."""
    slide_to(tab, 1)
    span = f"{plot('cut 1')}.layout.xaxis.range"
    opening = tab.run(f"return {span}")
    area = tab.in_sight(f"{panel('cut 1')} .nsewdrag")
    tab.mouse().move_to_element(area).perform()
    tab.until(
        f"/co : +-?[\\d.]+ dBi/.test({plot('cut 1')}.querySelector('.hoverlayer').textContent)"
    )
    tab.mouse().click_and_hold().move_by_offset(40, 0).move_by_offset(40, 0).release().perform()
    tab.until(f"{span}[0] > {opening[0]} + 1")
    zoomed = tab.run(f"return {span}")

    eye = f"{plot('beam lobe')}._fullLayout.scene._scene.getCamera().eye"
    before = tab.run(f"return {eye}")
    canvas = tab.in_sight(f"{panel('beam lobe')} canvas")
    drag = tab.mouse().click_and_hold(canvas).move_by_offset(40, 0).move_by_offset(60, 0)
    drag.release().perform()
    turned = f"Math.hypot({eye}.x - {before['x']}, {eye}.y - {before['y']}) > 0.1"
    tab.until(turned)

    first = tab.in_sight(f"{panel('trend 0')} .scatterlayer .point:first-child")
    tab.mouse().move_to_element(first).pause(0.2).click().perform()
    tab.until("document.body.dataset.shown === '0'")
    assert tab.find("#frequency").get_attribute("value") == "0"
    assert tab.find(".slider output").text == f"{C0 / 1e6:.6g} MHz"

    assert tab.run(f"return [{span}, {turned}]") == [zoomed, True]
    tab.mouse().double_click(tab.in_sight(f"{panel('cut 1')} .nsewdrag")).perform()
    tab.until(f"{span}[0] === {opening[0]}")


@pytest.mark.parametrize("beam", [(-1, 0, 0), (0, -1, 0), (0, 0, -1), (0, 0, 1), (-0.6, 0, 0.8)])
def test_the_lobe_is_first_seen_from_ahead_and_to_one_side(tab, beam):
    eye = np.array(tab.run("const e = eyeFor(arguments[0]); return [e.x, e.y, e.z]", beam))
    assert 40 < np.degrees(np.arccos(eye @ beam / np.linalg.norm(eye))) < 80


def test_hostile_names_stay_text_and_nothing_leads_out_of_the_page(tab):
    assert tab.driver.title == tab.find("h1").text == HOSTILE
    assert tab.find("[data-text=warnings] li").text == f"w {HOSTILE}"
    text = tab.find("body").text
    assert f"m {HOSTILE}" in text
    assert f"s {HOSTILE}" in text
    assert tab.run("return [window.hit, document.scripts.length]") == [None, 3]
    assert tab.run("return document.querySelectorAll('a[*|href], img, b').length") == 0
    tools = tab.run(
        "return [...document.querySelectorAll('.modebar-btn')].map((b) => b.dataset.title)"
    )
    assert tools
    assert not [tool for tool in tools if re.search("cloud|share|studio|plotly", tool, re.I)]


def test_the_policy_stops_a_request_and_a_foreign_script(tab):
    tab.run(
        "const script = document.createElement('script'); script.text = 'window.hit = 1';"
        "document.body.append(script); script.remove();"
        "document.addEventListener('securitypolicyviolation', (event) => {"
        "  if (event.effectiveDirective === 'img-src') window.stopped = true; });"
        "new Image().src = 'beside.png';"
    )
    tab.until("window.stopped")
    assert tab.run("return window.hit") is None
    # This also shows that the other tests would notice an error and a request.
    assert len(tab.complaints()) >= 2
    assert [url.rpartition("/")[2] for url in tab.requests()] == ["beside.png"]


def test_plotly_takes_no_title_legend_or_cursor_text_as_markup(browser, tmp_path):
    curve = Curve(np.arange(5.0), np.array([0.01, -123456.78, np.nan, np.inf, 3.0]), HOSTILE)
    graph = Graph(HOSTILE, Axis(HOSTILE, 0, 5), Axis("level (<b>%{y})", 0, 5), [curve])
    book = Book()
    book.add(1e9, {"a": panels.panel(graph)}, {})
    book.write(tmp_path / "page.html", "title", [book.figure("a")])
    browser.open(tmp_path / "page.html")
    browser.run(f"Plotly.Fx.hover({plot('a')}, {{xval: 4}})")
    browser.until("document.querySelector('.hoverlayer .legendtext')")
    for selector in (".gtitle", ".xtitle", ".infolayer .legendtext"):
        assert browser.find(selector).get_attribute("textContent") == HOSTILE
    cursor = browser.find(".hoverlayer .legendtext").get_attribute("textContent")
    assert cursor == f"{HOSTILE} :  3.00 <b>%{{y}}"
    assert browser.run(f"return {plot('a')}.data[0].y") == [0.01, -123456.78, None, None, 3]
    assert browser.run("return document.querySelectorAll('a[*|href], img').length") == 0
    assert (browser.complaints(), browser.requests()) == ([], [browser.address])


def test_the_slider_of_a_comparison_moves_its_cuts_and_its_table(browser, tmp_path, capsys):
    a, b, report = tmp_path / "<img src=x> $a$.h5", tmp_path / "b.h5", tmp_path / "r.html"
    sweep = [line_array(each) for each in sorted(FREQUENCIES)]
    pyfar.write(a, [1.1 * sweep[0], 1.01 * sweep[1]])
    pyfar.write(b, sweep)
    assert main(["compare", str(a), str(b), "--report", str(report), "--interactive"]) == 0
    browser.open(report)
    assert browser.find("h1").text == f"{a.name} against b.h5"
    for index, excess in enumerate((0.1, 0.01)):
        slide_to(browser, index)
        assert f"{20 * np.log10(excess):.1f}" in browser.find("[data-text=difference]").text
        ratio = np.array(browser.run(f"return {plot('cut 3')}.data[0].y"), dtype=float)
        assert np.nanmedian(ratio) == pytest.approx(20 * np.log10(1 + excess), abs=0.005)
    assert (browser.complaints(), browser.requests()) == ([], [browser.address])


def test_the_slider_of_a_coverage_moves_its_curve(browser, tmp_path, capsys):
    beam, report = tmp_path / "<img src=x>.h5", tmp_path / "r.html"
    moments = zip(([0, 0, 1], [1, 1j, 0]), sorted(FREQUENCIES), strict=True)
    sources = [pyfar.Currents(points=[[0, 0, 0]], electric=[m], frequency=f) for m, f in moments]
    pyfar.write(beam, [each.far_field() for each in sources], preview=False)
    assert main(["coverage", str(beam), "--report", str(report), "--interactive"]) == 0
    browser.open(report)
    # Half of the sphere has cos(theta) under 1/2: there a dipole has 9/8, and a turnstile 15/16.
    for index, median in enumerate((9 / 8, 15 / 16)):
        slide_to(browser, index)
        curve = browser.run(f"return {plot('curve')}.data[0]")
        level = np.interp(50, curve["y"], curve["x"])
        assert level == pytest.approx(10 * np.log10(median), abs=0.03)
    assert beam.name in browser.find("body").text
    assert (browser.complaints(), browser.requests()) == ([], [browser.address])


def test_json_in_a_script_holds_no_markup():
    text = script_json({HOSTILE: "\u2028\udcff"})
    assert not re.search(r"[<>&]|[^ -~]", text)
    assert json.loads(text) == {HOSTILE: "\u2028\udcff"}


def test_both_reports_have_the_same_tables_and_only_one_has_scripts(tmp_path, capsys):
    pyfar.write(tmp_path / "far.h5", line_array(C0))
    first, second = tmp_path / "interactive.html", tmp_path / "plain.html"
    assert (
        main(["transform", str(tmp_path / "far.h5"), "--report", str(first), "--interactive"]) == 0
    )
    # The job that an interactive report records runs again.
    assert main(["transform", "--config", str(first), "--report", str(second)]) == 0
    interactive, plain = (path.read_text("utf-8") for path in (first, second))
    assert "<script" not in plain
    assert 'id="frequency"' not in interactive
    body = interactive.partition("<script")[0]
    for pattern in ("<table>.*?</table>", "<h2>.*?</h2>"):
        assert re.findall(pattern, body, re.S) == re.findall(pattern, plain, re.S) != []


def test_a_frequency_of_a_long_sweep_takes_little_room(tmp_path):
    from pyfar.plot.interactive.report import InteractiveReport

    far, report = line_array(1.5 * C0), InteractiveReport(tmp_path / "long.html", 400)
    report.add(far, far.summary(), None)
    report.write({}, "title")
    data = re.search(r'id="pyfar-data">(.*?)</script>', (tmp_path / "long.html").read_text())[1]
    # So 400 frequencies stay under 8 MB, which mail carries.
    assert len(data) < 20_000


def test_a_missing_extra_or_report_is_refused_before_any_work(tmp_path, monkeypatch, capsys):
    command = ["transform", str(tmp_path / "never read.csv"), "--interactive"]
    assert main(command) == 2
    assert "give --report" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "plotly", None)
    assert main([*command, "--report", str(tmp_path / "r.html")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "pip install 'pyfar-em[interactive]'" in line
    never = (pytest.fail("a pattern was computed") for _ in range(1))
    with pytest.raises(pyfar.PyfarError, match=r"pyfar-em\[interactive\]"):
        write_report(tmp_path / "r.html", never, interactive=True)
    assert list(tmp_path.iterdir()) == []
