"""Files that the vendors' own programs wrote load, and agree with one another."""

import re
import shutil

import numpy as np
import pytest

import pyfar
from tests.truth import C0, Dipoles, frame, residual

THETA, PHI = np.radians(np.arange(0, 181, 5.0))[:, None], np.radians(np.arange(0, 360, 5.0))
ONE, THREE = {"frequency": "1GHz"}, {"frequencies": "10GHz:12GHz:3"}
# The hints, the format, the number of frequencies and the kind, by the start of a file's path.
EXPECTED = {
    "cst_ffs/Circ": ({}, "ffs", 6, "FarField"),
    "cst_ffs/": ({"phase_origin": "origin"}, "ffs", 1, "FarField"),
    "cst_txt/": (ONE, "cst", 1, "FarField"),
    "feko_efe_hfe/panel": ({}, "efe", 1, "SurfaceField"),
    "feko_efe_hfe/": ({}, "efe", 1, "ScatteredScan"),
    "feko_ffe/": ({}, "ffe", 1, "FarField"),
    "feko_sph/": ({}, "sph", 1, "SphericalExpansion"),
    "grasp_cut/conical": ({**THREE, "radius": "1m"}, "cut", 3, "SphericalScan"),
    "grasp_cut/polar": (THREE, "cut", 3, "FarField"),
    "grasp_cut/": (ONE, "cut", 1, "FarField"),
    "grasp_grd/square": ({"length_unit": "mm"}, "grd", 3, "PlanarScan"),
    "grasp_grd/": ({}, "grd", 11, "FarField"),
    "grasp_sph/tc4": ({"frequencies": "10GHz:19GHz:10"}, "sph", 10, "SphericalExpansion"),
    "grasp_sph/": ({}, "sph", 1, "SphericalExpansion"),
    "hfss_ffd/dipole_findep": ({"frequency": "10GHz"}, "ffd", 1, "FarField"),
    "hfss_ffd/": ({}, "ffd", 1, "FarField"),
    "hfss_nfd/": ({}, "nfd", 1, "PlanarScan"),
    "msi/": ({}, "msi", 1, "FarField"),
}


@pytest.fixture
def read(data):
    return lambda name, **hints: pyfar.read(data / "formats" / name, **hints)


def error_at_the_samples(pattern, reference):
    own = pattern.samples
    expected = reference.on_grid(own.first_axis, own.second_axis, grid=own.grid, basis=own.basis)
    return residual(own.values, expected.values)


def test_every_file_loads_and_is_known_by_its_content_alone(data, tmp_path):
    # The data also hold folders of formats that pyfar does not read.
    folders = {start.partition("/")[0] for start in EXPECTED}
    paths = sorted(path for folder in folders for path in (data / "formats" / folder).iterdir())
    # Only a floor, so that a folder with files missing cannot pass.
    assert len(paths) >= 38
    for path in paths:
        name = path.relative_to(data / "formats").as_posix()
        hints, *expected = next(v for start, v in EXPECTED.items() if name.startswith(start))
        sweep = pyfar.read_sweep(shutil.copyfile(path, tmp_path / "nameless.dat"), **hints)
        if path.suffix == ".hfe":
            sweep = pyfar.read_sweep(path)
        assert [sweep.format, len(sweep), type(sweep[-1]).__name__] == expected, name


def test_grasp_waves_give_grasp_cuts(read):
    modes = read("grasp_sph/center_element_rhcp_excited_q.sph")
    cuts = read("grasp_cut/center_element_rhcp_excited_q.cut", **ONE)
    # As the file's header states them.
    assert (modes.degree, modes.order, modes.frequency) == (180, 35, 1e9)
    assert error_at_the_samples(cuts, modes.far_field(eps=1e-12)) < 3 * 2e-10


@pytest.mark.parametrize("name", ["panel_horCut.ffe", "panel_verCut.ffe"])
def test_feko_waves_give_feko_cuts(read, name):
    cut = read(f"feko_ffe/{name}")
    assert error_at_the_samples(cut, read("feko_sph/panel.sph").far_field()) < 3 * 4e-4
    # The power with which FEKO fed the panel, in watts.
    assert cut.accepted_power == pytest.approx(200)
    assert cut.extent.contains(np.pi / 2, 0)
    assert not cut.extent.contains(1.0, 1.0)


