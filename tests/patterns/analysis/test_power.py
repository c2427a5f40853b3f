import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pyfar import patterns
from pyfar.errors import PyfarError
from pyfar.geometry import Cone, Mask, Polygon, Sector
from tests.patterns.analysis.antennas import K, dipole, huygens, pattern, steered_square, turned
from tests.truth import Z0, frame

DIPOLE_WATTS = 8 * np.pi / 3 / (2 * Z0)
tilts = st.sampled_from([0.0, 1e-8, np.pi / 2, np.pi]) | st.floats(0, np.pi)
spins = st.sampled_from([0.0, np.pi]) | st.floats(-np.pi, np.pi)


def test_power_of_a_dipole_in_each_kind_of_region():
    cap = 1 - 1.5 * np.cos(0.6) + 0.5 * np.cos(0.6) ** 3
    cells = np.array([[True, False, False, True], [False] * 4])
    for region, share in (
        (None, 1.0),
        (Cone(half_angle=0.6, theta=np.pi), cap / 2),
        (Sector(phi_min=6.0, phi_max=7.0), 0.5 / np.pi),
        (Polygon(theta=[np.pi, np.pi / 2, np.pi / 2], phi=[0, -0.5, 0.5]), 0.25 / np.pi),
        (Mask(theta=[np.pi / 4, 3 * np.pi / 4], phi=np.arange(4) * np.pi / 2, inside=cells), 0.25),
    ):
        assert patterns.radiated_power(dipole(), region) == pytest.approx(
            share * DIPOLE_WATTS, 1e-9
        )


@settings(max_examples=12)
@given(spins, tilts, spins)
def test_cone_power_does_not_change_when_the_pattern_is_turned(spin, theta, phi):
    # The cone holds a pole and crosses the horizon, where the pattern jumps to zero.
    far, cone = steered_square(), Cone(half_angle=1.0, theta=0.7, phi=1.0)
    turn = Rotation.from_euler("zyz", [spin, theta, phi])
    x, y, z = turn.apply(frame(cone.theta, cone.phi)[0])
    moved = Cone(half_angle=1.0, theta=np.arctan2(np.hypot(x, y), z), phi=np.arctan2(y, x))
    after = patterns.radiated_power(turned(far, turn), moved)
    assert after == pytest.approx(patterns.radiated_power(far, cone), rel=1e-12)


def test_beam_efficiency_of_a_huygens_source():
    far = turned(pattern(huygens, 0.0), Rotation.from_euler("y", 2.0))
    assert patterns.beam_efficiency(far, half_angle=1.0) == pytest.approx(1 - np.cos(0.5) ** 6)
    with pytest.raises(PyfarError, match="either a region or a half_angle"):
        patterns.beam_efficiency(far)


def test_mean_field_keeps_the_phase():
    far = pattern(lambda r: np.exp(1j * K * 3.2 * r[..., 2:]) * [0, 0, 1], 3.2)
    x = K * 3.2
    exact = 2 * (np.sin(x) / x - np.cos(x)) / x**2
    assert patterns.mean_field(far, Sector()) == pytest.approx([0, 0, exact], abs=1e-12)
    with pytest.raises(PyfarError, match="no solid angle"):
        patterns.mean_field(steered_square(), Cone(half_angle=0.1, theta=3.0))


def test_directivity_gain_and_eirp():
    far = dipole().with_powers(accepted_power=2 * DIPOLE_WATTS, incident_power=3 * DIPOLE_WATTS)
    assert patterns.directivity(far, [0.3, 2.0], 1.0) == pytest.approx(1.5 * np.sin([0.3, 2]) ** 2)
    assert patterns.eirp(far) == pytest.approx(1.5 * DIPOLE_WATTS)
    # The dipole's directivity of 1.5, when it radiates a half or a third of the power.
    assert patterns.gain(far) == pytest.approx(0.75)
    assert patterns.gain(far, realized=True) == pytest.approx(0.5)
    summary = far.summary()
    assert [summary.gain_dbi, summary.realized_gain_dbi] == pytest.approx(
        10 * np.log10([0.75, 0.5])
    )
    with pytest.raises(PyfarError, match="accepted power is not known"):
        patterns.gain(dipole())
    with pytest.raises(PyfarError, match="only along cuts"):
        patterns.directivity(pattern(huygens, 0.0, Sector(phi_max=0)))
