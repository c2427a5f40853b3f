import re
import runpy
from pathlib import Path

import pytest
from matplotlib.image import imread

from tests import square_aperture as square

EXAMPLE = Path(__file__).parents[2] / "examples/square_aperture.py"


def test_sampled_aperture_has_the_figures_of_the_closed_form(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    figures = [float(number) for number in re.findall(r"\d+\.\d+", capsys.readouterr().out)]
    expected = [square.PEAK_THETA, square.PEAK_PHI, square.DIRECTIVITY_DBI, *square.WIDTHS.values()]
    assert figures == pytest.approx(expected, abs=0.01)
    assert imread(tmp_path / "square_aperture.png").std() > 0.1
