"""``extrapolate=True``, against dipoles' own far fields. The wavelength is 1 m."""

import json
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.cli import main
from pyfar.geometry import Cone
from tests.accuracy.jobs import Draw, X, Y, Z, spiral
from tests.accuracy.truncated import judge
from tests.truth import C0, Z0, Dipoles, complex_normal, frame, residual_db, steered_array

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")

DIRECTIONS = np.array(spiral(3000))
ANTENNA = steered_array((4, 3), (0.25, -0.1), (0.3, -0.2, 0.0))
# The same antenna, facing +x.
TURN = np.array([Y, Z, X])
SIDEWAYS = Dipoles(ANTENNA.points @ TURN, ANTENNA.electric @ TURN, ANTENNA.magnetic @ TURN)
ACROSS, DOWN, HEIGHTS = 0.45 * np.arange(-7, 9), -0.5 * np.arange(-6, 8), -0.45 * np.arange(-7, 8)
# In degrees.
CAP, AROUND = np.arange(0, 61, 7.5), np.arange(0, 360, 12)


def signals(antenna, points, first, second, options):
    """With a probe that is not of first order, if there are `options` to name it in."""
    draw = Draw(3)
    draw.noisy = lambda values: values
    values = draw.signals(antenna, points, first, second, options, probe=float(options is not None))
    return values + 1e-3 * np.abs(values).max() * complex_normal(draw.rng, *values.shape)


def plane(options=None, x=ACROSS, y=DOWN, antenna=ANTENNA, z=3):
    ex, ey = signals(antenna, np.stack(np.broadcast_arrays(x[:, None], y, z), -1), X, Y, options)
    return pyfar.PlanarScan(x=x, y=y, z=z, ex=ex, ey=ey, frequency=C0)


def cylinder(options=None, phi=AROUND, z=HEIGHTS):
    phi = np.radians(phi)
    out, _, around = frame(np.pi / 2, phi[:, None])
    e_phi, e_z = signals(SIDEWAYS, 3 * out + z[:, None] * Z, around, Z, options)
    return pyfar.CylindricalScan(phi=phi, z=z, radius=3, e_phi=e_phi, e_z=e_z, frequency=C0)


def sphere(options=None, theta=CAP, phi=AROUND, h=False, antenna=ANTENNA):
    theta, phi = np.radians(theta), np.radians(phi)
    out, *tangents = frame(theta[:, None], phi)
    fields = dict(
        zip(("e_theta", "e_phi"), signals(antenna, 4 * out, *tangents, options), strict=True)
    )
    if h:
        fields["h_theta"], fields["h_phi"] = (antenna.fields(4 * out)[1] * tangents).sum(-1)
    return pyfar.SphericalScan(theta=theta, phi=phi, radius=4, frequency=C0, **fields)


def codes(far):
    return [each.code for each in far.warnings]


def error_db(far, antenna, region):
    """The greatest error in a region, against the true peak."""
    truth, inside = antenna.far(*DIRECTIONS), region.contains(*DIRECTIONS)
    return residual_db(np.where(inside, far(*DIRECTIONS), truth), truth)


def check_cured(scan, antenna, *, widens=True, **options):
    plain = pyfar.transform(scan, eps=1e-4, **options)
    far = pyfar.transform(scan, eps=1e-4, extrapolate=True, **options)
    assert "extrapolate" in plain.warnings[codes(plain).index("edge")].parameters
    assert (far.warnings, far.details["extrapolated"]) == ((), True)
    # The bar that a result with no warning must meet is -25 dB; the gain asked for is 6 dB.
    assert error_db(far, antenna, far.valid) < min(-30, error_db(plain, antenna, plain.valid) - 6)
    before, after = (each.valid.contains(*DIRECTIONS) for each in (plain, far))
    assert (after >= before).all()
    assert after.sum() > before.sum() or not widens
    return far


