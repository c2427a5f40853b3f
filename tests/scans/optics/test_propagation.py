"""Propagation, lenses and masks on scans. The wavelength is 1 m unless a file says otherwise."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import io, signal, special

import pyfar
from pyfar import Medium, PlanarScan, PyfarError, propagate
from pyfar.errors import SamplingWarning
from pyfar.scans import (
    apply_lens,
    apply_mask,
    circular_mask,
    focal_plane,
    plane_fields,
    rectangular_mask,
    section,
)
from pyfar.scans.optics.sampling import check_sampling
from tests.truth import C0, Z0, Dipoles, residual, residual_db

K = 2 * np.pi


def exact(sine, x, y, z):
    """E and H of 151 x 41 binomially tapered dipoles, on a grid with their own spacing, 0.5 m.

    On such a grid the sum over the elements is a convolution of one element's field.
    """
    element = Dipoles(
        np.array([[0.4, -0.3, 0]]), np.array([[1, 0.3 + 0.2j, 0.1]]), np.zeros((1, 3))
    )
    along_x = special.binom(150, np.arange(151)) * np.exp(-1j * np.pi * sine * np.arange(151))
    weights = np.outer(along_x, special.binom(40, np.arange(41)))[..., None] / 2.0**190
    x, y = (a[0] + 0.5 * np.arange(-n, len(a) + n) for a, n in ((x, 75), (y, 20)))
    fields = element.fields(np.stack(np.broadcast_arrays(x[:, None], y, z), -1))
    return [signal.fftconvolve(field, weights, "valid", axes=(0, 1)) for field in fields]


def wave(x, sines=(0.0, 0.0), width=np.inf):
    along = [np.exp(-((x / width) ** 2) - 1j * K * sine * x) for sine in sines]
    return PlanarScan(x=x, y=x, z=0.0, ex=np.outer(*along), frequency=C0)


def correlation(a, b):
    return abs(np.vdot(a, b)) / (np.linalg.norm(a) * np.linalg.norm(b))


@pytest.fixture(scope="module", params=[0, np.sqrt(0.5)], ids=["straight", "45 degrees"])
def tapered(request):
    """The sine of a beam's angle, its scan, and how far it moves along x for each metre."""
    sine, x, y = request.param, 0.5 * np.arange(-40, 51), 0.5 * np.arange(-30, 30)
    e, _ = exact(sine, x, y, 3.0)
    scan = PlanarScan(x=x, y=y, z=3.0, ex=e[..., 0], ey=e[..., 1], frequency=C0)
    return sine, scan, sine / np.sqrt(1 - sine**2)


@pytest.mark.parametrize("distance", [1, 20, 100, 10_000])
def test_a_tapered_array_gives_its_exact_field(tapered, distance):
    sine, scan, slope = tapered
    moved = propagate(scan, distance, x=scan.x + slope * distance)
    e, _ = exact(sine, moved.x, moved.y, moved.z)
    assert residual_db([moved.ex, moved.ey], [e[..., 0], e[..., 1]]) < -100


@pytest.mark.parametrize("distance", [1, 20, 100, 10_000])
def test_the_scans_own_window_gets_the_exact_field(tapered, distance):
    sine, scan, _ = tapered
    moved = propagate(scan, distance)
    e, _ = exact(sine, scan.x, scan.y, scan.z + distance)
    # The steered beam leaves the window, so what is left is measured against the scan's peak.
    peak = np.abs(scan.ex if sine else e).max()
    assert np.abs(np.stack([moved.ex, moved.ey], -1) - e[..., :2]).max() < 1e-5 * peak


@pytest.mark.parametrize("distance", [0, 1, 20, 10_000])
def test_ez_and_h_follow_from_the_tangential_field(tapered, distance):
    sine, scan, slope = tapered
    x, y = scan.x[20:-20] + slope * distance, scan.y[15:-15]
    falling = replace(scan, x=scan.x[::-1], ex=scan.ex[::-1], ey=scan.ey[::-1])
    expected = exact(sine, x, y, scan.z + distance)
    for ours, truth in zip(plane_fields(falling, distance, x=x, y=y), expected, strict=True):
        assert residual(ours, truth) < 1e-5


def test_a_medium_sets_the_wavelength_and_the_impedance():
    scan = wave(0.5 * np.arange(-30, 31), width=3.0)
    dense = replace(scan, frequency=C0 / 2, medium=Medium(relative_permittivity=4))
    assert residual(propagate(dense, 9).ex, propagate(scan, 9).ex) < 1e-12
    assert residual(plane_fields(dense, [0, 9])[1], 2 * plane_fields(scan, [0, 9])[1]) < 1e-12
    assert plane_fields(scan)[1][30, 30, 1] == pytest.approx(1 / Z0, rel=1e-3)


