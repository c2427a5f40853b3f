"""The sign of spherical components at theta <= 0."""

import numpy as np
import pytest

import pyfar
from pyfar.io.theta_sign import make_signed
from tests.truth import C0, Dipoles, complex_normal, frame, random_dipoles, residual

REVERSED = {
    "signed": lambda theta: theta > 999,
    "folded at theta < 0": lambda theta: (theta < 0) | (theta > 180),
    "folded at theta <= 0": lambda theta: (theta <= 0) | (theta > 180),
    "reversed at theta = 0 alone": lambda theta: theta == 0,
}
GRIDS = {
    "half a turn": (np.arange(-180, 181, 10), np.arange(0, 180, 10)),
    "both ends": (np.arange(-120, 121, 10), np.arange(-90, 91, 10)),
    "to 360": (np.arange(0, 361, 10), np.arange(0, 180, 10)),
    "one cut": (np.arange(-90, 91, 5), np.array([30])),
    "uneven": (np.r_[-60:-10:10, -10:10:2, 10:61:10], np.array([0, 45, 90])),
}


def written(antenna, theta, phi, reading):
    """The angles in radians, the true components, and those that a range writes."""
    signs = np.where(REVERSED[reading](theta), -1, 1)[:, None]
    theta, phi = np.radians(theta), np.radians(phi)
    truth = antenna.far(theta[:, None], phi)
    return theta, phi, truth, truth * signs


def save(path, theta, phi, fields, header):
    angles = np.degrees(np.meshgrid(theta, phi, indexing="ij"))
    columns = [*angles, *(part for field in fields for part in (field.real, field.imag))]
    titles = "theta_deg,phi_deg,e_theta_re,e_theta_im,e_phi_re,e_phi_im"
    header = f"# frequency: {C0} Hz\n# {header}\n{titles}"
    np.savetxt(path, np.reshape(columns, (6, -1)).T, delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("reading", REVERSED)
def test_each_reading_is_found_in_noise(grid, reading):
    rng = np.random.default_rng(1)
    for _ in range(5):
        theta, phi, truth, fields = written(random_dipoles(rng), *GRIDS[grid], reading)
        fields += 3e-3 * np.abs(truth).max() * complex_normal(rng, *truth.shape)
        signed, details = make_signed("f", theta, phi, fields)
        assert details == {"theta_sign": f"{reading} (found from continuity)"}
        assert residual(np.array(signed), truth) < 0.03


@pytest.mark.parametrize("reading", ["signed", "folded at theta < 0"])
def test_a_null_on_the_axis_does_not_hide_the_sign(reading):
    monopole = Dipoles(np.array([[0.4, 0.2, 0.1]]), np.array([[0, 0, 1 + 1j]]), np.zeros((1, 3)))
    theta, phi, truth, fields = written(monopole, *GRIDS["half a turn"], reading)
    assert residual(np.array(make_signed("f", theta, phi, fields)[0]), truth) < 1e-12


@pytest.mark.parametrize("phi", [np.arange(0, 360, 10), np.array([0, 90])])
def test_a_reversed_pole_is_found_with_no_negative_theta(phi):
    antenna = random_dipoles(np.random.default_rng(2))
    for reading in ("signed", "reversed at theta = 0 alone"):
        theta, azimuths, truth, fields = written(antenna, np.arange(0, 181, 3), phi, reading)
        assert residual(np.array(make_signed("f", theta, azimuths, fields)[0]), truth) == 0


@pytest.mark.parametrize("grid", GRIDS)
def test_noise_and_undersampled_fields_are_left_as_they_are(grid):
    rng = np.random.default_rng(3)
    for offset in np.linspace(0, 8, 30):
        antenna = random_dipoles(rng, centre=offset * rng.normal(size=3) / 2)
        theta, phi, truth, _ = written(antenna, *GRIDS[grid], "signed")
        for fields in (truth, complex_normal(rng, *truth.shape)):
            assert np.array_equal(make_signed("f", theta, phi, fields)[0], fields)


def test_a_folded_table_gives_the_true_pattern_and_scan(tmp_path):
    antenna = random_dipoles(np.random.default_rng(4), spread=0.3)
    theta, phi, _, fields = written(antenna, *GRIDS["half a turn"], "folded at theta <= 0")
    far = pyfar.read(save(tmp_path / "far.csv", theta, phi, fields, "kind: far field"))
    r, *tangents = frame(theta[:, None], phi)
    near = [(antenna.fields(5 * r)[0] * t).sum(-1) for t in tangents]
    near = np.where(theta[:, None] <= 0, -1, 1) * np.array(near)
    scan = pyfar.read(save(tmp_path / "near.csv", theta, phi, near, "radius: 5 m"))
    assert scan.details["theta_sign"] == far.details["theta_sign"]
    for pattern in (far, pyfar.transform(scan)):
        assert residual(np.array(pattern(0.1, 4.0)), antenna.far(0.1, 4.0)) < 1e-4


def test_a_hint_is_followed_and_a_wrong_one_is_warned_of(tmp_path):
    antenna = random_dipoles(np.random.default_rng(5))
    theta, phi, truth, fields = written(antenna, *GRIDS["one cut"], "folded at theta < 0")
    path = save(tmp_path / "far.csv", theta, phi, fields, "kind: far field")
    assert residual(pyfar.read(path, theta_sign="folded").samples.values, truth) < 1e-12
    # The jump that the wrong sign leaves at the pole may draw a warning of its own.
    with pytest.warns(pyfar.PyfarWarning) as caught:
        far = pyfar.read(path, theta_sign="signed")
    assert "continuous if it is folded" in str(caught[0].message)
    assert residual(far.samples.values, fields) < 1e-12


def test_a_slight_preference_is_a_doubt():
    rng = np.random.default_rng(6)
    theta, phi = np.radians(np.arange(-40, 41, 5)), np.radians(np.arange(0, 91, 2))
    beam = np.where(theta[:, None] < 0, -1, 1) * np.ones(len(phi))
    fields = [beam + 0.25 * complex_normal(rng, *beam.shape)]
    with pytest.warns(pyfar.PyfarWarning, match="theta_sign") as caught:
        make_signed("f", theta, phi, fields)
    assert caught[0].message.code == "theta_sign"
