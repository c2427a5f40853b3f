import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar.errors import collecting
from tests.truth import C0, Z0, Dipoles, complex_normal, frame, random_dipoles, steered_array

TURN = Rotation.from_rotvec([0.5, 0.2, 0.9])


def currents(dipoles):
    return pyfar.Currents(**vars(dipoles))


def watts(dipoles):
    nodes, weights = np.polynomial.legendre.leggauss(50)
    field = dipoles.far(np.arccos(nodes)[:, None], np.arange(100) * np.pi / 50)
    return (np.abs(field) ** 2).sum(axis=(0, 2)) @ weights * (np.pi / 50) / (2 * Z0)


def reaction(a, b, offsets, turn=TURN):
    """sum(E_a.J_b - H_a.M_b) / (4 sqrt(P_a P_b)), from the dipoles themselves."""
    e, h = a.fields(np.asarray(offsets)[..., None, :] + turn.apply(b.points))
    j, m = (moments @ turn.as_matrix().T for moments in (b.electric, b.magnetic))
    return (e * j - h * m).sum(axis=(-1, -2)) / (4 * np.sqrt(watts(a) * watts(b)))


@pytest.fixture
def pair(rng):
    """Each lies within one wavelength of its centre."""
    return [random_dipoles(rng, 9, 0.57, centre) for centre in ((0.1, -0.1, 0), (0, 0.05, 0.1))]


def directions(rng, *shape):
    return frame(np.arccos(rng.uniform(-1, 1, shape)), rng.uniform(0, 7, shape))[0]


@pytest.mark.parametrize("distance", [4, 10, 1e4])
@pytest.mark.parametrize("form", [currents, lambda d: pyfar.transform(currents(d), eps=1e-12)])
def test_coupling_is_the_reaction(pair, form, distance, rng):
    offsets = distance * np.concatenate([directions(rng, 5, 3), [np.diag([1, -1, 1])]])
    found, true = pyfar.coupling(*map(form, pair), offsets, TURN), reaction(*pair, offsets)
    assert found.shape == (6, 3)
    assert np.abs(found / true - 1).max() < 1e-6


def test_far_apart_it_is_friis_and_each_way_the_same():
    antenna = steered_array((3, 4), steer=(0, 0), centre=(0, 0, 0))
    gain = 4 * np.pi * (np.abs(antenna.far(0.0, 0.0)) ** 2).sum() / (2 * Z0) / watts(antenna)
    # Turned to face it, an antenna of polarization (1, p) takes |1 - p^2| / (1 + |p|^2) of its own.
    match = abs(1 - (0.3 + 0.2j) ** 2) / (1 + 0.13)
    facing = Rotation.from_rotvec([np.pi, 0, 0])
    s21 = pyfar.coupling(currents(antenna), currents(antenna), [0, 0, 1e6], facing)
    assert abs(s21) == pytest.approx(gain * match / (4 * np.pi * 1e6), rel=1e-6)
    lossy = pyfar.transform(currents(antenna)).with_powers(incident_power=4 * watts(antenna))
    assert pyfar.coupling(lossy, currents(antenna), [0, 0, 1e6], facing) == pytest.approx(s21 / 2)


def test_it_is_reciprocal(pair):
    offset = np.array([3.0, -2, 1])
    back = pyfar.coupling(*map(currents, pair[::-1]), TURN.inv().apply(-offset), TURN.inv())
    assert back == pytest.approx(pyfar.coupling(*map(currents, pair), offset, TURN), rel=1e-6)