def test_the_result_is_a_scan_on_the_same_grid():
    scan = wave(np.round(np.arange(-9, 9) / 3, 4), width=1.0)
    scan = replace(scan, ex=None, ey=scan.ex, z=2.0)
    moved = propagate(scan, -0.5, threads=1)
    assert (moved.z, moved.ex) == (1.5, None)
    assert not moved.ey.flags.writeable
    np.testing.assert_array_equal(moved.x, scan.x)
    np.testing.assert_array_equal(propagate(scan, 0).ey, scan.ey)


def test_a_circular_aperture_has_the_closed_form_on_its_axis():
    x, z = np.arange(-104, 105) / 20, np.array([2.0, 5, 6.25, 12, 20, 25, 100, 10_000])
    cut = section(apply_mask(wave(x), circular_mask(x, x, 5.0)), z, x=[0.0])
    rim = np.hypot(z, 5)
    # Cells of a twentieth of a wavelength blur the rim's wave by (k dx sin)^2 / 24.
    blur = (K / 20 * 5 / rim) ** 2 / 24 * z / rim
    assert (abs(cut.ex[0] - np.exp(-1j * K * z) + z / rim * np.exp(-1j * K * rim)) < 2 * blur).all()


def test_sections_are_lines_of_the_propagated_planes():
    x = 0.5 * np.arange(-24, 25)
    scan, distances = wave(x, (0.3, -0.1), 2.5), [-3.0, 0.0, 0.4, 15.0]
    planes = np.stack([propagate(scan, distance).ex for distance in distances], -1)
    xz, yz = (
        section(scan, distances, y=1.0),
        pickle.loads(pickle.dumps(section(scan, distances, x=-2))),
    )
    assert (xz.plane, yz.plane, yz.offset, yz.ey) == ("xz", "yz", -2, None)
    assert residual(xz.ex, planes[:, 26]) < 1e-6
    assert residual(yz.ex, planes[20]) < 1e-6


def test_masks_have_their_exact_areas_and_centres():
    x, y = 0.3 * np.arange(-20, 21), -0.21 * np.arange(-25, 30)
    for mask, area in (
        (circular_mask(x, y, 3.3, centre=(0.7, -0.4)), np.pi * 3.3**2),
        (rectangular_mask(x, y, (5.0, 2.2), centre=(0.7, -0.4)), 5.0 * 2.2),
    ):
        assert mask.sum() * 0.3 * 0.21 == pytest.approx(area, rel=1e-12)
        centre = np.array([x @ mask.sum(1), y @ mask.sum(0)]) / mask.sum()
        np.testing.assert_allclose(centre, [0.7, -0.4], atol=5e-3)
    assert circular_mask(x, y, 0.01).sum() * 0.3 * 0.21 == pytest.approx(np.pi * 1e-4)


@pytest.mark.parametrize(("method", "tolerance"), [("paraxial", 1e-6), ("exact", 0.02)])
def test_a_lens_puts_kx_at_f_kx_over_k(method, tolerance):
    scan = wave(np.arange(-80.0, 81), (0.04, -0.025), 15.0)
    focus = propagate(apply_lens(scan, 200.0, method=method), 200.0, method=method)
    power = np.abs(focus.ex) ** 2
    spot = np.array([focus.x @ power.sum(1), focus.y @ power.sum(0)]) / power.sum()
    np.testing.assert_allclose(spot, [200 * 0.04, 200 * -0.025], rtol=tolerance)


def test_the_exact_lens_brings_every_ray_to_the_focus_in_phase():
    x, f = np.arange(-60, 61) / 5, 10.0
    behind = apply_lens(wave(x), f, radius=10.0, centre=(1.0, -0.4))
    rim = np.hypot(f, 10)
    expected = (1j * K * f * np.log(rim / f) + 1 - f / rim) * np.exp(-1j * K * f)
    assert section(behind, [f], x=[1.0], y=-0.4).ex[0, 0] == pytest.approx(expected, rel=1e-3)
    spread = propagate(apply_lens(wave(x, width=4.0), -f), f)
    # One focal length behind a diverging lens, the beam is twice as wide.
    assert np.abs(spread.ex).max() == pytest.approx(0.5, rel=0.05)


def test_the_focal_plane_is_the_fourier_plane():
    x = np.arange(-80.0, 80)
    scan, window = wave(x, (0.04, -0.025), 15.0), {"x": x[70:100] / 2, "y": -x[75:98]}
    long_way = propagate(apply_lens(scan, 200, method="paraxial"), 200, method="paraxial", **window)
    assert residual(focal_plane(scan, 200, **window).ex, long_way.ex) < 1e-7

    airy = focal_plane(apply_mask(wave(x), circular_mask(x, x, 70.0)), 500.0)
    u = K * 70 * np.hypot(airy.x[:, None], airy.y) / 500
    # The plane reaches f wavelength / (2 step) from the axis.
    assert (airy.z, airy.x[-1]) == (500, 250)
    assert residual(np.abs(airy.ex), np.pi * 70**2 / 500 * np.abs(2 * special.j1(u) / u)) < 2e-3
    assert not focal_plane(scan, 200, x=[101.0, 208.0]).ex.any()