@pytest.mark.parametrize("size", [None, (1.0, 0.8), 4.5])
def test_a_plane_is_cured_whatever_size_is_given(size):
    scan = plane()
    far = pyfar.transform(scan, extrapolate=True, antenna_size=size)
    cone = Cone(half_angle=np.radians(50))
    assert error_db(far, ANTENNA, cone) < error_db(pyfar.transform(scan), ANTENNA, cone) - 10
    assert "edge" not in codes(far)


@pytest.mark.parametrize(
    ("make", "antenna", "sizes"),
    [
        (plane, ANTENNA, {"antenna_size": 2.4}),
        (cylinder, SIDEWAYS, {"antenna_size": 2.0, "antenna_radius": 1.3}),
        (sphere, ANTENNA, {"antenna_radius": 1.5}),
    ],
    ids=["plane", "cylinder", "sphere"],
)
def test_a_probes_signals_are_continued(make, antenna, sizes):
    options = dict(sizes)
    check_cured(make(options), antenna, **options)


def test_a_plane_that_faces_down():
    flip = np.diag([1.0, -1.0, -1.0])
    antenna = Dipoles(ANTENNA.points @ flip, ANTENNA.electric @ flip, ANTENNA.magnetic @ flip)
    check_cured(plane(antenna=antenna, z=-3), antenna, antenna_size=2.4)


def test_a_sector_of_a_cylinder():
    scan = cylinder(phi=np.arange(84, -70, -9.7), z=0.5 * np.arange(-8, 8))
    check_cured(scan, SIDEWAYS, widens=False, antenna_size=2.0, antenna_radius=1.3)


def test_a_cap_with_signed_theta_and_h():
    scan = sphere(theta=np.arange(60, -61, -7.5), phi=np.arange(0, 180, 12), h=True)
    check_cured(scan, ANTENNA, antenna_radius=1.5)


@pytest.mark.parametrize(
    ("theta", "phi"),
    [(np.arange(45, 136, 9), AROUND), (np.arange(135, 37, -9), np.arange(300, 421, 11))],
    ids=["band", "part of a wedge"],
)
def test_parts_of_a_sphere_that_hold_no_pole(theta, phi):
    check_cured(sphere(theta=theta, phi=phi, antenna=SIDEWAYS), SIDEWAYS, antenna_radius=1.5)


@pytest.mark.parametrize("make", [plane, cylinder])
@pytest.mark.parametrize(
    ("frequency", "size", "reason"),
    [(100, 2.4, "step is 45 wavelengths"), (1e-3, 2.4, "spans only"), (1, 2400, "times its width")],
)
def test_a_wrong_unit_falls_back_before_any_fit(make, frequency, size, reason):
    far = pyfar.transform(
        replace(make(), frequency=frequency * C0), antenna_size=size, extrapolate=True
    )
    assert reason in far.warnings[codes(far).index("not_extrapolated")]


def test_one_polarization_stays_one():
    magnetic = Z0 * ANTENNA.electric[:, :1] * Y
    antenna = Dipoles(ANTENNA.points, 0 * magnetic, magnetic)
    scan = replace(plane(antenna=antenna), ey=None)
    plain, far = (pyfar.transform(scan, extrapolate=each) for each in (False, True))
    assert codes(far) == ["one_polarization"]
    assert error_db(far, antenna, far.valid) < error_db(plain, antenna, plain.valid) - 10


@pytest.mark.parametrize("make", [plane, sphere])
def test_samples_that_no_antenna_gives_fall_back(make, rng):
    scan = make()
    scan = scan.with_components(
        **{name: complex_normal(rng, *field.shape) for name, field in scan.components.items()}
    )
    with pytest.warns(pyfar.AccuracyWarning, match="was not extrapolated"):
        far = pyfar.transform(scan, extrapolate=True)
    plain = pyfar.transform(scan)
    np.testing.assert_array_equal(far(*DIRECTIONS), plain(*DIRECTIONS))
    assert codes(far) == [*codes(plain), "not_extrapolated"]
    assert far.details["extrapolated"] is False


