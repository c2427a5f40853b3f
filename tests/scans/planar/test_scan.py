import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyfar import Medium, PlanarScan, PyfarError, transform
from pyfar.errors import SamplingWarning, TooLargeError, TruncationWarning
from tests.truth import C0, complex_normal, frame, residual, residual_db, steered_array

any_edge = pytest.mark.filterwarnings("ignore::pyfar.errors.TruncationWarning")


def direct_sum(scan, theta, phi):
    """The radiation integral of the magnetic sheet 2 E x z^, one sample at a time."""
    k = 2 * np.pi * scan.frequency / C0
    r, t, p = frame(theta, phi)
    along_x = np.exp(1j * k * np.outer(r[:, 0], scan.x))
    along_y = np.exp(1j * k * np.outer(r[:, 1], scan.y))
    fx, fy = (
        0 * theta if e is None else ((along_x @ e) * along_y).sum(1) for e in (scan.ex, scan.ey)
    )
    area = np.ptp(scan.x) / (len(scan.x) - 1) * np.ptp(scan.y) / (len(scan.y) - 1)
    moment = 2 * area * np.cross(np.stack([fx, fy, 0 * fx], -1), [0, 0, 1])
    field = 1j * k / (4 * np.pi) * np.exp(1j * k * r[:, 2:] * scan.z) * np.cross(r, moment)
    return np.stack([(field * t).sum(-1), (field * p).sum(-1)])


def forward_directions(rng, count=300):
    return rng.uniform(-np.pi / 2, np.pi / 2, count), rng.uniform(-7, 7, count)


def noise_scan(rng, nx=21, ny=16, dx=0.4, dy=0.31, **changes):
    ex, ey = complex_normal(rng, 2, nx, ny)
    grid = {"x": 3 + dx * np.arange(nx), "y": -9 + dy * np.arange(ny), "z": 1.7}
    return PlanarScan(**{"frequency": C0, "ex": ex, "ey": ey, **grid, **changes})


def scan_of(antenna, x, y, z):
    e = antenna.fields(np.stack(np.broadcast_arrays(x[:, None], y, z), -1))[0]
    return PlanarScan(x=x, y=y, z=z, ex=e[..., 0], ey=e[..., 1], frequency=antenna.frequency)


@any_edge
@pytest.mark.parametrize("eps", [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12])
def test_the_far_field_meets_eps(backend, rng, eps):
    scan, directions = noise_scan(rng), forward_directions(rng)
    assert residual(transform(scan, eps=eps)(*directions), direct_sum(scan, *directions)) < eps


@any_edge
@given(
    st.integers(2, 40),
    st.integers(2, 40),
    st.sampled_from([0.5, -0.43, 0.03, 0.001]),
    st.sampled_from([0.5, 0.2, -0.03]),
    st.sampled_from([{}, {"ex": None}, {"ey": None}]),
)
def test_any_grid_and_polarization_meets_eps(nx, ny, dx, dy, missing):
    rng = np.random.default_rng(nx + 100 * ny)
    scan, directions = noise_scan(rng, nx, ny, dx, dy, **missing), forward_directions(rng)
    assert residual(transform(scan, eps=1e-10)(*directions), direct_sum(scan, *directions)) < 1e-10


@any_edge
def test_accuracy_holds_at_a_thousand_wavelengths_and_far_from_the_origin(rng):
    x = 5000 + 0.5 * np.arange(2001)
    scan, directions = noise_scan(rng, 2001, 9, x=x, z=300.0), forward_directions(rng)
    assert residual(transform(scan, eps=1e-10)(*directions), direct_sum(scan, *directions)) < 1e-10


def test_dipoles_give_their_own_far_field_from_any_distance(rng):
    antenna = steered_array()
    theta, phi = rng.uniform(0, 1.0, 200), rng.uniform(0, 7, 200)
    for z in (1.5, 3.0):
        scan = scan_of(antenna, 0.4 * np.arange(-60, 66), 0.37 * np.arange(-70, 61), z)
        assert residual_db(transform(scan)(theta, phi), antenna.far(theta, phi)) < -80


@any_edge
def test_a_medium_scales_the_wavenumber(rng):
    scan, directions = noise_scan(rng), forward_directions(rng)
    slow = replace(scan, frequency=C0 / 2, medium=Medium(relative_permittivity=4))
    assert residual(transform(slow)(*directions), direct_sum(scan, *directions)) < 1e-8


@any_edge
def test_angles_broadcast_and_the_back_is_zero(rng):
    far = transform(noise_scan(rng))
    theta, phi = np.radians([0, 30, 90, 91, 180]), np.radians([0, 100, 200])
    grid = np.array(far(theta[:, None], phi))
    assert grid.shape == (2, 5, 3)
    assert grid[0, :3].all()
    assert not grid[:, 3:].any()
    np.testing.assert_array_equal(np.array(far(*np.meshgrid(theta, phi))), grid.swapaxes(1, 2))
    np.testing.assert_array_equal(far(theta[1], phi[2]), grid[:, 1, 2])