def test_feko_waves_give_feko_near_fields(read):
    plane = read("feko_efe_hfe/panel_80W_XZ.efe")
    beyond = np.linalg.norm(plane.points, axis=1) > 3
    fields = read("feko_sph/panel.sph").fields(plane.points[beyond])
    for own, expected in zip((plane.e, plane.h), fields, strict=True):
        # FEKO fed the panel 80 W for the near field, and 200 W for the waves.
        assert residual(own[beyond], np.sqrt(80 / 200) * expected) < 3 * 3.3e-4


@pytest.mark.parametrize(("name", "moment"), [("", (0, 0, 1)), ("xy_", (0.5**0.5, 0.5**0.5, 0))])
def test_feko_waves_of_a_hertzian_dipole(read, name, moment):
    modes = read(f"feko_sph/hertzian_{name}dipole_FarField1_299MHz.sph")
    dipole = Dipoles(np.zeros((1, 3)), np.array([moment]), np.zeros((1, 3)), C0)
    assert residual(modes.far_field(eps=1e-12)(THETA, PHI), dipole.far(THETA, PHI)) < 3 * 5e-10


def test_grasp_cuts_in_two_bases(data):
    linear, spherical = (
        pyfar.read_sweep(data / f"formats/grasp_cut/polar_{basis}_far.cut", **THREE)
        for basis in ("linear", "thetaphi")
    )
    for one, other in zip(linear, spherical, strict=True):
        assert error_at_the_samples(one, other) < 3 * 4e-10


@pytest.mark.parametrize("name", ["FF_azel_spherical_sym180", "FF_uv_spherical"])
def test_one_antenna_on_three_grasp_grids(data, name):
    folder = data / "formats/grasp_grd"
    whole = pyfar.read_sweep(folder / "FF_phth_spherical_sym360.grd")
    for pattern, reference in zip(pyfar.read_sweep(folder / f"{name}.grd"), whole, strict=True):
        assert error_at_the_samples(pattern, reference) < 3 * 3e-6


def test_cst_text_gives_the_cst_source(data, read):
    source = read("cst_ffs/CircWG_origin.ffs", **ONE)
    for path in sorted((data / "formats/cst_txt").iterdir()):
        # The radiated power in the source file's header.
        text = pyfar.read(path, **ONE, power=0.4810441)
        assert residual(text(THETA, PHI), source(THETA, PHI)) < 3 * 4e-4, path.name


def test_a_feko_ring_at_100_m_is_nearly_its_far_field(read):
    ring, far = read("feko_efe_hfe/strip_dipole.efe"), read("feko_ffe/strip_dipole.ffe")
    phi = np.arctan2(ring.points[:, 1], ring.points[:, 0])
    expected = far(np.pi / 2, phi)[1][:, None] * frame(np.pi / 2, phi)[2] / 100
    along = np.sum(ring.polarizations * expected, axis=1)
    assert residual(ring.values, along * np.exp(-100j * far.wavenumber)) < 0.02


def test_a_sector_knows_its_extent(read):
    sector = read("feko_ffe/Dip45sector.ffe")
    theta, phi = np.radians([[90, 25, 155, 90], [100, 100, 100, 60]])
    assert sector.extent.contains(theta, phi).tolist() == [True, False, False, False]


def test_makers_msi_files_are_written_back_with_their_numbers(data, tmp_path):
    for path in sorted((data / "formats/msi").iterdir()):
        pattern = pyfar.read(path)
        rows = re.findall(r"(?m)^\s*[\d.]+\s+([\d.]+)\s*$", path.read_text("latin-1"))
        peak_dbi = pattern.details["nominal_gain_dbi"] - min(map(float, rows))
        pyfar.write(tmp_path / "copy.msi", pattern)
        copy = pyfar.read(tmp_path / "copy.msi")
        assert residual(copy.samples.values, pattern.samples.values) < 1e-12
        # One maker's cuts stay 0.05 dB under its GAIN; the copy states the level that they reach.
        assert copy.details == pytest.approx(pattern.details | {"nominal_gain_dbi": peak_dbi})
        summary = pattern.summary()
        assert summary.gain_dbi == pytest.approx(pattern.details["nominal_gain_dbi"], abs=0.1)
        assert summary.cross_polar_db is None


def test_a_grasp_grid_to_360_degrees_is_the_antenna_of_the_symmetric_one(data):
    names = ("FF_phth_spherical_pos360.grd", "FF_phth_spherical_sym360.grd")
    full, symmetric = (pyfar.read_sweep(data / "formats/grasp_grd" / name)[0] for name in names)
    assert full.warnings == ()
    assert residual(full(0.0, PHI), symmetric(0.0, PHI)) < 1e-6
