from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.errors import PyfarError, PyfarWarning, TruncationWarning, collecting
from pyfar.geometry.quadrature import solid_angle
from pyfar.geometry.regions import FORWARD
from pyfar.io import out_of_core
from pyfar.patterns.analysis.power import directivity, gain
from tests.io.formats import files
from tests.io.formats.files import FREQUENCY, GRASP, PHI, THETA, error_of, far, saved
from tests.truth import residual

SAMPLED = [".cut", ".grd", ".ffe", ".ffs", ".ffd"]
HOSTILE = "x\n++++\r1 2 3 4 5 6 7\u2028=1+1 50% [a]\nFrequency = 5 GHz\nHORIZONTAL 3\n#Origin: 1"


def round_trip(path, item, **options):
    pyfar.write(path, item, **options)
    return pyfar.read(path)


def partial(theta, phi):
    values = far(theta[:, None], phi)
    return pyfar.FarField.from_samples(*map(np.radians, (theta, phi)), *values, frequency=FREQUENCY)


@pytest.mark.parametrize("suffix", SAMPLED)
@pytest.mark.parametrize("digits", [5, 12])
def test_a_pattern_comes_back_to_its_printed_precision(tmp_path, suffix, digits):
    copy = round_trip(tmp_path / f"a{suffix}", files.pattern(), digits=digits)
    assert copy.frequency == FREQUENCY
    assert 10.0 ** (-digits - 2) < error_of(copy) < 10.0 ** (1 - digits)


@pytest.mark.parametrize("digits", [3, 17])
def test_waves_come_back_to_their_printed_precision(tmp_path, digits):
    modes = pyfar.expand(files.pattern(), 9, order=7)
    copy = round_trip(tmp_path / "a.sph", modes, digits=digits)
    assert residual(copy.coefficients, modes.coefficients) < max(10.0 ** (1 - digits), 1e-15)


def test_waves_about_another_centre_are_written_about_the_origin(tmp_path):
    modes = pyfar.expand(files.pattern(), centre=(0.1, 0.2, -0.1))
    assert error_of(round_trip(tmp_path / "a.sph", modes).far_field(eps=1e-12)) < 1e-9


