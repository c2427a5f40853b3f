import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import pyfar
from pyfar.errors import SamplingWarning
from pyfar.geometry.surfaces import box, plane
from pyfar.plot.currents import surface_currents
from pyfar.scans.reconstruction import reconstruct
from tests.ranges import X_AND_Y, error_db, plane_points, sampled, sphere_points
from tests.truth import C0, Z0, Dipoles, residual, steered_array

CENTRES = 0.5 * (np.arange(8) - 3.5)
ELEMENTS = np.stack(np.broadcast_arrays(CENTRES[:, None], CENTRES, 0.0), -1).reshape(-1, 3)
DEAD = 8 * 2 + 5


def array():
    weights = np.exp(-2j * np.pi * ELEMENTS @ [0.2, -0.1, 0]) * (np.arange(64) != DEAD)
    electric = np.outer(weights, [1, 0.2j, 0])
    return Dipoles(ELEMENTS, electric, Z0 * np.cross([0, 0, 1], electric))


def at_elements(found, z):
    nearest = np.linalg.norm(ELEMENTS[:, None] + [0, 0, z] - found.surface.points, axis=-1).argmin(
        1
    )
    return np.linalg.norm(found.magnetic[nearest], axis=1)


@pytest.fixture(scope="module")
def on_a_box():
    scan = sampled(array(), *sphere_points(29, 6.0))
    return reconstruct(scan, box((4.6, 4.6, 0.6), spacing=0.3), eps=3e-3)


def test_a_planar_scan_shows_a_dead_element(rng):
    scan = sampled(array(), plane_points(37), X_AND_Y, rng, noise=1e-3)
    levels = at_elements(reconstruct(scan, plane(5.0, spacing=0.25, rule="trapezoid")), 0)
    assert levels.argmin() == DEAD
    assert levels[DEAD] < 0.5 * np.delete(levels, DEAD).min()


def test_a_closed_surface_shows_it_on_the_side_that_radiates(on_a_box):
    front, back = at_elements(on_a_box, 0.3), at_elements(on_a_box, -0.3)
    assert front.argmin() == DEAD
    assert np.median(back) < 0.1 * np.median(front)


def test_the_currents_radiate_the_antennas_field(on_a_box, tmp_path):
    pyfar.write(tmp_path / "currents.h5", on_a_box)
    found = pyfar.read(tmp_path / "currents.h5")
    assert error_db(pyfar.transform(found), array()) < -50
    points = sphere_points(7, 4.5)[0]
    assert residual(found.currents().fields(points)[0], array().fields(points)[0]) < 1e-2


def test_a_coarse_surface_warns():
    scan = sampled(array(), plane_points(25), X_AND_Y)
    with pytest.warns(pyfar.PyfarWarning) as caught:
        reconstruct(scan, plane(4.8, spacing=0.6, rule="midpoint"), eps=0.09)
    assert caught[0].category is SamplingWarning
    assert "apart" in str(caught[0].message)


def test_the_picture(on_a_box):
    def picture(**options):
        return surface_currents(on_a_box, Figure().add_subplot(), **options).images[0]

    image = picture()
    left, right, bottom, top = image.get_extent()
    levels = image.get_array()
    columns = ((ELEMENTS[:, 0] - left) / (right - left) * levels.shape[1]).astype(int)
    rows = ((ELEMENTS[:, 1] - bottom) / (top - bottom) * levels.shape[0]).astype(int)
    assert levels[rows, columns].argmin() == DEAD
    assert picture(view=(0, 0, -1)).get_array().max() < -10
    assert np.ptp(picture(phase=True, component="electric").get_array()) > 180
    with pytest.raises(pyfar.PyfarError, match="reconstruct"):
        surface_currents(on_a_box.currents())


def test_the_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(Path(__file__).parents[3] / "examples/dead_element.py", run_name="__main__")
    said = ["weakest element: (5, 2)", "(2, 6): phase", "(5, 2): dead"]
    assert capsys.readouterr().out.splitlines() == said
    assert (tmp_path / "dead_element.png").stat().st_size > 10_000


def test_a_dense_plane_of_one_polarization_lacks_only_the_other():
    antenna, x = steered_array(), np.arange(-6, 6.1, 0.5)
    ex = antenna.fields(np.stack(np.broadcast_arrays(x[:, None], x, 2.0), -1))[0][..., 0]
    scan = pyfar.PlanarScan(x=x, y=x, z=2.0, ex=ex, frequency=C0)
    with pytest.warns(pyfar.PyfarWarning, match="one polarization is missing"):
        found = reconstruct(scan, plane((6, 6), spacing=0.25), eps=3e-3)
    assert [each.code for each in found.warnings] == ["one_polarization"]
    points = np.random.default_rng(0).uniform([-3, -3, 3], [3, 3, 4], (50, 3))
    assert (
        residual(found.currents().fields(points)[0][:, 0], antenna.fields(points)[0][:, 0]) < 0.01
    )
