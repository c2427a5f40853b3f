import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from tests.truth import C0, Z0


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs an example, checks that it drew its picture, and gives the numbers that it printed."""
    monkeypatch.chdir(tmp_path)

    def numbers(name):
        runpy.run_path(Path(__file__).parents[2] / f"examples/{name}.py", run_name="__main__")
        assert (tmp_path / f"{name}.png").stat().st_size > 30_000
        return [float(text) for text in re.findall(r"-?\d+\.?\d*", capsys.readouterr().out)]

    return numbers


def test_the_circular_aperture_follows_its_closed_form(run):
    assert run("circular_aperture")[-1] < 0.02


def test_the_lens_focuses_where_it_should(run):
    *_, found, expected = run("lens_focus")
    assert found == pytest.approx(expected, abs=0.21)


def test_the_dead_element_is_found(run):
    column, row, level = run("hologram")
    # The element that the example switches off.
    assert (column, row) == (6, 2)
    assert level < -10


def test_the_hyperboloid_calibrates_the_range(run):
    impedance, window, error = run("hyperboloid_calibration")
    # The closed form for twin cones, with the example's offset and half angle.
    ratio = np.sin(np.radians(60)) / np.sin(np.radians(4))
    assert impedance == pytest.approx(Z0 / np.pi * np.arccosh(ratio), abs=0.06)
    # In the xz plane, from the upper focus by the rim to the sensor, against the echo's path.
    rim, sensor = 1.8 - 0.75j * np.sqrt(1 + 1.8**2 / 4.5), 0.3 + 0.25j
    delay = abs(rim - 2.25j) + abs(rim - sensor) - abs(sensor + 2.25j) - 1.5
    assert window == pytest.approx(1e9 * delay / C0, abs=0.006)
    assert error < 2


def test_the_parts_of_the_green_dyadic_fall_as_their_powers_of_the_distance(run):
    # At kR = 10: 1/x^3, 1/x^2, 1/x, and |1 - j/x - 1/x^2| / x.
    whole = 20 * np.log10(abs(1 - 0.1j - 0.01) / 10)
    assert run("green_dyadic")[::2] == pytest.approx([-60, -40, -20, whole], abs=0.006)