@any_edge
def test_a_taper_is_a_raised_cosine_that_lowers_truncation_sidelobes():
    x = 0.5 * (np.arange(40) - 19.5)
    flat = PlanarScan(x=x, y=x, z=0.0, ex=np.ones((40, 40)), frequency=C0)
    hann = np.cos(np.pi * x / 20) ** 2
    directions = np.linspace(0, 1.5, 300), np.zeros(300)
    tapered = transform(flat, taper=1.0)(*directions)
    assert residual(tapered, direct_sum(replace(flat, ex=np.outer(hann, hann)), *directions)) < 1e-8
    assert np.abs(tapered[0][directions[0] > 0.11]).max() < 0.03 * abs(tapered[0][0])


def test_each_doubt_is_a_warning_and_is_kept(rng):
    with pytest.warns((SamplingWarning, TruncationWarning)) as caught:
        far = transform(noise_scan(rng, dx=2 / 3, ey=None))
    assert far.warnings == tuple(str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}
    step, edge, missing = far.warnings
    # sin(theta) = wavelength / step - 1 = 1 / 2.
    assert "aliasing starts at theta = 30.0 degrees" in step
    assert "edge" in edge
    assert "ey" in missing


@any_edge
def test_the_valid_angle_follows_the_nearest_edge(rng):
    scan = noise_scan(rng, x=np.linspace(-4, 4, 21), y=np.linspace(-3, 4.5, 16), z=2.0)
    # tan(angle) is the least way from the antenna's rim to an edge, over the distance: (3 - 1) / 2.
    far = transform(scan, antenna_size=2.0)
    assert far.details["valid_angle"] == pytest.approx(np.pi / 4)
    assert far.valid.contains([0.78, 0.79], 1.0).tolist() == [True, False]
    assert transform(scan, antenna_size=(6.0, 1.0)).valid.half_angle == pytest.approx(
        np.arctan(0.5)
    )
    with pytest.raises(PyfarError, match="no direction is valid"):
        transform(scan, antenna_size=9.0)


@any_edge
def test_a_scan_that_misses_the_origin_is_taken_as_centred_on_the_antenna(rng):
    scan = noise_scan(rng, x=np.linspace(0, 8, 21), y=np.linspace(10, 17.5, 16), z=2.0)
    assert transform(scan, antenna_size=3.5).valid.half_angle == pytest.approx(np.pi / 4)


@any_edge
def test_objects_are_immutable_and_pickle(rng):
    ex = complex_normal(rng, 21, 16)
    scan = noise_scan(rng, ex=ex)
    far = transform(scan)
    before = far(0.3, 0.4)
    ex[:] = 0
    assert pickle.loads(pickle.dumps(far))(0.3, 0.4) == before
    assert transform(far) is far
    assert not pickle.loads(pickle.dumps(scan)).ex.flags.writeable
    with pytest.raises(AttributeError):
        scan.z = 3


@any_edge
def test_memory_is_linear_in_the_samples(rng):
    scan = noise_scan(rng, 513, 513)
    tracemalloc.start()
    transform(scan)(*forward_directions(rng, 5000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * (scan.ex.nbytes + scan.ey.nbytes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ex": np.full((21, 16), np.nan)}, r"ex\[0, 0\] is NaN"),
        ({"ey": np.ones((16, 21))}, r"ey must have shape \(21, 16\)"),
        ({"ex": np.ma.masked_equal(np.eye(21, 16), 1)}, "missing"),
        ({"ex": None, "ey": None}, "needs ex, ey or both"),
        ({"ex": "field"}, "must hold numbers"),
        ({"frequency": 0}, "frequency must be positive"),
        ({"frequency": np.inf}, "frequency must be finite"),
        ({"x": np.arange(21.0) ** 1.1}, "x is not a regular grid"),
        ({"y": np.zeros(16)}, "y is not a regular grid"),
        ({"x": [0.0]}, "at least 2"),
        ({"medium": 4.0}, "medium must be a Medium, not a float"),
        ({"z": [1, 2]}, "z must be one real number"),
    ],
)
def test_a_bad_scan_is_refused_with_its_cause(rng, changes, cause):
    with pytest.raises(PyfarError, match=cause):
        noise_scan(rng, **changes)


@any_edge
def test_a_bad_request_is_refused_with_its_cause(rng):
    scan = noise_scan(rng)
    for options, cause in [
        ({"eps": 1e-13}, "floor"),
        ({"taper": 2}, "taper"),
        ({"threads": 0}, "threads"),
        ({"degree": 3}, "degree does not apply"),
    ]:
        with pytest.raises(PyfarError, match=cause):
            transform(scan, **options)
    with pytest.raises(PyfarError, match="theta is NaN"):
        transform(scan)(np.nan, 0)
    with pytest.raises(TooLargeError, match="1e\\+12 directions"):
        transform(scan)(np.zeros((10**6, 1)), np.zeros(10**6))
