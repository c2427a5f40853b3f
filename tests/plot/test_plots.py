from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import pyfar
from pyfar import plot
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Cone, Sector
from pyfar.plot.views import View
from tests import square_aperture as square
from tests.patterns.analysis.antennas import (
    TURNS,
    magnitudes,
    pattern,
    rectangle,
    steered_square,
    turned,
)
from tests.truth import C0

SQUARE = steered_square()
X, Y, Z = square.AXIS


def axes(projection=None):
    return Figure().add_subplot(projection=projection)


def brightest(ax):
    """Where the top image has its highest value, in data coordinates, and that value."""
    image = ax.images[-1]
    values, (left, right, bottom, top) = image.get_array(), image.get_extent()
    row, column = (np.array(np.unravel_index(values.argmax(), values.shape)) + 0.5) / values.shape
    return (left + column * (right - left), bottom + row * (top - bottom)), values.max()


def labels(ax):
    return ax.get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("draw", "place", "pixel"),
    [
        (plot.stereographic_map, (X / (1 + Z), Y / (1 + Z)), 0.005),
        (plot.direction_cosine_map, (X, Y), 0.005),
        (plot.az_el_map, np.degrees([np.arctan2(X, Z), np.arcsin(Y)]), 0.46),
    ],
)
def test_maps_put_the_beam_where_it_is(draw, place, pixel):
    ax = axes()
    assert draw(SQUARE, ax) is ax
    assert brightest(ax) == (pytest.approx(place, abs=pixel), pytest.approx(0, abs=0.01))
    assert "not valid" not in labels(ax)


def test_a_beam_behind_is_drawn_on_the_back_chart():
    ax = plot.stereographic_map(SQUARE.rotated(np.diag([1, 1, -1])), axes())
    assert brightest(ax)[0] == pytest.approx((X / (1 + Z), Y / (1 + Z)), abs=0.005)
    assert "back" in ax.get_title()
    assert labels(ax) == ["meridional cut", "cross cut"]


def test_component_maps_share_the_scale_of_the_total():
    h, v = plot.component_maps(rectangle(polarization=(1, 0.1, 0)), [axes(), axes()])
    assert brightest(h)[1] - brightest(v)[1] == pytest.approx(20)


def test_a_narrow_beam_is_zoomed_unless_told_not_to():
    far = turned(rectangle(30, 30), TURNS["seam"])
    ax = plot.direction_cosine_map(far, axes())
    assert np.ptp(ax.get_xlim()) < 1
    assert brightest(ax)[1] > -0.1
    assert plot.cut(far, axes(), half_angle=np.pi).get_xlim() == pytest.approx((-180, 180))


def test_invalid_directions_are_marked():
    far = replace(SQUARE, valid=Cone(half_angle=1.0))
    assert "not valid" in labels(plot.stereographic_map(far, axes()))
    assert "not valid" in labels(plot.polar_cut(far, axes("polar")))
    (hatched,) = plot.cut(far, axes()).collections
    ends = [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in hatched.get_paths()]
    edge = np.degrees(far.valid.half_angle)
    assert np.ravel(ends) + square.PEAK_THETA == pytest.approx([-90, -edge, edge, 90], abs=0.3)


def test_cut_shows_the_half_power_width():
    angles, levels = plot.cut(SQUARE, axes(), heading="cross").lines[0].get_data()
    width = np.ptp(angles[levels > 10 * np.log10(0.5)])
    assert width == pytest.approx(square.WIDTHS["cross"], abs=0.5)
    theta = np.radians(square.PEAK_THETA)
    conical = SQUARE.conical_cut(np.radians(np.arange(360)), half_angle=theta)
    angles, levels = plot.cut(conical, axes()).lines[0].get_data()
    assert angles[levels.argmax()] == pytest.approx(round(square.PEAK_PHI))


def test_lobe_points_along_the_beam():
    ax = plot.lobe_3d(turned(rectangle(), TURNS["south pole"]), axes("3d"), range_db=20)
    assert ax.get_zlim() == pytest.approx((-1, 0), abs=0.05)


