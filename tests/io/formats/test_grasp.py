import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.formats import files
from tests.io.formats.files import ANTENNA, FREQUENCY, GRASP, PHI, THETA, error_of, far, saved
from tests.truth import Z0, frame, residual

SIGNED = np.arange(-180, 181, 30.0)
NEAR = GRASP * 2 * np.pi


def read(folder, name, text, **hints):
    return pyfar.read(saved(folder, name, text), FREQUENCY, **hints)


def stored_on_sphere(theta, phi):
    r, t, p = frame(np.radians(theta), np.radians(phi))
    return [np.sum(ANTENNA.fields(2 * r)[0] * along, -1) / NEAR for along in (t, p, r)]


@pytest.mark.parametrize("icomp", [1, 2, 3])
@pytest.mark.parametrize(
    ("along", "constants", "icut"),
    [(THETA, PHI, 1), (SIGNED, PHI[:4], 1), (SIGNED[::-1], PHI, 1), (PHI, THETA, 2)],
)
def test_every_layout_of_cuts_gives_one_pattern(tmp_path, along, constants, icut, icomp):
    assert error_of(read(tmp_path, "a.cut", files.cut(along, constants, icomp, icut))) < 1e-9


@pytest.mark.parametrize("text", ["", "17", "Two lines\nof text"])
def test_the_text_of_a_cut_is_free(tmp_path, text):
    assert error_of(read(tmp_path, "a.cut", files.cut(text=text))) < 1e-9


def test_a_third_component_of_zero_leaves_a_far_field(tmp_path):
    text = files.cut(field=lambda theta, phi: [*far(theta, phi) / GRASP, 0j * theta])
    assert error_of(read(tmp_path, "a.cut", text)) < 1e-9


def test_unlike_cuts_know_where_they_lie(tmp_path):
    fine = np.arange(0, 181, 5.0)
    pattern = read(tmp_path, "a.cut", files.cut(fine, [20]) + files.cut(2 * fine, [70], icut=2))
    assert max(error_of(pattern, fine, [20]), error_of(pattern, [70], 2 * fine)) < 1e-9
    assert not pattern.extent.contains(0.5, 2.0)


def test_a_cut_that_comes_again_starts_the_next_frequency(tmp_path):
    double = files.cut(field=lambda theta, phi: 2 * far(theta, phi) / GRASP)
    path = saved(tmp_path, "a.cut", files.cut() + double)
    with pytest.raises(FileError, match=r"2 blocks .* frequencies"):
        pyfar.read(path, 1e9)
    assert error_of(pyfar.read(path, 2e9, frequencies="1GHz,2GHz"), scale=2) < 1e-9
    with pytest.raises(FileError, match=r"3 of the 9 cuts .* cut short"):
        read(tmp_path, "a.cut", files.cut() + files.cut(constants=PHI[:3]))


@pytest.mark.parametrize("icomp", [1, 2, 3])
@pytest.mark.parametrize("suffix", [".cut", ".grd"])
def test_a_near_field_on_a_sphere_needs_its_radius(tmp_path, suffix, icomp):
    a, b, radial = stored_on_sphere(THETA[:, None], PHI)
    text = files.grd(PHI, THETA, [*files.in_basis(icomp, a, b, PHI), radial], 7, icomp)
    if suffix == ".cut":
        text = files.cut(PHI, THETA, icomp, 2, stored_on_sphere)
    with pytest.raises(FileError, match="give radius"):
        read(tmp_path, "a" + suffix, text)
    scan = read(tmp_path, "a" + suffix, text, radius="2m")
    assert scan.radius == 2
    assert residual([scan.e_theta, scan.e_phi], NEAR * np.array([a, b])) < 1e-9


@pytest.mark.parametrize("icomp", [1, 2, 3])
def test_a_near_field_on_a_plane_needs_its_unit(tmp_path, icomp):
    x, y = np.linspace(-600, 900, 6), np.linspace(-400, 400, 5)
    e = ANTENNA.fields(files.lattice(x, y, [1500]) / 1e3)[0].T.reshape(3, 5, 6)
    phi = np.degrees(np.arctan2(y[:, None], x))
    polar = files.in_basis(3, e[0], e[1], -phi)
    text = files.grd(x, y, np.array([*files.in_basis(icomp, *polar, phi), e[2]]) / NEAR, 3, icomp)
    with pytest.raises(FileError, match="length_unit"):
        read(tmp_path, "a.grd", text)
    scan = read(tmp_path, "a.grd", text, length_unit="mm", distance="1.5m")
    assert residual([*scan.x, scan.z], [*x / 1e3, 1.5]) < 1e-12
    assert residual([scan.ex.T, scan.ey.T], e[:2]) < 1e-9


def test_spokes_on_a_plane_are_a_scattered_scan(tmp_path):
    def stored(rho, phi):
        r, _, p = frame(np.pi / 2, np.radians(phi))
        e = ANTENNA.fields(rho[:, None] * r / 100 + [0, 0, 1])[0] / NEAR
        return np.sum(e * r, -1), np.sum(e * p, -1), e[:, 2]

    text = files.cut(np.linspace(-900, 900, 7), [0, 60], 3, field=stored)
    scan = read(tmp_path, "a.cut", text, kind="planar", length_unit="cm", distance=1)
    expected = np.sum(ANTENNA.fields(scan.points)[0] * scan.polarizations, -1)
    assert residual(scan.values, expected) < 1e-9


