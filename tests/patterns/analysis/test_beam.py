import numpy as np
import pytest
from scipy.optimize import brentq

from pyfar import patterns
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Sector
from tests import square_aperture as square
from tests.patterns.analysis.antennas import (
    TURNS,
    K,
    dipole,
    huygens,
    magnitudes,
    pattern,
    rectangle,
    steered_square,
    turned,
)
from tests.truth import frame


def test_four_widths_of_the_steered_square_aperture():
    widths = [patterns.beamwidth(steered_square(), h) for h in square.WIDTHS]
    assert np.degrees(widths) == pytest.approx(list(square.WIDTHS.values()), abs=1e-3)


@pytest.mark.parametrize("level_db", [-0.01, -10, -20, -70])
def test_width_at_any_level_stops_at_the_first_null(level_db):
    def excess(t):
        return np.sinc(4 * np.sin(t)) * np.cos(t / 2) ** 2 - 10 ** (level_db / 20)

    half = brentq(excess, 0, np.arcsin(0.25))
    assert patterns.beamwidth(rectangle(), level_db=level_db) == pytest.approx(2 * half, abs=1e-7)


@pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)
def test_width_along_the_same_circle_does_not_change_when_turned(turn):
    far = turned(rectangle(), turn)
    top = patterns.peak(far)
    _, along_theta, along_phi = frame(top.theta, top.phi)
    heading = np.arctan2(turn.apply([1, 0, 0]) @ along_phi, turn.apply([1, 0, 0]) @ along_theta)
    assert patterns.beamwidth(far, heading) == pytest.approx(patterns.beamwidth(rectangle()))


def test_width_that_the_extent_cuts_short_does_not_exist():
    assert patterns.beamwidth(steered_square(), "meridional", level_db=-25) is None
    with pytest.raises(PyfarError, match="must be negative"):
        patterns.beamwidth(dipole(), level_db=3)
    with pytest.raises(PyfarError, match="heading must be one of"):
        patterns.beamwidth(dipole(), "e")


def test_nulls_lie_where_the_array_factor_vanishes():
    found = patterns.nulls(rectangle(b=2.5, extent=Sector(theta_max=1.4)), "v")
    # sinc(2.5 sin(angle)) vanishes at multiples of 1 / 2.5.
    assert [null.angle for null in found] == pytest.approx(np.arcsin([-0.8, -0.4, 0.4, 0.8]))
    assert [null.phi for null in found] == pytest.approx(np.pi * np.array([1.5, 1.5, 0.5, 0.5]))
    assert max(null.level_db for null in found) < -120
    assert [null.theta for null in patterns.nulls(dipole())] == pytest.approx([0, np.pi], abs=1e-7)
    assert patterns.nulls(dipole(), "v") == []
    (back,) = patterns.nulls(pattern(huygens, 0.0))
    assert back.theta == pytest.approx(np.pi, abs=1e-3)


@pytest.mark.parametrize("polarization", [(1, 0.4, 0), (1, -1j, 0)])
@pytest.mark.parametrize("turn", ["north pole", "south pole", "anywhere"])
def test_phase_centre_of_a_displaced_beam(turn, polarization):
    centre, beam = np.array([1.3, -2.1, 3.7]), rectangle(polarization=polarization).model.vector
    far = pattern(lambda r: beam(r) * np.exp(1j * K * (r @ centre))[..., None], 7.0)
    found = patterns.phase_centre(turned(far, TURNS[turn]))
    assert found.position == pytest.approx(TURNS[turn].apply(centre), abs=1e-6)
    assert found.residual < 1e-6


def test_astigmatic_beam_has_a_centre_in_each_plane():
    def vector(r):
        share = r[..., :1] ** 2 / np.maximum(r[..., :1] ** 2 + r[..., 1:2] ** 2, 1e-300)
        depth = -0.2 * share - 0.5 * (1 - share)
        return huygens(r) * np.exp((4 + 1j * K * depth) * (r[..., 2:] - 1))

    far = pattern(vector, 2.0)
    for heading, depth in (("h", -0.2), ("v", -0.5)):
        found = patterns.phase_centre(far, 0.5, heading=heading)
        assert found.position == pytest.approx([0, 0, depth], abs=1e-6)
    both = patterns.phase_centre(far, 0.5)
    # Midway between the centres of the two planes.
    assert both.position == pytest.approx([0, 0, -0.35], abs=1e-3)
    assert both.residual > 0.02


@pytest.mark.parametrize("volts", [1e-120, 1e120])
def test_phase_centre_does_not_depend_on_the_amplitude(volts):
    far = steered_square() + 0.3j * steered_square().with_origin([0.2, 0.1, -0.4])
    scaled, plain = patterns.phase_centre(volts * far), patterns.phase_centre(far)
    assert scaled.position == pytest.approx(plain.position, abs=1e-6)


def test_figures_that_need_a_phase_are_refused_without_one():
    far = magnitudes(rectangle(1, 1), "ludwig3")
    with pytest.raises(PyfarError, match=r"no phase cannot .* phase centre"):
        patterns.phase_centre(far)
    with pytest.raises(PyfarError, match=r"no phase cannot .* mean field"):
        patterns.mean_field(far, Sector())
