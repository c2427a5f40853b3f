import pickle

import numpy as np
import pytest
from scipy import special

from pyfar.errors import PyfarError
from pyfar.job import transform
from pyfar.medium import Medium
from pyfar.waves.waveguide import CircularWaveguideMode
from tests.maxwell import maxwell_residual
from tests.truth import C0, Z0, Dipoles, residual

K = 2 * np.pi
SMOOTH = [("TE", 1, 1), ("TE", 0, 1), ("TE", 1, 2), ("TE", 2, 1), ("TM", 0, 1), ("TM", 1, 1)]
HYBRID = [("HE", 1, 1), ("HE", 1, 2), ("EH", 1, 1), ("HE", 2, 1), ("EH", 2, 1), ("HE", 0, 1)]


def mode(name, size=9.0, **options):
    kind, order, index = name
    return CircularWaveguideMode(
        kind=kind, order=order, index=index, radius=size / K, frequency=C0, **options
    )


def section(radius):
    """Points and areas of a quadrature over the cross-section."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    rho, phi = np.meshgrid(radius * (nodes + 1) / 2, np.arange(48) * np.pi / 24)
    points = np.stack([rho * np.cos(phi), rho * np.sin(phi), 0 * rho], -1)
    return points.reshape(-1, 3), (rho * weights * radius * np.pi / 48).ravel()


def flux(e, h, areas):
    return areas @ np.cross(e, h.conj())[:, 2] / 2


@pytest.mark.parametrize("size", [9.0, 2.2])
@pytest.mark.parametrize("name", SMOOTH + HYBRID)
def test_modes_satisfy_maxwells_equations(rng, name, size):
    guide = mode(name, size, polarization="y")
    points = rng.uniform(-0.6, 0.6, (10, 3)) * guide.radius
    points[0] = 0
    assert maxwell_residual(guide.fields, points, K, Z0) < 1e-7


@pytest.mark.parametrize("size", [40.0, 9.0, 5.34, 5.33, 5.3, 4.0, 2.2])
@pytest.mark.parametrize("name", SMOOTH + HYBRID)
def test_modes_meet_their_wall_conditions(name, size):
    guide = mode(name, size)
    phi = np.linspace(0.1, 6, 9)
    normal = np.stack([np.cos(phi), np.sin(phi), 0 * phi], -1)
    e, h = guide.fields(guide.radius * normal)
    around = np.cross([0, 0, 1], normal)
    second = e[:, 2] if name in SMOOTH else Z0 * (h * around).sum(-1)
    peak = np.abs(guide.fields(np.linspace(0, guide.radius, 9)[:, None] * normal[0])[0]).max()
    assert np.abs([(e * around).sum(-1), second]).max() < 1e-9 * peak


@pytest.mark.parametrize("names", [SMOOTH, HYBRID])
@pytest.mark.parametrize("polarizations", [("x", "y"), ("right", "left")])
def test_modes_are_orthonormal_in_power(names, polarizations):
    guides = [
        mode(name, polarization=polarization, medium=Medium(relative_permittivity=2.1))
        for name in names
        for polarization in polarizations[: 1 if name[1] == 0 and name in SMOOTH else 2]
    ]
    points, areas = section(guides[0].radius)
    fields = [guide.fields(points) for guide in guides]
    powers = [[flux(e, h, areas) for _, h in fields] for e, _ in fields]
    np.testing.assert_allclose(powers, np.eye(len(guides)), atol=1e-11)


@pytest.mark.parametrize(
    ("name", "root"),
    [
        # The zeros of the Bessel function of that order for TM, and of its derivative for the
        # other kinds, as in table 9.5 of Abramowitz and Stegun.
        *zip(SMOOTH, [1.8412, 3.8317, 5.3314, 3.0542, 2.4048, 3.8317], strict=True),
        *zip(HYBRID, [1.8412, 5.3314, 5.3314, 3.0542, 6.7061, 3.8317], strict=True),
    ],
)
def test_cutoffs_are_the_tabulated_ones(name, root):
    assert mode(name, 1.0).cutoff_frequency / C0 == pytest.approx(root, abs=6e-5)


@pytest.mark.parametrize(
    ("name", "root"), [(("HE", 1, 1), 2.4048), (("HE", 1, 2), 5.5201), (("EH", 1, 1), 5.1356)]
)
def test_hybrid_modes_tend_to_bessel_zeros_in_a_wide_pipe(name, root):
    # The roots are the first two zeros of J0, and the first of J2.
    guide = mode(name, 2000.0)
    assert guide.radial_wavenumber * guide.radius == pytest.approx(root, abs=6e-5)


@pytest.mark.parametrize(("name", "sign"), [(("TE", 1, 1), 1), (("TM", 0, 1), -1)])
def test_below_cutoff_a_mode_decays_and_its_power_is_reactive(name, sign):
    guide = mode(name, 1.5)
    decay = np.sqrt(guide.cutoff_wavenumber**2 - K**2)
    assert guide.axial_wavenumber == pytest.approx(-1j * decay)
    points, areas = section(guide.radius)
    assert flux(*guide.fields(points), areas) == pytest.approx(sign * 1j)


@pytest.mark.parametrize(("order", "index"), [(1, 1), (4, 3), (30, 1), (2, 20)])
def test_paired_hybrid_modes_meet_at_cutoff_and_decay_below_it(order, index):
    def both(size):
        names = ("HE", order, index + 1), ("EH", order, index)
        return np.array([mode(name, size).axial_wavenumber * size / K for name in names])

    cutoff = special.jnp_zeros(order, index + 1)[-1]
    assert both(cutoff)[0] == pytest.approx(0, abs=1e-9)
    np.testing.assert_allclose(both(1.01 * cutoff - 1e-9), both(1.01 * cutoff + 1e-9), atol=1e-6)
    assert (both(0.9 * cutoff).imag < 0).all()
    np.testing.assert_allclose(both(1e-4), -1j * special.jn_zeros(order, index)[-1], atol=0.01)


@pytest.mark.parametrize("size", [1.8, 1.5, 1.3, 1.1])
def test_below_cutoff_he11_is_a_backward_wave(size):
    guide = mode(("HE", 1, 1), size)
    points, areas = section(guide.radius)
    assert guide.axial_wavenumber.real < 0
    assert flux(*guide.fields(points), areas) == pytest.approx(1)
    e, _ = guide.fields([[0, guide.radius, 0], [guide.radius, 0, 0]])
    assert abs(e[0, 0]) < 1e-10 * abs(e[1, 0])


@pytest.mark.parametrize("kind", ["TE", "TM", "HE"])
@pytest.mark.parametrize(
    ("polarization", "jones"),
    [("x", [1, 0]), ("y", [0, 1]), ("right", [1, -1j]), ("left", [1, 1j])],
)
def test_polarization_names_the_field_on_the_axis(kind, polarization, jones):
    e, _ = mode((kind, 1, 1), polarization=polarization).fields([0, 0, 0])
    np.testing.assert_allclose(e[:2] / np.abs(e).max(), jones, atol=1e-14)


@pytest.mark.parametrize("flange", [False, True])
@pytest.mark.parametrize("name", SMOOTH + HYBRID)
def test_the_open_end_radiates_as_its_equivalent_currents(rng, name, flange):
    guide = mode(name, polarization="right" if name[2] == 2 else "y")
    points, areas = section(guide.radius)
    e, h = (areas[:, None] * field for field in guide.fields(points))
    electric, magnetic = np.cross([0, 0, 1], h), np.cross(e, [0, 0, 1])
    sheet = Dipoles(points, (1 - flange) * electric, (1 + flange) * magnetic)
    theta, phi = rng.uniform(-4, 4, (2, 30))
    theta[:3] = 0, *np.arcsin(guide.radial_wavenumber.real / K) * np.array([1, -1.0001])
    far = pickle.loads(pickle.dumps(transform(guide, flange=flange)))
    expected = sheet.far(theta, phi) * far.extent.contains(theta, phi)
    assert residual(far(theta, phi), expected) < 1e-10
    assert residual(np.diagonal(far(theta[:, None], phi), axis1=1, axis2=2), expected) < 1e-10


def test_he11_radiates_almost_no_cross_polarization():
    def cross_polar_db(kind):
        e_theta, e_phi = transform(mode((kind, 1, 1), 12.0))(np.linspace(0, 1.5, 200), np.pi / 4)
        return 20 * np.log10(np.abs(e_theta + e_phi).max() / np.abs(e_theta - e_phi).max())

    assert cross_polar_db("HE") < -50
    assert cross_polar_db("TE") > -22


def test_there_is_no_field_outside_the_pipe():
    assert not np.any(mode(("TE", 1, 1), K).fields([[1.01, 0, 0], [1e9, 0, -1e9]]))


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: mode(("TEM", 0, 1)), "kind must be"),
        (lambda: mode(("TE", 1, 0)), "index must be at least 1"),
        (lambda: mode(("TE", 10**9, 1)), "at most 500"),
        (lambda: mode(("EH", 0, 1)), "named HE"),
        (lambda: transform(mode(("TE", 1, 1), 1.5)), "cut-off is"),
        (lambda: mode(("HE", 1, 1), 0.9).axial_wavenumber, "ka exceeds 1"),
    ],
)
def test_impossible_modes_are_refused(action, cause):
    with pytest.raises(PyfarError, match=cause):
        action()
