"""Real files of NSI and MVG ranges, read with no hints. Expected figures are the makers' own."""

import json

import numpy as np
import pytest

import pyfar
from pyfar.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")


def error_db(values, reference):
    worst, peak = (np.linalg.norm(each, axis=0).max() for each in (values - reference, reference))
    return 20 * np.log10(worst / peak)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "dbi", "within"),
    [
        # The listings' headers state their directivity.
        ("nsi-planar/35GHz_NF_Copol.txt", 33.27, 0.1),
        ("nsi-planar/35GHz_FF_Copol.txt", 33.27, 0.05),
        ("formats/nsi/NFSscan_th360ph180.txt", 18.60, 0.05),
        ("formats/nsi/NFSscan_az360el180.txt", 18.60, 0.05),
        # The largest sample of the maker's far field, over its mean by a separate quadrature.
        ("starlab-patch/SPM_sweep.trx", 8.07, 0.1),
        ("starlab-patch/ff_2450_satenv.trx", 8.07, 0.02),
        ("starlab-patch/ff_2450_satenv.txt", 8.07, 0.02),
    ],
)
def test_directivity_by_python_and_by_the_command(data, capsys, name, dbi, within):
    # The sweep has 157 frequencies to choose from.
    frequency = "2.45GHz" if "sweep" in name else None
    summary = pyfar.transform(pyfar.read(data / name, frequency)).summary()
    assert summary.directivity_dbi == pytest.approx(dbi, abs=within)
    choice = ["--frequency", frequency] if frequency else []
    assert main(["transform", str(data / name), "--json", *choice]) == 0
    assert json.loads(capsys.readouterr().out)["directivity_dbi"] == summary.directivity_dbi


def as_nsi_lists_it(scan, azimuth, elevation):
    """F_x and F_y times 2 pi / (j k), with the phase at the middle of the scan."""
    u, v = np.sin(azimuth) * np.cos(elevation), np.sin(elevation) + 0 * azimuth
    w = np.sqrt(1 - u**2 - v**2)
    fields = np.array(pyfar.transform(scan)(np.arccos(w), np.arctan2(v, u), "ludwig1"))[:2]
    path = u * scan.x.mean() + v * scan.y.mean() + w * scan.z
    return fields * np.exp(-1j * scan.wavenumber * path) * 2 * np.pi / (1j * scan.wavenumber)


def test_the_planar_scan_gives_nsis_far_field(data):
    scan = pyfar.read(data / "nsi-planar/35GHz_NF_Copol.txt")
    assert (scan.z, scan.antenna_size, scan.probe, scan.missing) == (0.2, (0.1, 0.1), None, ("ey",))
    rows = np.loadtxt(data / "nsi-planar/35GHz_FF_Copol.txt", skiprows=76, encoding="latin-1").T
    listed = 10 ** (rows[2] / 20) * np.exp(1j * np.radians(rows[3]))
    assert error_db(as_nsi_lists_it(scan, *np.radians(rows[:2]))[:1], listed[None]) < -70


def test_co_and_cross_polar_files_join(data):
    scan, far = (
        pyfar.read([data / f"nsi-planar/35GHz_{side}_{pol}.txt" for pol in ("Copol", "Xpol")])
        for side in ("NF", "FF")
    )
    for pattern in (pyfar.transform(scan), far):
        assert "one_polarization" not in [each.code for each in pattern.warnings]
    ours = as_nsi_lists_it(scan, *far.samples.coordinates)
    assert error_db(ours, far.samples.values) < -70


@pytest.mark.slow
def test_the_two_spherical_listings_agree(data):
    polar, az_el = (
        pyfar.read(data / f"formats/nsi/NFSscan_{n}.txt") for n in ("th360ph180", "az360el180")
    )
    theta, phi = np.radians(np.arange(0, 181, 3))[:, None], np.radians(np.arange(0, 360, 7))
    # NSI2000 interpolates each listing from its own transform, and less well near Az/El's poles.
    assert error_db(np.array(az_el(theta, phi)), np.array(polar(theta, phi))) < -49


def test_the_starlab_scan_gives_the_makers_far_field(data):
    folder = data / "starlab-patch"
    theta, phi = np.radians(np.arange(0, 135, 2))[:, None], np.radians(np.arange(0, 360, 4))
    text, trx = (
        np.array(pyfar.read(folder / f"ff_2450_satenv.{s}")(theta, phi)) for s in ("txt", "trx")
    )
    assert error_db(text, trx) < -150
    for name, hints in (("SPM_sweep.trx", {}), ("nf_2450_satenv.txt", {"radius": 0.45})):
        sweep = pyfar.read_sweep(folder / name, **hints)
        assert len(sweep) == 157
        assert sweep.frequencies[68] == 2.45e9
        ours = np.array(pyfar.transform(sweep[68])(theta, phi))
        assert error_db(ours * np.vdot(ours, trx) / np.vdot(ours, ours), trx) < -22
