"""Scalar propagation against beams that solve the wave equation exactly. The wavelength is 1 m."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyfar import PyfarError, use_threads
from pyfar.errors import TooLargeError
from pyfar.waves.planar.angular_spectrum import Planes
from tests.truth import complex_normal, frame, residual

K = 2 * np.pi


def carry(field, x, y, distance, x_out=None, y_out=None, method="exact", noise=None, eps=1e-8):
    """`field` (..., len(x), len(y)) at each distance."""
    planes = Planes((x, y), (x_out, y_out), distance, K, eps)
    field = np.asarray(field, dtype=complex)
    out = planes.carry(list(field.reshape(-1, *planes.shape)), method, noise)
    return out.reshape(*np.shape(distance), *field.shape[:-2], *out.shape[2:])


def beam(x, y, z, waist=3.0, theta=0.0, phi=0.4):
    """A point source at a complex position: a Gaussian beam with no paraxial error."""
    depth = K * waist**2 / 2
    axis = frame(theta, phi)[0]
    x, y, z = np.add(x, -0.3), np.add(y, 0.2), z + 1e-9 + 6 * waist * np.sin(theta)
    x, y = (
        x + 6 * waist * np.sin(theta) * axis[0] / axis[2],
        y + 6 * waist * np.sin(theta) * axis[1] / axis[2],
    )
    s = 1j * depth * axis
    r = 1j * np.sqrt(-((x[:, None] + s[0]) ** 2 + (y + s[1]) ** 2 + (z + s[2]) ** 2))
    return depth * np.exp(-1j * K * r - K * depth) / r


def packet(x, y, z, width, sines=(0.0, 0.0), back=None):
    """A Gaussian on z = 0, evanescent waves and all, by quadrature of its plane waves."""
    nodes, weights = np.polynomial.legendre.leggauss(160)
    nodes, weights = (nodes + 1) / 2, weights / 2
    top = np.sqrt(max((12 / width + K * np.hypot(*sines)) ** 2 - K**2, 0))
    kz = np.concatenate([K * nodes, -1j * top * nodes])
    area = np.concatenate([K**2 * nodes * weights, top**2 * nodes * weights])
    kr, angle = np.sqrt(K**2 - kz**2).real[:, None], np.arange(128) * np.pi / 64
    kx, ky = kr * np.cos(angle), kr * np.sin(angle)
    spectrum = np.exp(-(width**2) / 4 * ((kx - K * sines[0]) ** 2 + (ky - K * sines[1]) ** 2))
    spectrum = spectrum * (area * np.exp(-1j * kz * z) * width**2 / 256)[:, None]
    return (np.exp(-1j * np.outer(x, kx)) * spectrum.ravel()) @ np.exp(-1j * np.outer(ky, y))


def gaussian(x, y, width, sines=(0.0, 0.0)):
    return np.outer(
        *(np.exp(-((a / width) ** 2) - 1j * K * s * a) for a, s in zip((x, y), sines, strict=True))
    )


def grid(count, step):
    return step * (np.arange(count) - count // 2)


@pytest.mark.parametrize("theta", [0, np.pi / 4])
@pytest.mark.parametrize(("nx", "dx", "ny", "dy"), [(161, 0.5, 160, 0.5), (200, -0.4, 301, 0.25)])
def test_a_beam_is_right_at_every_distance(theta, nx, dx, ny, dy):
    x, y, shape = grid(nx, dx), grid(ny, dy), {"waist": 6.0 if theta else 3.0, "theta": theta}
    field = beam(x, y, 0, **shape)
    for distance in (1e-9, 0.05, 1, 5, 20, 100, 1e4):
        error = carry(field, x, y, distance) - beam(x, y, distance, **shape)
        assert np.abs(error).max() < 1e-7, distance


@pytest.mark.parametrize("distance", [1e-3, 0.1, 0.5, 3.0])
def test_eps_holds_for_grazing_and_evanescent_waves(distance):
    x, y, sines = grid(71, 0.06), grid(90, 0.05), (0.9, -0.3)
    expected = packet(x[::7], y[::9], distance, 0.35, sines)
    for eps in (1e-3, 1e-6, 1e-9, 1e-12):
        ours = carry(gaussian(x, y, 0.35, sines), x, y, distance, eps=eps)[::7, ::9]
        assert np.abs(ours - expected).max() < eps


@pytest.mark.parametrize("step", [0.6, 0.8, 1.5, 20.0])
@pytest.mark.parametrize("rayleighs", [1e-4, 0.02, 0.5, 3, 1000])
def test_steps_above_half_a_wavelength_make_no_grating_lobes(step, rayleighs):
    x, y, waist = grid(64, step), grid(75, 0.9 * step), 6 * step
    distance = rayleighs * np.pi * waist**2
    ours = carry(beam(x, y, 0, waist), x, y, distance)
    assert residual(ours, beam(x, y, distance, waist)) < 1e-7


@pytest.mark.parametrize("distance", [0.01, 4.0, 40.0])
def test_the_two_steps_may_be_far_apart(distance):
    x, y = grid(40, 4.0), grid(90, 0.2)
    field = np.outer(np.exp(-((x / 16) ** 2)), np.exp(-((y / 1.8) ** 2)))
    kx, ky = K * np.fft.fftfreq(64, 4.0), K * np.fft.fftfreq(2048, 0.2)
    transfer = np.exp(-distance * np.sqrt(kx[:, None] ** 2 + ky**2 - K**2 + 0j))
    widely_padded = np.fft.ifft2(np.fft.fft2(field, transfer.shape) * transfer)[:40, :90]
    assert residual(carry(field, x, y, distance), widely_padded) < 1e-8


@given(
    distance=st.floats(-2, 4.5).map(lambda power: 10**power),
    step=st.sampled_from([0.2, 0.5, 0.7, 3.0]),
    shift=st.floats(-1.5, 1.5),
    zoom=st.sampled_from([1.0, -1.0, 0.13, 2.5]),
    count=st.sampled_from([1, 3, 20, 90]),
)
def test_any_window_gets_the_same_field(distance, step, shift, zoom, count):
    x, waist = grid(48, step), 4.5 * step
    if step < 0.5:
        x, waist = grid(100, step), 2.0
    x_out, y_out = grid(count, zoom * step) + shift * np.ptp(x), grid(17, step) - 0.3 * shift
    ours = carry(beam(x, x, 0, waist), x, x, distance, x_out=x_out, y_out=y_out)
    assert np.abs(ours - beam(x_out, y_out, distance, waist)).max() < 1e-7


@pytest.mark.parametrize("spread", [1, 60])
def test_a_window_follows_an_oblique_beam_far_away_in_little_memory(spread):
    x, shape = grid(161, 0.5), {"waist": 6.0, "theta": np.pi / 4}
    x_out, y_out = (1e4 * f(0.4) + spread * x[::5] for f in (np.cos, np.sin))
    field = beam(x, x, 0, **shape)
    tracemalloc.start()
    ours = carry(field, x, x, 1e4, x_out=x_out, y_out=y_out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert residual(ours, beam(x_out, y_out, 1e4, **shape)) < 1e-7
    assert peak < 60 * field.nbytes
    assert np.abs(carry(field, x, x, 1e12)).max() < 1e-12


@pytest.mark.parametrize("sine", [0.5, 0.707, 0.85])
def test_an_oblique_beam_leaves_and_does_not_come_back(sine):
    x, y = grid(200, 0.4), grid(120, 0.5)
    distances = np.arange(150, 600, 30) * np.sqrt(1 - sine**2) / sine
    field = gaussian(x, y, 8.0, (sine, 0)) * gaussian(x, y, 12.0)
    assert np.abs(carry(field, x, y, distances, y_out=0.0)).max() < 1e-6


@pytest.mark.parametrize("distance", [0.01, 8.0, -8.0, 300.0, -1e5])
@pytest.mark.parametrize("step", [0.2, 0.7])
def test_the_paraxial_method_gives_the_textbook_gaussian_beam(distance, step):
    x, y, waist = grid(60, step), grid(61, step), 6 * step
    q = 1 - 2j * distance / (K * waist**2)
    expected = gaussian(x, y, waist * np.sqrt(q)) * np.exp(-1j * K * distance) / q
    assert (
        residual(carry(gaussian(x, y, waist), x, y, distance, method="paraxial"), expected) < 1e-7
    )


def test_many_distances_and_components_equal_each_alone(rng):
    x, y = grid(60, 0.45), grid(51, 0.5)
    fields = complex_normal(rng, 3, 1, 1) * [gaussian(x, y, 2.0, (s, 0.1)) for s in (0, 0.1, -0.2)]
    fields.flags.writeable = False
    distances = np.array([[0.0, 0.3], [-4.0, 900.0]])
    with use_threads(1):
        together = carry(fields, x, y, distances)
    with use_threads(3):
        np.testing.assert_array_equal(carry(fields, x, y, distances), together)
    np.testing.assert_array_equal(together[0, 0], fields)
    alone = [[[carry(field, x, y, d) for field in fields] for d in row] for row in distances]
    assert residual(together, alone) < 1e-7


@pytest.mark.parametrize("distance", [2.0, 30.0, 150.0])
def test_going_back_undoes_going_forward(distance):
    x, shape = grid(161, 0.5), {"waist": 6.0, "theta": 0.5}
    reach = 1 + distance / 100
    x_far, y_far = (
        grid(int(161 * reach), 0.5) + distance * np.tan(0.5) * f(0.4) for f in (np.cos, np.sin)
    )
    back = carry(beam(x_far, y_far, distance, **shape), x_far, y_far, -distance, x_out=x, y_out=x)
    assert residual(back, beam(x, x, 0, **shape)) < 1e-6


def test_evanescent_waves_are_cut_or_restored_as_far_as_the_noise_allows(rng):
    x = grid(160, 0.1)
    source = gaussian(x, x, 1.6, (1.6, 0))
    near = carry(source, x, x, 0.3) + 1e-6 * complex_normal(rng, 160, 160)
    assert np.abs(carry(near, x, x, -0.3)).max() < 0.01
    assert residual(carry(near, x, x, -0.3, noise=1e-3), source) < 0.01
    assert np.abs(carry(near, x, x, -30.0, noise=1e-3)).max() < 0.01


def test_one_point_of_a_hologram_restores_evanescent_waves_as_the_plane_does():
    x = grid(64, 0.004)
    field, options = gaussian(x, x, 0.03), {"noise": 0.01, "eps": 1e-3}
    point = carry(field, x, x, -0.1, x_out=0.0, y_out=0.0, **options)
    assert point[0, 0] == pytest.approx(carry(field, x, x, -0.1, **options)[32, 32], rel=0.01)


X = grid(8, 0.5)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((np.ones((8, 8)), X**3, X, 1), {}, "x is not a regular grid"),
        ((np.ones((8, 8)), X, X, np.nan), {}, "distance is NaN"),
        ((np.ones((8, 8)), X, X, 1e200), {}, "too many wavelengths"),
        ((np.ones((8, 8)), X, X, 1), {"x_out": []}, "x needs"),
        ((np.ones((8, 8)), X, X, 1), {"method": "fresnel"}, "exact, paraxial"),
        ((np.ones((8, 8)), X, X, -1), {"noise": 40}, "noise is relative"),
        ((np.ones((8, 8)), X, X, -1), {"noise": 0.1, "method": "paraxial"}, "no evanescent"),
        ((np.ones((8, 8)), X, X, 1), {"eps": 1e-15}, "floor"),
    ],
)
def test_bad_input_is_refused(arguments, options, cause):
    with pytest.raises(PyfarError, match=cause):
        carry(*arguments, **options)


def test_a_window_that_cannot_fit_is_refused():
    with pytest.raises(TooLargeError, match="padded grid"):
        carry(np.ones((8, 8)), X, X, 1.0, x_out=1e7 * X, y_out=1e7 * X)


def test_a_single_point_is_found_far_back_by_the_direct_sum():
    x = grid(401, 0.8)
    back = carry(beam(x, x, 300.0, waist=4.0), x, x, -300.0, x_out=1.0, y_out=-0.5)
    assert residual(back, beam([1.0], [-0.5], 0, waist=4.0)) < 1e-6