def test_pattern_known_only_on_cuts_is_drawn_along_them():
    ends = np.radians([45, 135, 225, 315])
    first, *rest = (Sector(phi_min=phi, phi_max=phi) for phi in ends)
    far = rectangle(extent=first | rest[0] | rest[1] | rest[2])
    assert sorted(plane.title for plane in View(far).planes) == ["φ = 135°", "φ = 45°"]
    assert plot.stereographic_map(far, axes()).collections[0].get_array().max() == pytest.approx(0)


def test_zero_pattern_can_be_drawn():
    figure = plot.overview(pattern(lambda r: 0 * r, 1.0))
    assert figure.axes[0].lines[0].get_ydata().max() < figure.axes[0].get_ylim()[0]


def test_near_field_plots_keep_each_sample_in_its_place():
    field = np.full((5, 4), 0.01 + 0j)
    field[1, 3] = 2j
    down, up, angles = np.linspace(0.2, -0.2, 5), np.arange(4) / 10, np.radians(30) * np.arange(5)
    planar = pyfar.PlanarScan(x=down, y=up, z=1, ex=0.1 * field, ey=field, frequency=C0)
    cylinder = pyfar.CylindricalScan(phi=angles, z=up, radius=1, e_z=field, frequency=C0)
    sphere = pyfar.SphericalScan(
        theta=angles, phi=angles[:4], radius=1, e_theta=field, e_phi=0 * field, frequency=C0
    )
    for scan, place in ((planar, (100, 300)), (cylinder, (30, 300)), (sphere, (90, 30))):
        assert brightest(plot.near_field_amplitude(scan, axes())) == (pytest.approx(place), 0)
        assert brightest(plot.near_field_phase(scan, axes())) == (pytest.approx(place), 90)
    weaker = plot.near_field_amplitude(planar, axes(), component="ex")
    assert brightest(weaker)[1] == pytest.approx(-20)


def test_mode_spectrum_shows_shares_of_the_power():
    coefficients = np.zeros((2, 4, 7), complex)
    coefficients[0, 2, 3 + 1], coefficients[1, 3, 3 - 2] = 3.0, 1j
    modes = pyfar.SphericalExpansion(coefficients=coefficients, frequency=C0)
    total, right, left = plot.mode_spectrum(modes, axes()).lines
    assert total.get_ydata()[1:] == pytest.approx(10 * np.log10([0.9, 0.1]))
    assert (right.get_ydata().argmax(), left.get_ydata().argmax()) == (1, 2)
    orders, levels = plot.mode_spectrum(modes, axes(), by="order").lines[2].get_data()
    assert orders[levels.argmax()] == -2
    assert brightest(plot.mode_spectrum(modes, axes(), by="mode"))[0] == pytest.approx((1, 2))


def test_without_axes_a_pyplot_figure_is_made():
    ax = plot.polar_cut(SQUARE)
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: plot.polar_cut(SQUARE, axes()), "projection='polar'"),
        (lambda: plot.az_el_map(SQUARE, component="co"), "component must be one of"),
        (lambda: plot.cut(SQUARE, range_db=-40), "range_db must be positive"),
        (lambda: plot.cut(np.ones(3)), "must be a FarField"),
        (lambda: plot.component_maps(SQUARE, axes()), "a pair of axes"),
        (lambda: plot.near_field_phase(SQUARE), "planar, cylindrical or spherical"),
        (lambda: plot.mode_spectrum(SQUARE), "needs a SphericalExpansion"),
    ],
)
def test_bad_requests_are_refused(call, cause):
    with pytest.raises(PyfarError, match=cause):
        call()


def test_a_pattern_with_no_phase_is_drawn_in_the_basis_of_its_samples():
    far = magnitudes(rectangle(1, 1, (1.1, -0.9j, 0)), "circular")
    right, left = plot.component_maps(far, [axes(), axes()], half_angle=0.1)
    assert brightest(right)[1] - brightest(left)[1] == pytest.approx(20)
    assert labels(plot.cut(far, axes())) == ["total", "right", "left"]
    assert labels(plot.cut(far.rotated(TURNS["seam"]), axes())) == ["total"]
    with pytest.raises(PyfarError, match="no ludwig3 components, only total, right, left"):
        plot.az_el_map(far, axes(), component="h")
