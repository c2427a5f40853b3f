import runpy
from pathlib import Path

import numpy as np
import pytest

from pyfar.geometry.surfaces import paraboloid
from pyfar.radiation import PlaneWave, physical_optics
from tests.spheres import DIRECTIONS
from tests.truth import C0, residual

RIGHT_HANDED = np.array([1, 1j, 0]) / np.sqrt(2)
K = 2 * np.pi * 3e9 / C0


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(Path(__file__).parents[2] / "examples/paraboloid_focus.py")


@pytest.fixture(scope="module")
def waves(example):
    return example["focal_waves"]()


def test_the_focal_field_has_its_closed_form(waves):
    # The example asks for this degree, and one hand on the axis has a single order.
    assert (waves.degree, waves.order) == (50, 1)
    # k f (1 - cos T), with f = 3 m and the rim at T = 90 degrees, after a path of 2 f.
    closed_form = -3j * K * np.exp(-6j * K) * RIGHT_HANDED
    assert residual(waves.fields([0, 0, 0])[0], closed_form) < 2e-5


def test_the_field_round_the_focus_is_that_of_physical_optics(waves):
    currents = physical_optics(
        paraboloid(3, 6, spacing=0.03), PlaneWave(e=RIGHT_HANDED, frequency=3e9)
    )
    points = np.linspace(0, 0.1, len(DIRECTIONS))[:, None] * DIRECTIONS
    # The two differ by terms in 1 / kf and k r^2 / f, which geometrical optics leaves out.
    for ours, theirs in zip(waves.fields(points), currents.fields(points), strict=True):
        assert residual(ours, theirs) < 0.015


def test_the_example_draws_its_picture(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example["main"]()
    printed = capsys.readouterr().out
    assert f"focal field {3 * K:.1f} V/m" in printed
    # As round the focus, above, but out to two and a half wavelengths.
    assert float(printed.split("differs by ")[1].split()[0]) < 2
    assert (tmp_path / "paraboloid_focus.png").stat().st_size > 50_000
