"""Several files of one measurement."""

import json
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.cli import main
from tests.truth import C0, Dipoles, complex_normal, frame, random_dipoles, residual

ANTENNA = random_dipoles(np.random.default_rng(7), spread=0.3)
PROBES = np.array([0.2, 1.0, 1.6, 2.3, 3.0]), np.array([4.0, 0.3, 2.0, 5.5, 1.1])
GAIN = 0.7 * np.exp(2j)


def turned_over(antenna, azimuth):
    """Half a turn about a horizontal axis."""
    axis = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    turn = 2 * np.outer(axis, axis) - np.eye(3)
    return Dipoles(antenna.points @ turn, antenna.electric @ turn, antenna.magnetic @ turn)


def measured(kind, antenna=ANTENNA, theta=range(0, 111, 10), phi=range(0, 360, 10), gain=1):
    theta, phi = np.radians(theta), np.radians(phi)
    if kind == "pattern":
        fields = gain * antenna.far(theta[:, None], phi)
        return pyfar.FarField.from_samples(theta, phi, *fields, frequency=C0)
    r, *tangents = frame(theta[:, None], phi)
    a, b = (gain * (antenna.fields(4 * r)[0] * t).sum(-1) for t in tangents)
    return pyfar.SphericalScan(theta=theta, phi=phi, radius=4, e_theta=a, e_phi=b, frequency=C0)


def plane(**changes):
    rng, x = np.random.default_rng(8), np.linspace(-1, 1, 6)
    ex, ey = complex_normal(rng, 2, 6, 5)
    return replace(pyfar.PlanarScan(x=x, y=x[:5], z=2, ex=ex, ey=ey, frequency=C0), **changes)


@pytest.fixture
def saved(tmp_path):
    def save(*items, suffix=".csv"):
        paths = [tmp_path / f"{name}{suffix}" for name in "abcd"[: len(items)]]
        for path, item in zip(paths, items, strict=True):
            pyfar.write(path, item)
        return paths

    return save


def error(item):
    return residual(np.array(pyfar.transform(item)(*PROBES)), ANTENNA.far(*PROBES))


def test_two_polarizations_of_a_scan(saved):
    whole = plane()
    flipped = replace(whole, x=whole.x[::-1], ex=whole.ex[::-1], ey=None)
    scan = pyfar.read(saved(replace(whole, ex=None), flipped, suffix=".h5"))
    assert np.array_equal(scan.ex, whole.ex)
    assert np.array_equal(scan.ey, whole.ey)


def test_a_turned_probe_is_stated(saved):
    whole = plane()
    paths = saved(replace(whole, ey=None), replace(whole, ex=whole.ey, ey=None))
    with pytest.raises(pyfar.PyfarError, match=r"both hold ex .*turn=.probe"):
        pyfar.read(paths)
    assert np.array_equal(pyfar.read(paths, turn="probe").ey, whole.ey)


def test_two_polarizations_of_a_pattern_lose_their_warning(tmp_path):
    theta, phi = np.meshgrid(np.arange(0, 181, 10), np.arange(0, 360, 10))
    paths = [tmp_path / f"{name}.csv" for name in ("e_theta", "e_phi")]
    for path, field in zip(paths, ANTENNA.far(*np.radians([theta, phi])), strict=True):
        rows = np.reshape([theta, phi, field.real, field.imag], (4, -1)).T
        np.savetxt(
            path, rows, header=f"theta_deg phi_deg {path.stem}_re {path.stem}_im", comments=""
        )
    far = pyfar.read(paths, frequency=C0, kind="far-field")
    assert error(far) < 1e-6
    assert not far.warnings


def test_two_scattered_polarizations(saved):
    halves = [pyfar.ScatteredScan.from_scan(plane(**{name: None})) for name in ("ey", "ex")]
    joined, whole = pyfar.read(saved(*halves)), pyfar.ScatteredScan.from_scan(plane())
    assert np.array_equal(joined.values, whole.values)


def test_a_file_a_frequency_in_any_order(saved):
    parts = [plane(frequency=f, **{name: None}) for f in (2e9, 1e9) for name in ("ex", "ey")]
    paths = saved(*parts)
    sweep = pyfar.read_sweep(paths)
    assert sweep.frequencies.tolist() == [1e9, 2e9]
    assert not any(scan.missing for scan in sweep)
    assert pyfar.read(paths, "2GHz").frequency == 2e9
    with pytest.raises(pyfar.PyfarError, match=r"2 GHz is in .* but 1 GHz only in"):
        pyfar.read_sweep(paths[:3])


def test_files_that_store_no_frequency_take_one_each(saved):
    paths = saved(measured("pattern"), measured("pattern", gain=2))
    for path in paths:
        path.write_text(path.read_text().replace("# frequency", "# note"))
    first, second = pyfar.read_sweep(paths, frequencies="2GHz,1GHz")
    assert np.allclose(first(0.5, 1.0), 2 * np.array(second(0.5, 1.0)))


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (plane(ex=None, z=2.1), "their z is 2 and 2.1 m"),
        (plane(ex=None, x=np.arange(6)), "different values of x"),
        (plane(ex=None, frequency=1e9), "different polarizations, at"),
        (plane(ex=None, medium=pyfar.Medium(relative_permittivity=2)), "different media"),
        (plane(ex=None, ey=plane().ex), "the same samples"),
        (plane(), "not one polarization each"),
        (measured("scan"), "one holds a planar scan and the other a spherical scan"),
    ],
)
def test_files_that_do_not_belong_together(saved, other, cause):
    with pytest.raises(
        pyfar.PyfarError, match=f"a.csv and b.csv do not belong together: .*{cause}"
    ):
        pyfar.read(saved(plane(ey=None), other))