@pytest.mark.parametrize("suffix", [*SAMPLED, ".sph"])
def test_a_sweep_is_written_and_read_one_frequency_at_a_time(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(out_of_core, "MOST_HELD", 1)
    path, coarse = tmp_path / f"a{suffix}.gz", {} if suffix == ".sph" else {"step": "10deg"}
    pyfar.write(path, (files.pattern(n * 1.1e9) * n for n in (3, 1, 2)), **coarse)
    sweep = pyfar.read_sweep(path.rename(tmp_path / "nameless"))
    assert sweep.frequencies == pytest.approx([3.3e9, 1.1e9, 2.2e9], rel=1e-14)
    for index, scale in ((2, 2), (0, 3), (1, 1)):
        assert error_of(pyfar.transform(sweep[index], eps=1e-12), scale=scale) < 1e-9


@pytest.mark.parametrize("suffix", [".cut", ".grd", ".ffe", ".ffd"])
@pytest.mark.parametrize(
    ("theta", "phi"),
    [
        (np.arange(-60, 61, 5.0), np.array([0, 45.0, 90])),
        (np.array([70.0]), np.arange(0, 360, 10.0)),
        (np.arange(20, 81, 5.0), np.arange(100, 201, 5.0)),
    ],
    ids=["cuts", "cone", "sector"],
)
def test_a_partial_pattern_keeps_its_extent(tmp_path, suffix, theta, phi):
    copy = round_trip(tmp_path / f"a{suffix}", partial(theta, phi))
    assert error_of(copy, theta, phi) < 1e-10
    assert not copy.extent.contains(0.5, 0.4)


@pytest.mark.parametrize("suffix", [*SAMPLED, ".csv"])
def test_zeros_behind_a_hemisphere_are_no_samples(tmp_path, suffix):
    half = partial(np.arange(0, 91, 5.0), np.arange(0, 360, 10.0))
    for options in ({}, {"theta": "0:180:37"}, {"theta": "-180:180:73", "phi": "0:170:18"}):
        with collecting():
            pyfar.write(tmp_path / f"a{suffix}", half, **options)
        copy = pyfar.read(tmp_path / f"a{suffix}")
        assert copy.extent.__getstate__() == pytest.approx(FORWARD.__getstate__())
        assert error_of(copy, [12, 72.5, 87.5]) < 1e-5


@pytest.mark.parametrize("suffix", [".cut", ".grd", ".ffe", ".ffd", ".csv"])
def test_cuts_stay_cuts_at_another_step(tmp_path, suffix):
    cuts = 2 * partial(np.arange(-60, 61, 5.0), np.array([10, 55.0, 100]))
    copy = round_trip(tmp_path / f"a{suffix}", cuts, step="2deg")
    assert error_of(copy, [-60, -7, 33, 60], [10, 55, 100], scale=2) < 1e-5
    assert solid_angle(copy.extent) == 0
    assert copy.summary().directivity_dbi is None
    with pytest.raises(PyfarError, match="only along cuts"):
        pyfar.write(tmp_path / f"a{suffix}", cuts, phi="0:350:36")


@pytest.mark.parametrize("suffix", [".cut", ".csv"])
def test_a_polar_and_a_conical_cut_share_a_file(tmp_path, suffix):
    theta = np.concatenate([np.arange(-80, 81, 5.0), np.full(72, 40.0)])
    phi = np.concatenate([np.full(33, 30.0), np.arange(0, 360, 5.0)])
    cuts = pyfar.FarField.from_samples(*np.radians([theta, phi]), *far(theta, phi), frequency=1e9)
    copy = round_trip(tmp_path / f"a{suffix}", cuts)
    assert error_of(copy, [-80, -11.5, 3, 80], [30]) < 1e-5
    assert error_of(copy, [40], [3.5, 123, 358]) < 1e-5
    assert solid_angle(copy.extent) == 0
    assert copy.summary().directivity_dbi is None
    for other in (".grd", ".ffe", ".ffs", ".ffd"):
        with pytest.raises(PyfarError, match="only along cuts"):
            pyfar.write(tmp_path / f"a{other}", cuts)


def test_an_msi_file_as_a_table_keeps_its_gain_and_gains_no_directivity(tmp_path):
    pattern = pyfar.read(saved(tmp_path, "a.msi", files.msi()))
    ours, theirs = round_trip(tmp_path / "a.csv", pattern).summary(), pattern.summary()
    assert (ours.directivity_dbi, ours.cross_polar_db) == (None, None)
    assert not round_trip(tmp_path / "b.csv", 2 * pattern).has_phase
    assert ours.gain_dbi == pytest.approx(theirs.gain_dbi, abs=0.01)
    assert ours.gain_dbi == pytest.approx(10 * np.log10(gain(pattern)), abs=0.01)


def test_a_cst_source_covers_the_sphere_and_keeps_the_powers(tmp_path):
    half = partial(np.arange(0, 91, 10.0), np.arange(-180, 180, 10.0))
    with pytest.warns(TruncationWarning, match="outside the pattern's extent"):
        copy = round_trip(tmp_path / "a.ffs", replace(half, accepted_power=2, incident_power=3))
    assert (tmp_path / "a.ffs").read_text().splitlines()[-1].split()[:2] == ["360", "180"]
    assert (copy.accepted_power, copy.incident_power) == (2, 3)
    assert error_of(copy, THETA[:4]) < 1e-10


def test_a_feko_file_holds_the_gain_or_else_the_directivity(tmp_path):
    path, pattern = tmp_path / "a.ffe", files.pattern()
    fed = replace(pattern, accepted_power=2e4)
    assert round_trip(path, fed).accepted_power == pytest.approx(2e4)
    pyfar.write(path, pattern)
    table = np.loadtxt(path)
    expected = directivity(pattern, *np.radians(table[:, :2].T))
    assert residual(10 ** (table[:, 8] / 10), expected) < 1e-9


@pytest.mark.parametrize("basis", ["spherical", "ludwig3"])
@pytest.mark.parametrize("grid", ["direction_cosines", "az_el", "alpha_epsilon", "true_view"])
def test_a_grd_file_keeps_the_grid_that_a_pattern_came_on(tmp_path, grid, basis):
    axes = np.linspace(-np.pi, np.pi, 13), np.linspace(-np.pi / 2, np.pi / 2, 9)
    axes = {"alpha_epsilon": axes[::-1], "az_el": axes}.get(grid, [axis / 3 for axis in axes])
    own = files.pattern().on_grid(*axes, grid=grid)
    pattern = pyfar.FarField.from_samples(*axes, *own.values, frequency=FREQUENCY, grid=grid)
    copy = round_trip(tmp_path / "a.grd", pattern, basis=basis)
    assert copy.samples.grid == grid
    assert residual(copy.on_grid(*axes, grid=grid).values, own.values) < 1e-10


@pytest.mark.parametrize(("basis", "icomp"), [("spherical", 1), ("circular", 2), ("ludwig3", 3)])
def test_graspfile_reads_our_cuts(tmp_path, basis, icomp):
    theirs = pytest.importorskip("graspfile.cut").GraspCut()
    sweep = [files.pattern(1e9), 2 * files.pattern(2e9)]
    options = {"theta": "-180:180:13", "phi": "0:135:4", "basis": basis, "comment": HOSTILE}
    pyfar.write(tmp_path / "a.cut", sweep, **options)
    with open(tmp_path / "a.cut") as stream:
        theirs.read(stream)
    assert [len(each.cuts) for each in theirs.cut_sets] == [4, 4]
    for scale, each in enumerate(theirs.cut_sets, 1):
        for cut in each.cuts:
            expected = files.in_basis(icomp, *far(cut.positions, cut.constant), cut.constant)
            assert (cut.polarization, cut.icut) == (icomp, 1)
            assert residual(cut.data.T, scale * expected / GRASP) < 1e-10


@pytest.mark.parametrize(("basis", "icomp"), [("spherical", 1), ("circular", 2), ("ludwig3", 3)])
def test_graspfile_reads_our_grids(tmp_path, basis, icomp):
    theirs = pytest.importorskip("graspfile.grid").GraspGrid()
    pyfar.write(tmp_path / "a.grd", [files.pattern(1e9)] * 2, basis=basis, comment=HOSTILE)
    with open(tmp_path / "a.grd") as stream:
        theirs.read(stream)
    assert (theirs.igrid, theirs.polarization, theirs.freqs.tolist()) == (7, icomp, [1, 1])
    field = theirs.fields[1]
    phi = np.linspace(field.grid_min_x, field.grid_max_x, field.grid_n_x)
    theta = np.linspace(field.grid_min_y, field.grid_max_y, field.grid_n_y)[:, None]
    expected = files.in_basis(icomp, *far(theta, phi) / GRASP, phi)
    assert residual(np.moveaxis(field.field, 2, 0), expected) < 1e-9


@pytest.mark.parametrize("suffix", [".cut", ".grd", ".ffe", ".ffs", ".sph"])
def test_a_comment_cannot_break_a_file(tmp_path, suffix):
    copy = round_trip(tmp_path / f"a{suffix}", files.pattern(), comment=HOSTILE)
    assert copy.frequency == pytest.approx(FREQUENCY, rel=1e-14)
    assert error_of(pyfar.transform(copy, eps=1e-12)) < 1e-9
    assert " '=1+1" in (tmp_path / f"a{suffix}").read_text()


def test_a_name_cannot_break_an_msi_file(tmp_path):
    pattern = pyfar.read(saved(tmp_path, "a.msi", files.msi().replace("Panel", "@cmd|x")))
    assert round_trip(tmp_path / "b.msi", pattern).details["name"] == "'@cmd x 65"
    assert round_trip(tmp_path / "b.msi", pattern, name=HOSTILE, comment=HOSTILE).frequency == 9e8


@pytest.mark.parametrize("sense", ["clockwise", "anticlockwise"])
def test_an_msi_file_holds_the_gain_to_a_hundredth_of_a_db(tmp_path, sense):
    theta, phi = np.radians(np.arange(0, 181, 10.0))[:, None], np.radians(np.arange(0, 360, 10.0))
    x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta) + 0 * phi
    beam = np.exp(2 * x + y - z / 2) * np.sin(theta)
    pattern = pyfar.FarField.from_samples(theta, phi, beam, 0 * beam, frequency=1e9)
    pyfar.write(tmp_path / "a.msi", pattern, azimuth_sense=sense)
    copy = pyfar.read(tmp_path / "a.msi", azimuth_sense=sense)
    theta, phi = np.radians([[90, 90, 115, 40, 70], [33, 290, 0, 0, 180]])
    ratio = gain(copy, theta, phi) / directivity(pattern, theta, phi)
    assert np.abs(10 * np.log10(ratio)).max() <= 0.005

    upward = pattern.rotated([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    with pytest.warns(PyfarWarning, match='boresight="z"'):
        pyfar.write(tmp_path / "b.msi", upward)
    pyfar.write(tmp_path / "b.msi", upward, azimuth_sense=sense, boresight="z", name="a")
    assert (tmp_path / "b.msi").read_text() == (tmp_path / "a.msi").read_text()


def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file(tmp_path):
    pattern, ones = files.pattern(), np.ones((2, 2))
    scan = pyfar.PlanarScan(x=[0, 1], y=[0, 1], z=1, ex=ones, frequency=1e9)
    for name, items, options, cause in [
        ("a.cut", [pattern, scan], {}, "cannot hold a PlanarScan"),
        ("a.sph", scan, {}, "cannot hold a PlanarScan"),
        ("a.sph", pyfar.expand(pattern, kind="incoming"), {}, "outgoing"),
        ("a.sph", partial(np.arange(0, 181, 5.0), PHI[:2]), {}, "only along cuts"),
        ("a.ffe", pyfar.read(saved(tmp_path.parent, "levels.msi", files.msi())), {}, "holds phase"),
        ("a.ffd", pattern, {"theta": [0, 0.1, 0.5]}, "even steps in theta"),
        ("a.grd", pattern, {"basis": "az_el"}, "basis"),
        ("a.ffs", pattern, {"digits": 30}, "digits"),
        ("a.msi", [pattern] * 2, {}, "one frequency"),
        ("a.msi", partial(np.array([90.0]), np.arange(0, 360, 10.0)), {}, "gain is not known"),
    ]:
        with pytest.raises(PyfarError, match=cause):
            pyfar.write(tmp_path / name, items, **options)
    assert not list(tmp_path.iterdir())
