"""Measured and simulated spheres from outside, against their makers' own far fields.

The expected directivities and widths come from a separate spherical transform of the same files,
in plain NumPy and with an ideal probe. For the reflector it kept degree 75.
"""

import numpy as np
import pytest
from scipy.io import loadmat

from pyfar import SphericalScan, read, transform
from pyfar.errors import TruncationWarning
from tests.truth import frame, residual_db

COLUMNS = ["pol", "theta", "phi", "re", "im"]
HORN_FAR = "Flann16240-20_CBC_FF_dir_010000.CSV"


def against_the_range(far, path):
    """The residual in dB for theta up to 60 degrees, after fitting one complex scale."""
    rows = np.loadtxt(path, skiprows=13)
    rows = rows[rows[:, 1] <= 60].reshape(2, -1, 5)
    reference = rows[..., 3] + 1j * rows[..., 4]
    ours = np.array(far(*np.radians(rows[0, :, 1:3].T)))
    return residual_db(ours * np.vdot(ours, reference) / np.vdot(ours, ours), reference)


@pytest.mark.parametrize(
    ("name", "radius"),
    [("Flann16240-20_CBC_010000.CSV", 3.2), ("16240-20CBCFF_dir_30_010000.CSV", 0.3)],
)
def test_the_measured_horn(data, name, radius):
    folder = data / "aau-spherical"
    far = transform(read(folder / name, frequency=10e9, radius=radius, columns=COLUMNS))
    assert against_the_range(far, folder / HORN_FAR) < -48
    assert far.summary().directivity_dbi == pytest.approx(19.83, abs=0.05)
    assert 90 < far.summary().valid_angle_deg < 130


def test_the_measured_patch(data):
    folder = data / "aau-spherical"
    scan = read(folder / "2.4Ghz_CBC_002400.CSV", frequency=2.4e9, radius=3.2, columns=COLUMNS)
    with pytest.warns(TruncationWarning, match="edge"):
        far = transform(scan)
    assert against_the_range(far, folder / "2.4Ghz_CBC_FF_dir_002400.CSV") < -32
    assert far.summary().directivity_dbi == pytest.approx(7.85, abs=0.05)


def test_the_measured_reflector(data):
    name = "sr40-reflector-spherical/SR40_SH4000_8d000GHz_theta2.25phi2.25.mat"
    file = loadmat(data / name)
    theta, phi = np.radians(2.25 * np.arange(81)), np.radians(2.25 * np.arange(160))
    signal = np.ascontiguousarray(file["dataMeas"]).view(complex).reshape(160, 81, 2)
    e = np.einsum("ptc,ptcx->tpx", signal, file["dataCoords"][:, 4:10].reshape(160, 81, 2, 3))
    e_theta, e_phi = ((e * tangent).sum(-1) for tangent in frame(theta[:, None], phi)[1:])
    scan = SphericalScan(
        theta=theta, phi=phi, radius=2.524, e_theta=e_theta, e_phi=e_phi, frequency=8e9
    )
    assert transform(scan).summary().directivity_dbi == pytest.approx(27.8, abs=0.1)
    summary = transform(scan, degree=75).summary()
    assert summary.directivity_dbi == pytest.approx(27.8, abs=0.1)
    assert [summary.hpbw_h_deg, summary.hpbw_v_deg] == pytest.approx([5.6, 5.7], abs=0.05)


def test_nec_with_no_fitted_scale(data):
    rows = np.loadtxt(data / "nec/spherical_far.csv", delimiter=",", skiprows=3)
    far = transform(read(data / "nec/spherical.csv"))
    reference = (rows[:, 2::2] + 1j * rows[:, 3::2]).T
    assert residual_db(far(*np.radians(rows[:, :2].T)), reference) < -48
