import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pyfar import Medium, PyfarError, TwinCones
from pyfar.waves.tem import (
    CoaxialCones,
    CoplanarPlates,
    FacingPlates,
    HarmonicPotential,
    MulticonductorCones,
    Outline,
    OutlinedCones,
    SphericalTEMWave,
)
from tests.truth import Z0, frame, residual


def angles(vectors):
    return np.arccos(vectors[..., 2]), np.arctan2(vectors[..., 1], vectors[..., 0])


def circle(offset, half_angle, turn=None):
    """A circular cone whose axis is tilted toward +x, then turned."""
    rotation = (turn or Rotation.identity()) * Rotation.from_euler("y", offset)
    return Outline(curve=lambda s: angles(rotation.apply(frame(half_angle, 2 * np.pi * s)[0])))


def static_field(launcher, points):
    return SphericalTEMWave(potential=launcher, waveform=lambda t: 1.0).fields(points, 0.0)


PAIRS = [
    (TwinCones(offset=0.6, half_angle=0.15), circle(0.6, 0.15), circle(-0.6, 0.15)),
    (TwinCones(offset=2.0, half_angle=0.9), circle(2.0, 0.9), circle(-2.0, 0.9)),
    (TwinCones(offset=0.301, half_angle=0.3), circle(0.301, 0.3), circle(-0.301, 0.3)),
    (CoaxialCones(inner_angle=0.2, outer_angle=2.1), circle(0, 0.2), circle(0, 2.1)),
    (
        CoplanarPlates(inner_angle=0.4, outer_angle=1.3),
        Outline(theta=[0.4, 1.3], phi=[0, 0]),
        Outline(theta=[0.4, 1.3], phi=[np.pi, np.pi]),
    ),
]


@pytest.mark.parametrize(("exact", "positive", "negative"), PAIRS)
def test_the_numerical_launcher_gives_the_closed_forms(rng, exact, positive, negative):
    solved = OutlinedCones(positive=positive, negative=negative)
    assert solved.impedance == pytest.approx(exact.impedance, rel=1e-7)
    points = np.vstack([rng.normal(size=(300, 3)), [0, 0, 1], [0, 0, -1]])
    assert residual(static_field(solved, points)[0], static_field(exact, points)[0]) < 1e-5
    directions = angles(points / np.linalg.norm(points, axis=1)[:, None])
    assert np.ptp(solved.potential(*directions) - exact.potential(*directions)) < 1e-6


def test_impedances_have_their_textbook_values():
    # A 47-degree cone over a ground plane is the 50-ohm monocone.
    monocone = CoaxialCones(inner_angle=np.radians(47), outer_angle=np.pi / 2)
    assert monocone.impedance == pytest.approx(50, abs=0.1)
    bicone = TwinCones(offset=np.pi / 2, half_angle=np.radians(47))
    assert bicone.impedance == pytest.approx(2 * monocone.impedance, rel=1e-12)
    # A bow tie of two right angles is its own complement.
    assert FacingPlates(offset=np.pi / 2, half_angle=np.pi / 4).impedance == pytest.approx(
        Z0 / 2, rel=1e-7
    )
    flat = CoplanarPlates(inner_angle=np.pi / 4, outer_angle=3 * np.pi / 4)
    assert flat.impedance == pytest.approx(Z0 / 2, rel=1e-12)
    immersed = TwinCones(
        offset=np.pi / 2, half_angle=np.radians(47), medium=Medium(relative_permittivity=4)
    )
    assert immersed.impedance == pytest.approx(monocone.impedance, rel=1e-12)


def test_the_impedance_of_a_square_cone_does_not_depend_on_how_it_is_turned():
    def pyramid(turn):
        corners = turn.apply(frame(0.4, np.pi / 2 * np.arange(4))[0])
        positive = Outline(**dict(zip(("theta", "phi"), angles(corners), strict=True)))
        return OutlinedCones(positive=positive, negative=circle(0.2, 1.2, turn)).impedance

    assert pyramid(Rotation.from_rotvec([0.9, 0.4, 2])) == pytest.approx(
        pyramid(Rotation.identity()), rel=1e-7
    )


