"""Every kind of scan gives the same figures and warnings through every entry point.

To hold a new kind of scan to this, add it to `SCANS`.
"""

import csv
import html
import json
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar._messages import as_flag, spelled, spelling_flags
from pyfar.cli import main
from pyfar.errors import collecting
from pyfar.geometry import Cone
from pyfar.scans import gain_from_probe
from tests.ranges import X_AND_Y, plane_points, sampled
from tests.truth import C0, frame, residual, steered_array

ANTENNA = steered_array((5, 4), centre=(0.2, -0.1, 0.0))


def planar():
    x = 0.45 * np.arange(-16, 17)
    e = ANTENNA.fields(np.stack(np.broadcast_arrays(x[:, None], x, 2.0), -1))[0]
    return pyfar.PlanarScan(x=x, y=x, z=2.0, ex=e[..., 0], ey=e[..., 1], frequency=C0)


def cylindrical():
    phi, z = np.radians(np.arange(0, 360, 10)), 0.45 * np.arange(-20, 21)
    out, _, around = frame(np.pi / 2, phi[:, None])
    # Turned to face +x, where a cylinder sees it.
    turn = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    e = ANTENNA.fields((3 * out + z[:, None] * [0, 0, 1]) @ turn)[0] @ turn.T
    return pyfar.CylindricalScan(
        phi=phi, z=z, radius=3, e_phi=(e * around).sum(-1), e_z=e[..., 2], frequency=C0
    )


def spherical():
    theta, phi = np.radians(np.arange(0, 141, 10)), np.radians(np.arange(0, 360, 10))
    out, *tangents = frame(theta[:, None], phi)
    e_theta, e_phi = (ANTENNA.fields(4 * out)[0] * tangents).sum(-1)
    return pyfar.SphericalScan(
        theta=theta, phi=phi, radius=4, e_theta=e_theta, e_phi=e_phi, frequency=C0
    )


def scattered():
    points = plane_points(31, 0.45, 2.0)
    return sampled(
        ANTENNA, points + np.random.default_rng(3).normal(0, 0.02, points.shape), X_AND_Y
    )


SCANS = {
    "planar": (planar, {"antenna_size": 2.5}),
    "cylindrical": (cylindrical, {"antenna_radius": 1.5}),
    "spherical": (spherical, {"antenna_radius": 1.5}),
    "scattered": (scattered, {"antenna_size": 2.5, "eps": 1e-4}),
}