def test_the_step_that_a_lens_is_said_to_need_is_enough():
    coarse = wave(4.0 * np.arange(-20, 21), width=25.0)
    with pytest.warns(SamplingWarning, match="behind the lens: it needs at most"):
        apply_lens(coarse, 100.0)
    step = check_sampling(coarse, focal_length=100.0, loss=1e-8).steps[0]
    assert 0.5 < step < 1
    finer = [wave(s * np.arange(-130, 131), width=25.0) for s in (step, 0.6)]
    foci = [propagate(apply_lens(scan, 100.0), 100.0, x=[0, 1], y=[0, 1]).ex for scan in finer]
    assert residual(*foci) < 1e-3


@pytest.mark.parametrize("distance", [60.0, -60.0])
def test_the_window_that_a_beam_is_said_to_need_holds_it(distance):
    scan = wave(0.5 * np.arange(-30, 31), (0.6, -0.3), 4.0)
    assert check_sampling(scan, 1.0).problems == ()
    needs = check_sampling(scan, distance)
    assert (needs.step_suffices, needs.window_suffices) == (True, False)
    assert "x must run from" in needs.problems[0]
    assert np.ptp(needs.x_range) < 70
    moved = propagate(
        scan, distance, x=np.arange(*needs.x_range, 0.5), y=np.arange(*needs.y_range, 0.5)
    )
    assert np.linalg.norm(moved.ex) ** 2 > 0.98 * np.linalg.norm(scan.ex) ** 2


def test_a_full_band_is_not_trusted():
    needs = check_sampling(wave(np.arange(-20.0, 21), (0.48, 0), 6.0))
    assert (needs.step_suffices, needs.steps[0]) == (False, 0.5)


def test_the_cst_horn_goes_from_20_to_40_mm(data):
    file = io.loadmat(data / "cst-horn-planes/DataCST.mat")
    x, y = file["x_mesh"][:, 0] / 1000, file["y_mesh"][0] / 1000
    scan = PlanarScan(x=x, y=y, z=0.02, ex=file["Ex_20mm"], ey=file["Ey_20mm"], frequency=10e9)
    with pytest.warns(pyfar.TruncationWarning, match="still strong"):
        moved = propagate(scan, 0.02)
    assert correlation([moved.ex, moved.ey], [file["Ex_40mm"], file["Ey_40mm"]]) > 0.999


def test_the_measured_lens_horn_goes_from_plane_00_to_04_and_back(data):
    def plane(number):
        path = data / f"inpe-lens-horns/Ku-band Plane {number}.txt"
        rows = np.loadtxt(path, delimiter=",", skiprows=35, usecols=(1, 2, 3, 32, 33))
        x, y, z, re, im = rows[np.lexsort((rows[:, 1], rows[:, 0]))].T.reshape(5, 21, 21)
        grid = {"x": x[:, 0] / 1000, "y": y[0] / 1000, "z": z[0, 0] / 1000}
        return PlanarScan(**grid, ex=re + 1j * im, frequency=12.4e9 + 14 * 5.6e9 / 30)

    near, far = plane("00"), plane("04")
    # A correlation of 0.995 is an error of -20 dB, so the warning of the cut edge is due.
    with pytest.warns(pyfar.TruncationWarning, match="still strong"):
        onward, back = propagate(near, far.z - near.z), propagate(far, near.z - far.z)
    assert correlation(onward.ex, far.ex) > 0.995
    assert correlation(back.ex, near.ex) > 0.99


SMALL = wave(np.arange(4) / 2)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: propagate(SMALL.ex, 1), "must be a PlanarScan"),
        (lambda: propagate(SMALL, [1, 2]), "one real number"),
        (lambda: propagate(SMALL, 1, x=[0, 1, 5]), "not a regular grid"),
        (lambda: section(SMALL, [1], y=[0, 1]), "y must be one real number"),
        (lambda: replace(section(SMALL, [0]), plane="xy"), "plane must be one of"),
        (lambda: replace(section(SMALL, [0]), ex=None), "needs ex, ey or both"),
        (lambda: plane_fields(SMALL, -1), "propagate back first"),
        (lambda: apply_mask(SMALL, np.ones(4)), "mask must have shape"),
        (lambda: apply_lens(SMALL, 0), "must not be zero"),
        (lambda: focal_plane(SMALL, -1), "must be positive"),
        (lambda: check_sampling(SMALL, loss=1), "below 1"),
    ],
)
def test_bad_input_is_refused(action, cause):
    with pytest.raises(PyfarError, match=cause):
        action()