def test_a_polygon_of_many_corners_tends_to_its_circle():
    phi = np.linspace(0, 2 * np.pi, 101)
    polygon = OutlinedCones(positive=Outline(theta=0 * phi + 0.3, phi=phi), negative=circle(0, 1.0))
    inscribed = np.arctan(np.tan(0.3) * np.cos(np.pi / 100))
    bounds = [CoaxialCones(inner_angle=a, outer_angle=1.0).impedance for a in (0.3, inscribed)]
    assert bounds[0] < polygon.impedance < bounds[1]


@pytest.mark.parametrize(
    ("launcher", "gap"),
    [(PAIRS[0][0], 0.45), (PAIRS[4][0], 0.4), (FacingPlates(offset=0.4, half_angle=0.5), 0.4)],
)
def test_one_volt_drives_the_current_that_the_impedance_gives(launcher, gap):
    nodes, weights = np.polynomial.legendre.leggauss(200)
    # Across the gap, with the nodes crowded toward the ends, where an edge's field is infinite.
    r, t, _ = frame(gap * np.sin(np.pi / 2 * nodes), 0.0)
    length = 2.0 * gap * np.pi / 2 * np.cos(np.pi / 2 * nodes) * weights
    assert -np.sum(static_field(launcher, 2.0 * r)[0] * t, axis=1) @ length == pytest.approx(
        1, rel=1e-6
    )
    # Round the +x conductor, on the circle where the yz plane cuts the unit sphere.
    turn = 2 * np.pi * (np.arange(400) + 0.5) / 400
    loop = np.stack([0 * turn, np.cos(turn), np.sin(turn)], -1)
    current = (
        2
        * np.pi
        * np.mean(np.sum(static_field(launcher, loop)[1] * np.cross([1, 0, 0], loop), axis=1))
    )
    assert current == pytest.approx(1 / launcher.impedance, rel=1e-6)


def test_a_potential_given_as_a_function_makes_the_same_wave(rng):
    cones = PAIRS[0][0]
    b, volts = np.sqrt(np.tan(0.225) * np.tan(0.375)), Z0 / (2 * np.pi * cones.impedance)
    given = HarmonicPotential(
        function=lambda u, v: volts * np.log(np.hypot(u + b, v) / np.hypot(u - b, v))
    )
    points = frame(rng.uniform(0, 2.5, 100), rng.uniform(1, 2, 100))[0]
    assert residual(static_field(given, points)[0], static_field(cones, points)[0]) < 1e-10
    for function in (lambda u, v: u**2 + v**2, lambda u, v: 1e-12 * (u + 0.01 * v**2)):
        with pytest.raises(PyfarError, match="not harmonic"):
            static_field(HarmonicPotential(function=function), points)
    with pytest.raises(PyfarError, match="must be functions"):
        HarmonicPotential(function=3.0)


@pytest.mark.parametrize("theta", [6e-4, 2e-3, 5e-3, 0.02, 0.05, 1.0, 3.0])
def test_a_function_of_single_numbers_holds_close_to_its_line_charge(theta):
    wire = HarmonicPotential(function=lambda u, v: math.log(math.hypot(u, v)))
    r, t, _ = frame(theta, 0.7)
    assert residual(static_field(wire, 2 * r)[0], -t / (2 * np.sin(theta))) < 1e-7


@pytest.mark.parametrize(
    "make",
    [
        lambda: TwinCones(offset=0.2, half_angle=0.2),
        lambda: TwinCones(offset=3.0, half_angle=0.3),
        lambda: CoaxialCones(inner_angle=1.0, outer_angle=0.5),
        lambda: FacingPlates(offset=0.0, half_angle=0.3),
        lambda: OutlinedCones(positive=circle(0.2, 0.3), negative=circle(-0.2, 0.3)),
        lambda: OutlinedCones(positive=circle(0.2, 0.3), negative=circle(0.2, 0.3)),
    ],
)
def test_overlapping_conductors_are_refused(make):
    with pytest.raises(PyfarError, match="overlap"):
        make()