# From nec2c 1.3 at 299.8 MHz: dipoles 0.47 m long along z, of radius 1 mm and 11 segments, each fed
# through 50 ohms by a unit voltage of the phase given. These are the currents in mA on the first
# six segments of each array alone; the other five mirror them.
NEC_A = {
    (0, -0.5): [
        1.104 + 1.063j,
        2.796 + 2.766j,
        4.121 + 4.201j,
        5.081 + 5.368j,
        5.624 + 6.225j,
        5.741 + 6.674j,
    ],
    (0, 0): [
        1.534 + 0.609j,
        3.935 + 1.605j,
        5.886 + 2.475j,
        7.388 + 3.22j,
        8.374 + 3.818j,
        8.771 + 4.186j,
    ],
    (0, 0.5): [
        1.305 - 0.613j,
        3.371 - 1.526j,
        5.081 - 2.201j,
        6.437 - 2.641j,
        7.384 - 2.811j,
        7.831 - 2.742j,
    ],
}  # phases 0.6, 0 and -0.6 radians
NEC_B = {
    (-0.3, 0): [
        1.265 + 0.278j,
        3.244 + 0.769j,
        4.847 + 1.247j,
        6.075 + 1.709j,
        6.87 + 2.15j,
        7.177 + 2.488j,
    ],
    (0.3, 0): [
        0.211 + 1.75j,
        0.488 + 4.465j,
        0.64 + 6.636j,
        0.671 + 8.268j,
        0.565 + 9.28j,
        0.377 + 9.619j,
    ],
}  # phases 0 and pi / 2
# Both arrays in one run of nec2c, B turned by TURN and not fed: its combined output, in dB.
NEC_S21_DB = {(3, 0, 0): -23.483, (4, 1.5, 0.5): -30.084, (2.5, -1, 2): -39.203}


def test_two_dipole_arrays_couple_as_nec_finds():
    def pattern(wires):
        step = 0.47 / 11
        points = [(x, y, step * n) for x, y in wires for n in range(-5, 6)]
        amperes = 1e-3 * np.ravel([half + half[-2::-1] for half in wires.values()])
        source = pyfar.Currents(
            points=points, electric=np.outer(amperes, [0, 0, step]), frequency=299.8e6
        )
        # Each generator offers 1 / (8 x 50) watts.
        return pyfar.transform(source).with_powers(incident_power=len(wires) / 400)

    s21 = pyfar.coupling(pattern(NEC_A), pattern(NEC_B), list(NEC_S21_DB), TURN)
    np.testing.assert_allclose(20 * np.log10(np.abs(s21)), list(NEC_S21_DB.values()), atol=0.2)


@pytest.mark.parametrize(
    ("noise", "distance"), [(1e-4, 4), (1e-3, 6), (1e-2, 2.4), (1e-3, 10), (1e-2, 50)]
)
def test_measured_patterns_give_the_coupling_or_a_warning(pair, noise, distance, rng):
    theta, phi = np.radians(np.arange(0, 181, 5)), np.radians(np.arange(0, 360, 5))
    offsets = distance * directions(rng, 40)
    with collecting() as issued:
        patterns = []
        for antenna in pair:
            values = antenna.far(theta[:, None], phi)
            values += noise * np.abs(values).max() * complex_normal(rng, *values.shape)
            patterns.append(pyfar.FarField.from_samples(theta, phi, *values, frequency=C0))
        found = pyfar.coupling(*patterns, offsets, TURN)
    true = reaction(*pair, offsets)
    error = np.abs(found - true).max() / np.abs(true).max()
    assert error < 10 * noise or "series_diverges" in [each.code for each in issued]
    assert noise > 1e-3 or not issued


def test_a_pattern_that_does_not_cover_the_line_between_them_is_flagged(pair):
    theta, phi = np.radians(np.arange(0, 91, 3)), np.radians(np.arange(0, 360, 6))
    front = pyfar.FarField.from_samples(
        theta, phi, *steered_array().far(theta[:, None], phi), frequency=C0
    )
    with collecting() as issued:
        pyfar.coupling(front, currents(pair[1]), [[0, 0, 30], [0, 0, -30]])
    assert any(each.code == "outside_valid" and "1 of 2" in each for each in issued)


def test_what_cannot_be_coupled_is_refused(pair):
    a, b = map(currents, pair)
    sampled = pyfar.transform(a).on_grid(np.linspace(0, np.pi, 37), np.arange(72) * np.pi / 36)
    axes = sampled.first_axis, sampled.second_axis
    for first in (a, pyfar.FarField.from_samples(*axes, *sampled.values, frequency=C0)):
        with pytest.raises(
            pyfar.PyfarError, match="minimum spheres of the antennas overlap at offset 1"
        ):
            pyfar.coupling(first, b, [[5, 0, 0], [1, 0, 0]])
    higher = currents(Dipoles(*list(vars(pair[1]).values())[:3], frequency=2 * C0))
    with pytest.raises(pyfar.PyfarError, match="one frequency"):
        pyfar.coupling(a, higher, [5, 0, 0])
    level = np.ones(sampled.values.shape)
    magnitudes = pyfar.FarField.from_samples(*axes, *level, frequency=C0, has_phase=False)
    with pytest.raises(pyfar.PyfarError, match="second antenna's pattern has no phase"):
        pyfar.coupling(a, magnitudes, [5, 0, 0])