def test_a_file_cannot_be_given_twice(saved):
    with pytest.raises(pyfar.FileError, match="twice"):
        pyfar.read(2 * saved(plane()))


@pytest.mark.parametrize("kind", ["scan", "pattern"])
@pytest.mark.parametrize(("azimuth", "turn"), [(0, None), (90, None), (90, "y"), (33.3, None)])
def test_hemispheres_are_aligned(saved, kind, azimuth, turn):
    back = turned_over(ANTENNA, np.radians(azimuth))
    back = measured(kind, back, range(-110, 111, 10), range(0, 180, 10), GAIN)
    joined = pyfar.read(saved(measured(kind, phi=range(-180, 181, 10)), back), turn=turn)
    assert error(joined) < 1e-5
    assert f"phi = {azimuth} deg" in joined.details["join_turn"]
    assert joined.details["join_gain_db"] == pytest.approx(-20 * np.log10(0.7), abs=1e-3)
    assert joined.details["join_residual_db"] < -100


@pytest.mark.parametrize("kind", ["scan", "pattern"])
def test_the_equator_alone_aligns_them_and_a_lower_half_needs_no_turn(saved, kind):
    upper = measured(kind, theta=range(0, 91, 10))
    lower = measured(kind, theta=range(90, 181, 10), gain=GAIN)
    turned = measured(kind, turned_over(ANTENNA, np.pi / 2), range(0, 91, 10), gain=GAIN)
    assert max(error(pyfar.read(saved(upper, back))) for back in (lower, turned)) < 1e-5


def test_hemispheres_of_two_polarizations(saved):
    halves = measured("scan"), measured("scan", turned_over(ANTENNA, 0), gain=GAIN)
    parts = [replace(half, **{name: None}) for half in halves for name in ("e_theta", "e_phi")]
    assert error(pyfar.read(saved(*parts))) < 1e-5


def test_a_wrong_turn_is_warned_of_with_the_right_one(saved):
    paths = saved(measured("scan"), measured("scan", turned_over(ANTENNA, np.pi / 2)))
    with pytest.warns(pyfar.AccuracyWarning, match="turn=90"):
        assert [each.code for each in pyfar.read(paths, turn="x").warnings] == ["join_disagrees"]


def test_an_antenna_that_moved_is_warned_of_and_another_is_refused(saved):
    moved = turned_over(replace(ANTENNA, points=ANTENNA.points + np.array([0.02, 0, 0])), 0)
    with pytest.warns(pyfar.AccuracyWarning, match="kept its centre"):
        pyfar.read(saved(measured("scan"), measured("scan", moved)))
    other = measured("scan", random_dipoles(np.random.default_rng(9)))
    with pytest.raises(pyfar.PyfarError, match="no turn makes them agree"):
        pyfar.read(saved(measured("scan"), other))


# Halves joined at a wrong turn meet in a crease.
@pytest.mark.filterwarnings("ignore::pyfar.errors.SamplingWarning")
def test_an_overlap_that_fits_any_turn_is_warned_of(saved):
    # The x dipoles cancel on the equator, which leaves a z dipole's ring.
    points = np.array([[0, 0, 0], [0, 0, 0.2], [0, 0, -0.2]])
    antenna = Dipoles(points, np.array([[0, 0, 1], [1, 0, 0], [-1, 0, 0]]), np.zeros((3, 3)))
    halves = [measured("pattern", a, range(0, 91, 10)) for a in (antenna, turned_over(antenna, 1))]
    with pytest.warns(pyfar.AccuracyWarning, match="more than one turn"):
        pyfar.read(saved(*halves))


def test_halves_with_no_overlap_need_their_turn(saved):
    back = measured("scan", turned_over(ANTENNA, 0), range(0, 81, 10))
    paths = saved(measured("scan", theta=range(0, 91, 10)), back)
    with pytest.raises(pyfar.PyfarError, match="share no ring"):
        pyfar.read(paths)
    with pytest.warns(pyfar.AccuracyWarning, match="taken as they are"):
        assert error(pyfar.read(paths, turn="x")) < 1e-5


def test_the_commands_take_more_files_and_replace_none(saved, tmp_path, capsys):
    back = measured("scan", turned_over(ANTENNA, 0), gain=GAIN)
    first, second = map(str, saved(measured("scan"), back))
    whole = pyfar.transform(measured("scan", theta=range(0, 181, 10))).summary().directivity_dbi
    assert main(["transform", first, "--also", second, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["directivity_dbi"] == pytest.approx(whole, abs=1e-3)
    for command in ("info", "transform"):
        assert main([command, first, "--also", second]) == 0
        assert "join_residual_db" in capsys.readouterr().out
    assert main(["convert", first, str(tmp_path / "whole.h5"), "--also", second]) == 0
    assert error(pyfar.read(tmp_path / "whole.h5")) < 1e-5
    for command in (["convert", first, second], ["transform", first, "-o", second]):
        assert main([*command, "--also", second]) != 0
        assert f"{second}: cannot write: it would replace" in capsys.readouterr().err


@pytest.mark.slow
def test_plot_takes_more_files(saved, tmp_path):
    first, second = map(str, saved(plane(ey=None), plane(ex=None)))
    picture = tmp_path / "near.png"
    assert main(["plot", first, "--also", second, "--view", "near-field", "-o", str(picture)]) == 0
    assert picture.stat().st_size > 1000