def test_three_coaxial_cones_have_the_impedances_of_their_two_gaps():
    theta = np.array([0.3, 0.9, 1.4])
    cones = MulticonductorCones(outlines=[circle(0, t) for t in theta], voltages=[2, -1, 0.5])
    inner, outer = Z0 / (2 * np.pi) * np.diff(np.log(np.tan(theta / 2)))
    assert residual(cones.impedance_matrix, [[inner + outer, outer], [outer, outer]]) < 1e-7
    assert residual(cones.currents, np.diff([0, 3 / inner, -1.5 / outer, 0])) < 1e-7
    assert cones.impedance == pytest.approx(3**2 / (3**2 / inner + 1.5**2 / outer), rel=1e-7)
    assert residual(cones.potential([0.1, 0.9, 2.5], 1.0), [2, -1, 0.5]) < 1e-6


def test_thin_cones_in_any_places_follow_the_formula_for_wires():
    theta, phi = np.array([[0.5, 1.3, 0.9, 1.9], [0.2, 2.0, 4.1, 5.5]])
    half_angles, volts = np.array([1e-3, 2e-3, 5e-4, 1e-3]), np.array([1.0, -0.3, 0.4, 0.0])
    outlines = list(map(circle, theta, half_angles, [Rotation.from_euler("z", p) for p in phi]))
    cones = MulticonductorCones(outlines=outlines, voltages=volts)
    # A line charge's potential is the logarithm of the chord, to the square of a wire's radius.
    axes = frame(theta, phi)[0]
    logs = np.log(np.linalg.norm(axes[:, None] - axes, axis=-1) + np.diag(half_angles))
    expected = logs[:3, 3:] + logs[3:, :3] - logs[:3, :3] - logs[3, 3]
    assert residual(cones.impedance_matrix, Z0 / (2 * np.pi) * expected) < 2e-6
    # Ampere's law on a small loop round each cone, for the wave in both directions.
    turn = np.exp(2j * np.pi * np.arange(32) / 32)[:, None]
    for incoming, sign in ((False, 1), (True, -1)):
        wave = SphericalTEMWave(potential=cones, waveform=np.ones_like, incoming=incoming)
        for place, current in zip(zip(theta, phi, strict=True), cones.currents, strict=True):
            axis, first, second = frame(*place)
            _, h = wave.fields(axis + 0.05 * (turn.real * first + turn.imag * second), 0.0)
            loop = np.sum(h * (turn.real * second - turn.imag * first)) * 0.05 * 2 * np.pi / 32
            assert loop == pytest.approx(sign * current, rel=1e-6)


@pytest.mark.parametrize(
    ("places", "voltages", "message"),
    [
        ([0.5], [1], "two or more"),
        ([0.5, 1.0, 1.5], [1, 0], "voltages"),
        ([0.5, 1.0, 1.5], [1, 1, 1], "must differ"),
        ([0.5, 1.0, 0.6], [1, 0, 2], "overlap"),
    ],
)
def test_cones_that_launch_no_wave_are_refused(places, voltages, message):
    with pytest.raises(PyfarError, match=message):
        MulticonductorCones(outlines=[circle(t, 0.1) for t in places], voltages=voltages)


def test_plates_in_one_slanted_plane_do_not_count_as_crossing():
    first, second = (Outline(theta=[1.0, 1.15], phi=[phi] * 2) for phi in np.radians([45, -135]))
    expected = CoplanarPlates(inner_angle=1.0, outer_angle=1.15).impedance
    assert OutlinedCones(positive=first, negative=second).impedance == pytest.approx(expected)