def directions(igrid, x, y):
    """Theta and phi in degrees, from the definitions of the grids."""
    a, b = np.radians(-x if igrid in (4, 6) else x), np.radians(y)
    if igrid == 1:
        u, v = x, y
    elif igrid == 5:
        return np.hypot(x, y), np.degrees(np.arctan2(y, 0.0 - x))
    elif igrid in (4, 9):
        u, v = np.cos(b) * np.sin(a), np.sin(b)
    else:
        u, v = np.sin(a), np.cos(a) * np.sin(b)
    return np.degrees(np.arcsin(np.hypot(u, v))), np.degrees(np.arctan2(v + 0.0, u + 0.0))


@pytest.mark.parametrize("icomp", [1, 2, 3])
@pytest.mark.parametrize("igrid", [1, 4, 5, 6, 9, 10])
def test_each_kind_of_grid(tmp_path, igrid, icomp):
    x, y = np.arange(-20, 41, 10.0), np.arange(-30, 21, 10.0)
    x, y = (x / 64, y / 64) if igrid == 1 else (x, y)
    theta, phi = directions(igrid, *np.meshgrid(x, y))
    values = files.in_basis(icomp, *far(theta, phi) / GRASP, phi)
    pattern = read(tmp_path, "a.grd", files.grd(x, y, values, igrid, icomp, centre=(2, -1)))
    assert residual(pattern(np.radians(theta), np.radians(phi)), far(theta, phi)) < 1e-9
    assert not pattern.extent.contains(1.4, 0)


@pytest.mark.parametrize("phi", [PHI[:4], PHI[:4] + 10])
def test_a_grid_folds_negative_theta_and_may_switch_basis_at_the_pole(tmp_path, phi):
    theta = SIGNED[:, None]
    values = far(abs(theta), phi + 180 * (theta < 0)) / GRASP
    values[:, 6, [0, 2]] = far(0, np.zeros(2)) / GRASP
    assert error_of(read(tmp_path, "a.grd", files.grd(phi, SIGNED, values, 7)), SIGNED, phi) < 1e-9


def test_rows_of_unequal_length(tmp_path):
    u = np.linspace(-1, 1, 9)
    text = "++++\n1\n1 1 2 1\n0 0\n-1 -1 1 1\n9 9 1\n"
    for v in u:
        inside = np.flatnonzero(np.hypot(u, v) < 0.99)
        text += f"{inside[0] + 1 if len(inside) else 0} {len(inside)}\n"
        text += files.rows(*far(*directions(1, u[inside], v)) / GRASP)
    theta, phi = directions(1, np.array([0.25, -0.75]), np.array([0.5, 0.25]))
    found = read(tmp_path, "a.grd", text)(np.radians(theta), np.radians(phi))
    assert residual(found, far(theta, phi)) < 1e-9


@pytest.mark.parametrize(
    "head",
    [
        "FREQUENCIES [GHz]:  0.2000000000E+01\n",
        "FREQUENCY: 2000 MHz\n",
        "WAVELENGTHS [mm]:\n 149.896229\n",
    ],
)
def test_ways_to_state_a_grid_s_frequency(tmp_path, head):
    text = files.grd(PHI, THETA, far(THETA[:, None], PHI), 7, head=head)
    assert pyfar.read(saved(tmp_path, "a.grd", text)).frequency == pytest.approx(2e9, rel=1e-12)


@pytest.mark.parametrize(("code", "cause"), [(9, "not the field"), (-3, "another coordinate")])
def test_codes_that_do_not_keep_the_field_are_refused(tmp_path, code, cause):
    with pytest.raises(FileError, match=f"line 2: ICOMP {code} .*{cause}"):
        read(tmp_path, "a.cut", files.cut().replace(" 1 1 2\n", f" {code} 1 2\n"))


def waves(powers=(0.5, 0)):
    return (
        "Text\n\n 4 8 1 1\n\n 0 0 0 0 0\n 0 0 0 0 0\n\n\n"
        f"0 {powers[0]}\n0 0 1.0 0\n1 {powers[1]}\n0 0 0 0\n0 0 0.1-100 0\n"
    )


def test_one_tm_wave_is_a_dipole_of_the_stated_power(tmp_path):
    modes = read(tmp_path, "a.sph", waves())
    assert modes.power() == pytest.approx(4 * np.pi)
    # Hansen's pattern function K(2, 0, 1) is i sqrt(3/2) sin(theta) along theta^, in exp(-iwt).
    assert modes.far_field()(1.0, 2.0)[0] == pytest.approx(-1j * np.sqrt(3 * Z0) * np.sin(1.0))


def test_the_powers_of_a_sph_file_are_a_checksum(tmp_path):
    with pytest.raises(FileError, match=r"line 11: order 1 states a power of 0.2"):
        read(tmp_path, "a.sph", waves((0.5, 0.2)))
    with pytest.warns(PyfarWarning, match="2 times"):
        read(tmp_path, "a.sph", waves((1, 0)))
    assert read(tmp_path, "a.sph", waves((0, 0))).degree == 1