def test_an_antenna_is_found_where_it_is_and_not_where_it_was_scanned():
    antenna = steered_array((6, 6), steer=(0, 0), centre=(0, 0, 0))
    x = np.arange(-25, 26) * 0.45
    e, _ = antenna.fields(np.stack(np.broadcast_arrays(x[:, None], x, 2.0), axis=-1))
    scan = pyfar.PlanarScan(x=x, y=x, z=2.0, ex=e[..., 0], ey=e[..., 1], frequency=C0)
    facing = Rotation.from_rotvec([np.pi, 0, 0])
    # At this offset the two scans' planes are one.
    found = pyfar.coupling(scan, scan, [0.3, 0, 4], facing)
    assert found == pytest.approx(reaction(antenna, antenna, [0.3, 0, 4], facing), rel=1e-2)
    with pytest.raises(pyfar.PyfarError, match="overlap"):
        pyfar.coupling(scan, scan, [0, 0, 0.5], facing)


def test_modes_about_a_distant_origin_couple_from_close_by(pair, rng):
    aside = random_dipoles(rng, 9, 0.3, (3, 0, 0))
    modes = pyfar.expand(pyfar.transform(currents(aside)))
    found = pyfar.coupling(modes, currents(pair[1]), [0, 0, 2], TURN)
    assert found == pytest.approx(reaction(aside, pair[1], [0, 0, 2]), rel=1e-6)


def test_far_apart_a_pattern_with_an_edge_gives_its_own_gain(pair):
    theta, phi = np.radians(np.arange(0, 61, 3)), np.radians(np.arange(0, 360, 6))
    cap = pyfar.FarField.from_samples(theta, phi, *pair[0].far(theta[:, None], phi), frequency=C0)
    offset = 1e6 * frame(0.6, 1.0)[0]
    with collecting() as issued:
        whole = cap.with_powers(incident_power=watts(pair[0]))
        found = pyfar.coupling(whole, currents(pair[1]), offset, TURN)
    assert found == pytest.approx(reaction(*pair, offset), rel=1e-3)
    assert not issued


def test_single_dipoles_couple_at_any_distance_but_none():
    one = Dipoles(np.zeros((1, 3)), np.array([[1, 0.2j, 0.3]]), np.array([[0, 100, 50j]]))
    offsets = np.outer([0.05, 0.3, 1], [0.6, 0, 0.8])
    with collecting() as issued:
        found = pyfar.coupling(currents(one), currents(one), offsets, TURN)
    np.testing.assert_allclose(found, reaction(one, one, offsets), rtol=1e-10)
    assert [(each.code, "1 of 3" in each) for each in issued] == [("coupling_too_strong", True)]
    assert pyfar.coupling(currents(one), currents(one), np.empty((0, 3))).shape == (0,)
    for offset, message in (([0, 0, 0], "overlap"), ([0, 0, 1e200], "too large")):
        with pytest.raises(pyfar.PyfarError, match=message):
            pyfar.coupling(currents(one), currents(one), offset)


def test_cuts_alone_are_refused(pair):
    theta, phi = np.radians(np.arange(0, 181, 3)), np.array([0.0])
    cut = pyfar.FarField.from_samples(theta, phi, *pair[0].far(theta[:, None], phi), frequency=C0)
    with pytest.raises(pyfar.PyfarError, match="first antenna's pattern has only cuts"):
        pyfar.coupling(cut, currents(pair[1]), [0, 0, 9])


def test_coupling_is_one_stage_of_progress(pair):
    calls = []
    with pyfar.report_progress(lambda *call: calls.append(call)):
        pyfar.coupling(*map(currents, pair), [0, 0, 9])
    stages, done, totals = zip(*calls, strict=True)
    assert set(stages) == {"coupling"}
    assert list(done) == sorted(done)
    assert done[-1] == totals[-1]