@pytest.fixture(params=SCANS)
def kind(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return request.param


def first_component_alone(scan):
    if isinstance(scan, pyfar.ScatteredScan):
        half = len(scan.values) // 2
        names = ("points", "polarizations", "values")
        return replace(scan, **{name: getattr(scan, name)[:half] for name in names})
    return replace(scan, **{[*scan.components][1]: None})


def assert_agree(figures, summary, *, flags=False):
    """`figures` are those of a summary, with its warnings in the words of their front end."""
    if flags:
        with spelling_flags():
            expected = summary.as_dict()
    else:
        expected = summary.as_dict()
    for key, value in expected.items():
        # Front ends use different numbers of threads in BLAS, and so round differently.
        assert figures[key] == (pytest.approx(value, abs=1e-6) if type(value) is float else value)


def through_every_entry_point(capsys, path, hints, options):
    """The summary from Python, once the other entry points are seen to give the same."""
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        far = pyfar.transform(pyfar.read(path, **hints), **options)
    summary = far.summary()
    # A stored pattern was warned of when it was made.
    new = [] if path.endswith(".h5") else far.warnings
    assert [(each.message.code, str(each.message)) for each in issued] == [(w.code, w) for w in new]

    flags = [f"{as_flag(name)}={value}" for name, value in (hints | options).items()]
    assert main(["transform", path, *flags, "--json", "-o", "command.h5"]) == 0
    out, err = capsys.readouterr()
    assert_agree(json.loads(out), summary, flags=True)
    with spelling_flags():
        said = [f"pyfar: warning: {spelled(each)}" for each in far.warnings]
    assert [line for line in err.splitlines() if "warning" in line] == said

    assert main(["plot", path, *flags, "--view", "cuts"]) == 0
    assert [line for line in capsys.readouterr().err.splitlines() if "warning" in line] == said

    with ThreadPoolExecutor(1) as executor:
        result = pyfar.run_batch(path, "batch", executor=executor, **hints, **options)
    assert_agree(result.rows[0], summary)
    with open("batch/summary.csv", newline="") as table:
        (row,) = csv.DictReader(table)
    assert row["warnings"] == " | ".join(summary.warnings)
    assert row["warning_codes"] == " | ".join(each.code for each in summary.warnings)

    pyfar.write("python.h5", far)
    for stored in ("python.h5", "command.h5", result.outputs[path]):
        assert_agree(pyfar.read(stored).summary().as_dict(), summary)
        assert main(["transform", str(stored), "--json"]) == 0
        assert_agree(json.loads(capsys.readouterr().out), summary, flags=True)
    return summary


def codes(result):
    return [each.code for each in result.warnings]


def test_a_sound_scan_gives_its_antennas_figures_everywhere(kind, capsys):
    make, options = SCANS[kind]
    pyfar.write("scan.csv", make())
    summary = through_every_entry_point(capsys, "scan.csv", {}, options)
    theta, phi = np.radians(np.arange(0.25, 180, 0.5))[:, None], np.radians(np.arange(0, 360, 0.5))
    power = (np.abs(ANTENNA.far(theta, phi)) ** 2).sum(0)
    directivity = power.max() / np.average(power.mean(1), weights=np.sin(theta[:, 0]))
    assert summary.directivity_dbi == pytest.approx(10 * np.log10(directivity), abs=0.1)
    assert summary.cross_polar_db is not None


def test_one_component_gives_no_polarization_figures_and_says_why_everywhere(kind, capsys):
    make, options = SCANS[kind]
    pyfar.write("scan.csv", first_component_alone(make()))
    summary = through_every_entry_point(capsys, "scan.csv", {}, options)
    assert (summary.polarization, summary.cross_polar_db) == (None, None)
    assert codes(summary).count("one_polarization") == 1


def test_a_readers_warning_reaches_the_summary_everywhere(kind, capsys):
    make, options = SCANS[kind]
    pyfar.write("scan.csv", make())
    summary = through_every_entry_point(capsys, "scan.csv", {"request": "near"}, options)
    assert (codes(summary)[0], summary.warnings[0].parameters) == ("unused_hint", ("request",))


def test_a_gain_from_a_scan_in_volts_a_metre_is_flagged_everywhere(kind, capsys):
    make, options = SCANS[kind]
    pyfar.write("scan.csv", make())
    pyfar.write("probe.h5", pyfar.radiation.huygens_source([1, 0, 0], frequency=C0))
    gain = {"probe": "probe.h5", "probe_gain_dbi": 4.77}
    summary = through_every_entry_point(capsys, "scan.csv", {}, options | gain)
    assert "not_s21" in codes(summary)
    with collecting() as issued:
        far = gain_from_probe(make(), **gain, **options)
    assert far.warnings == tuple(issued)
    assert_agree(far.summary().as_dict(), summary)


def test_a_sum_and_a_turned_pattern_keep_the_valid_angle_and_eps(kind, capsys):
    make, options = SCANS[kind]
    with collecting():
        far = pyfar.transform(make(), **options)
    turned = far.rotated(Rotation.from_rotvec([0.4, -0.7, 0.2]))
    assert (far.valid_angle is None) == (kind == "cylindrical")
    for other in (
        far + far,
        turned,
        turned + turned,
        2j * far,
        pyfar.expand(far + far).far_field(),
    ):
        assert (other.valid_angle, other.eps) == (far.valid_angle, far.eps)
    pyfar.write("sum.h5", far + far)
    summary = through_every_entry_point(capsys, "sum.h5", {}, {})
    assert summary.valid_angle_deg == far.summary().valid_angle_deg


def test_a_scan_knows_its_samples(kind):
    scan = SCANS[kind][0]()
    points = pyfar.ScatteredScan.from_scan(scan)
    assert isinstance(scan, pyfar.Scan)
    assert scan.missing == ()
    if kind != "cylindrical":
        exact = (ANTENNA.fields(points.positions)[0] * points.polarizations).sum(-1)
        assert residual(points.values, exact) < 1e-13
    if scan.poses is not None:
        assert np.allclose(np.linalg.det(scan.poses), 1)
        assert ((scan.poses[..., 2, :] * scan.positions).sum(-1) > 0).all()
        assert first_component_alone(scan).missing == tuple(scan.components)[1:]
    name, field = next(iter(scan.components.items()))
    assert field.shape == scan.positions.shape[:-1]
    flagged = replace(scan, warnings=["the cable was moved"])
    doubled = flagged.with_components(**{name: 2 * field})
    assert (doubled.components[name] == 2 * scan.components[name]).all()
    with collecting():
        for result in (doubled.far_field(eps=1e-3), pyfar.expand(doubled, eps=1e-3)):
            assert (result.warnings[0], result.warnings[0].code) == ("the cable was moved", "other")
    for wrong in ({name: field[1:]}, {"e_r": field}):
        with pytest.raises(pyfar.PyfarError):
            scan.with_components(**wrong)


@pytest.mark.parametrize("apart", [0.0, 0.1, 0.5, 0.9, 1.3])
def test_a_sum_is_valid_in_the_widest_cone_inside_both_parts(apart):
    dipole = pyfar.transform(pyfar.radiation.electric_dipole([1e-9, 0, 0], frequency=C0))
    wide, narrow = (Cone(half_angle=angle) for angle in (0.7, 0.4))
    first = replace(dipole, valid=wide, valid_cone=wide)
    second = replace(dipole, valid=narrow, valid_cone=narrow)
    second = second.rotated(Rotation.from_rotvec(apart * np.array([0.6, 0.8, 0])))
    # On the great circle through both axes, the parts overlap from apart - 0.4 to the nearer end.
    expected = (min(0.7, apart + 0.4) - (apart - 0.4)) / 2
    for total in (first + second, second + first, first + dipole + second):
        if expected < 0:
            assert total.valid_cone is None
            continue
        assert total.valid_angle == pytest.approx(expected)
        cone = total.valid_cone
        rim = pyfar.geometry.great_circle(cone.theta, cone.phi, np.arange(63) / 10, expected - 1e-6)
        assert total.valid.contains(*rim).all()


def test_each_front_end_spells_a_parameter_its_own_way(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pyfar.write("a`degree`.csv", spherical())
    with collecting():
        far = pickle.loads(pickle.dumps(pyfar.transform(spherical(), degree=3)))
    (dropped,) = (each for each in far.warnings if each.code == "modes_dropped")
    assert ("raise degree to" in dropped, dropped.parameters) == (True, ("degree",))
    assert main(["transform", "a`degree`.csv", "--degree", "3", "--report", "report.html"]) == 0
    out, err = capsys.readouterr()
    assert "raise --degree to" in html.unescape((tmp_path / "report.html").read_text())
    assert [text.count("raise --degree to") for text in (out, err)] == [0, 1]

    with pytest.raises(pyfar.PyfarError, match=r"^antenna_size does not apply.* antenna_radius"):
        pyfar.transform(spherical(), antenna_size=1)
    for command in ("transform", "plot"):
        assert main([command, "a`degree`.csv", "--antenna-size", "1"]) == 2
        assert "a`degree`.csv: --antenna-size does not apply" in capsys.readouterr().err
    assert main(["batch", "a`degree`.csv", "-o", "out", "--antenna-size", "1"]) == 1
    assert "a`degree`.csv: at 299.792 MHz: --antenna-size does not apply" in capsys.readouterr().err
    assert main(["batch", "a`degree`.csv", "-o", "out", "--degree", "3", "--json"]) == 0
    assert "raise --degree to" in " ".join(json.loads(capsys.readouterr().out)["warnings"])


def test_a_source_from_outside_pyfar_answers_for_its_own_options():
    class Louder(pyfar.PlanarScan):
        def far_field(self, *, eps=1e-8, factor=1):
            return factor * super().far_field(eps=eps)

    scan = planar()
    with collecting():
        plain, loud = (
            pyfar.transform(scan),
            pyfar.transform(Louder(**scan.__getstate__()), factor=3),
        )
    assert residual(loud(0.2, 0.3), 3 * np.array(plain(0.2, 0.3))) < 1e-13