def test_a_scan_that_lacks_nothing_is_left_as_it_is():
    axis = 0.5 * np.arange(-16, 17)
    wide = plane(x=axis, y=axis, antenna=steered_array((9, 9), (0, 0)), z=2)
    for scan in (sphere(theta=np.arange(0, 181, 7.5)), wide):
        far, plain = pyfar.transform(scan, extrapolate=True), pyfar.transform(scan)
        assert far.warnings == ()
        np.testing.assert_array_equal(far(*DIRECTIONS), plain(*DIRECTIONS))


def test_a_scan_no_wider_than_the_antenna_is_no_error():
    scan = plane()
    with pytest.raises(pyfar.PyfarError, match="no wider"):
        pyfar.transform(scan, antenna_size=6.8)
    far = pyfar.transform(scan, antenna_size=6.8, extrapolate=True)
    assert 0 < far.valid_angle < 0.2
    assert error_db(far, ANTENNA, far.valid) < -30


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda scan: pyfar.transform(replace(scan, z=0), extrapolate=True), "distance"),
        (lambda scan: pyfar.transform(scan, extrapolate=True, taper=0.2), "taper"),
        (lambda scan: pyfar.transform(scan, extrapolate="no"), "True or False"),
        (lambda scan: pyfar.transform(scan, extrapolate=True, antenna_size=-1), "antenna_size"),
        (lambda scan: pyfar.uncertainty(scan, extrapolate=True), "budget has no term"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(pyfar.PyfarError, match=words):
        call(plane())


def test_it_is_not_advised_where_it_is_refused():
    far = pyfar.transform(replace(plane(), z=0))
    assert not far.warnings[codes(far).index("edge")].parameters


def test_the_flag(tmp_path, capsys):
    pyfar.write(tmp_path / "scan.h5", plane())
    told = []
    for flags in ([], ["--extrapolate"]):
        main(["transform", str(tmp_path / "scan.h5"), "--antenna-size", "2.4m", "--json", *flags])
        told.append(capsys.readouterr())
    assert "--extrapolate" in told[0].err
    assert "edge" not in told[1].err
    plain, wider = (json.loads(each.out) for each in told)
    assert wider["valid_angle_deg"] > plain["valid_angle_deg"]


@pytest.mark.parametrize(
    ("half", "edge_db", "frequency", "size"),
    [
        (6, -13, "5.3GHz", 0.2),
        (6, -13, "5.2GHz", 0.26),
        (8, -19, "5.25GHz", None),
        (10, -24, "5.3GHz", 0.3),
    ],
)
def test_a_measured_horn_gains_6_db(data, half, edge_db, frequency, size):
    whole = pyfar.read(
        data / "sgh-cband-planar/SGH_FullPlanarScan.mat",
        frequency=frequency,
        variables="ex=comp_x_measurement,ey=comp_y_measurement",
        grid="x=22mm,y=22mm",
        frequencies="5.2GHz:5.3GHz:3",
        distance="88mm",
    )
    x, y = (slice(len(axis) // 2 - half, len(axis) // 2 + half + 1) for axis in whole.axes)
    scan = replace(whole, x=whole.x[x], y=whole.y[y], ex=whole.ex[x, y], ey=whole.ey[x, y])
    level = np.abs(scan.ex) / np.abs(scan.ex).max()
    assert 20 * np.log10(level[[0, -1]].max()) == pytest.approx(edge_db, abs=1)
    directions = spiral(6000, np.radians(60))
    wanted = pyfar.transform(whole)(*directions)
    plain = pyfar.transform(scan)(*directions)
    far = pyfar.transform(scan, extrapolate=True, antenna_size=size)(*directions)
    assert residual_db(far, wanted) < residual_db(plain, wanted) - 6


@pytest.mark.parametrize(
    ("kind", "seed"),
    [("planar", 100), ("cylindrical", 301), ("spherical", 5)],
)
def test_it_is_never_worse_than_zero_fill(kind, seed):
    verdict = judge(kind, seed)
    assert verdict.loss < 1
    assert not verdict.missed
