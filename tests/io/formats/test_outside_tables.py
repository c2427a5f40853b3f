"""Every table and array file among the outside data loads with a few hints.

The expected frequencies, shapes and distances are those of the files and their descriptions.
"""

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError
from tests.truth import residual, residual_db

INPE = {
    "columns": "_,x,y,z,ex_re,ex_im",
    "length_unit": "mm",
    "frequencies": "12.4GHz:18GHz:31",
    "distance": "50mm",
}


def plain(path, skip, **options):
    return np.loadtxt(path, skiprows=skip, **options).T


@pytest.mark.parametrize("plane", ["00", "04", "09", "19"])
def test_serpentine_planes_with_a_column_pair_a_frequency(data, plane):
    path = data / f"inpe-lens-horns/Ku-band Plane {plane}.txt"
    x, y, z, re, im = plain(path, 35, delimiter=",", usecols=(1, 2, 3, 32, 33))
    sweep = pyfar.read_sweep(path, **INPE)
    np.testing.assert_allclose(sweep.frequencies, np.linspace(12.4e9, 18e9, 31))
    scan = pyfar.read(path, "15.013GHz", **INPE)
    assert scan.ey is None
    assert scan.frequency == sweep.frequencies[14]
    assert scan.z == pytest.approx(z[0] / 1e3 + 0.05)
    np.testing.assert_allclose([scan.x, scan.y], [np.linspace(-0.1, 0.1, 21)] * 2, atol=1e-15)
    at = np.rint(np.array([x, y]) / 10 + 10).astype(int)
    np.testing.assert_array_equal(scan.ex[*at], re + 1j * im)


def test_the_titles_and_the_header_make_hints_needless(data):
    path = data / "inpe-lens-horns/Ku-band Plane 04.txt"
    with pytest.warns(pyfar.PyfarWarning, match='distance="50mm"'):
        assert len(pyfar.read_sweep(path)) == 31
    plain_scan, hinted = (pyfar.read(path, "15.013GHz", **h) for h in ({"distance": 0.05}, INPE))
    assert plain_scan.z == hinted.z
    np.testing.assert_array_equal(plain_scan.ex, hinted.ex)

    path, hints = data / "aau-spherical/2.4Ghz_CBC_002400.CSV", {"frequency": 2.4e9, "radius": 3.2}
    named = pyfar.read(path, columns="pol,theta,phi,re,im", **hints)
    np.testing.assert_array_equal(pyfar.read(path, **hints).e_phi, named.e_phi)
    with pytest.raises(FileError) as caught:
        pyfar.read(path)
    assert caught.value.cause.parameters == ("frequency", "radius", "kind")


@pytest.mark.parametrize(
    ("name", "skip", "parts"),
    [
        ("planar", 2, ("ex", "ey")),
        ("cylindrical", 3, ("e_phi", "e_z")),
        ("spherical", 3, ("e_theta", "e_phi")),
    ],
)
def test_self_describing_scans_and_patterns(data, name, skip, parts):
    scan = pyfar.read(data / f"nec/{name}.csv")
    assert (type(scan).__name__, scan.frequency) == (f"{name.title()}Scan", 299_792_458)
    numbers = plain(data / f"nec/{name}.csv", skip, delimiter=",")[-4:]
    fields = [getattr(scan, part).ravel() for part in parts]
    np.testing.assert_array_equal(fields, numbers[::2] + 1j * numbers[1::2])

    theta, phi, *numbers = plain(data / f"nec/{name}_far.csv", 3, delimiter=",")
    far = pyfar.read(data / f"nec/{name}_far.csv")
    expected = np.array(numbers[::2]) + 1j * np.array(numbers[1::2])
    assert residual(far(np.radians(theta), np.radians(phi)), expected) < 1e-4


def test_a_written_pattern_compares_row_for_row_with_the_solvers(data, tmp_path):
    pyfar.write(tmp_path / "far.csv", pyfar.transform(pyfar.read(data / "nec/planar.csv")))

    def rows(path):
        lines = [line for line in path.read_text().splitlines() if line[0] != "#"]
        assert lines[0] == "theta_deg,phi_deg,e_theta_re,e_theta_im,e_phi_re,e_phi_im"
        table = np.loadtxt(lines[1:], delimiter=",")
        fields = table[:, 2::2] + 1j * table[:, 3::2]
        return dict(zip(map(tuple, table[:, :2].tolist()), fields, strict=True))

    ours, theirs = rows(tmp_path / "far.csv"), rows(data / "nec/planar_far.csv")
    pairs = np.array([(ours[key], value) for key, value in theirs.items() if key[0] <= 60])
    assert residual_db(pairs[:, 0].T, pairs[:, 1].T) < -50


@pytest.mark.parametrize(
    ("name", "hints"),
    [
        ("Flann16240-20_CBC_010000", {"frequency": "10GHz", "radius": "3.2m"}),
        ("16240-20CBCFF_dir_30_010000", {"frequency": "10GHz", "radius": "0.3m"}),
        ("2.4Ghz_CBC_002400", {"frequency": "2.4GHz", "radius": "3.2m"}),
        ("Flann16240-20_CBC_FF_dir_010000", {"frequency": "10GHz", "kind": "far-field"}),
        ("2.4Ghz_CBC_FF_dir_002400", {"frequency": "2.4GHz", "kind": "far-field"}),
    ],
)
def test_a_ranges_long_form(data, name, hints, recwarn):
    path = data / f"aau-spherical/{name}.CSV"
    _, theta, phi, re, im = plain(path, 13).reshape(5, 2, 27, 180)
    item = pyfar.read(path, columns="pol,theta,phi,re,im", **hints)
    assert not [w for w in recwarn if "same direction" not in str(w.message)]
    if "radius" in hints:
        np.testing.assert_allclose(np.degrees(item.theta), theta[0, :, 0], atol=1e-12)
        np.testing.assert_array_equal([item.e_theta, item.e_phi], re + 1j * im)
    else:
        values = np.array(item(np.radians(theta[0]), np.radians(phi[0])))
        assert residual(values[:, 1:], (re + 1j * im)[:, 1:]) < 1e-6
        assert not item.extent.contains(np.radians(135), 0)


def test_a_solvers_report_in_db_and_degrees(data):
    (path,) = (data / "hfss-array-sphere").glob("*.csv")
    scan = pyfar.read(path, "60GHz", radius="0.06m")
    _, _, db, deg, other_db, other_deg = plain(path, 1, delimiter=",").reshape(6, 73, 19)
    np.testing.assert_allclose(np.degrees(scan.phi[[0, -1]]), [-180, 180])
    np.testing.assert_allclose(scan.e_phi.T, 10 ** (db / 20) * np.exp(1j * np.radians(deg)))
    np.testing.assert_allclose(np.angle(scan.e_theta.T, deg=True), other_deg)
    np.testing.assert_allclose(20 * np.log10(np.abs(scan.e_theta.T)), other_db)


@pytest.mark.parametrize(("name", "part"), [("h", "ex"), ("v", "ey")])
def test_a_table_with_no_coordinates(data, name, part):
    path = data / f"horn-4ghz-planes/4GHz-p1-{name}.dat"
    hints = {"columns": f"{part}_db,{part}_deg", "frequency": "4GHz"}
    scan = pyfar.read(path, grid="x=30mm:51,y=30mm:35", **hints)
    db, deg = plain(path, 0).reshape(2, 51, 35)
    np.testing.assert_allclose(getattr(scan, part), 10 ** (db / 20) * np.exp(1j * np.radians(deg)))
    np.testing.assert_allclose(scan.x[[0, -1]], [-25 * 0.03, 25 * 0.03])
    with pytest.raises(FileError, match=r"or grid$"):
        pyfar.read(path, **hints)


def test_arrays_with_a_frequency_dimension_and_no_coordinates(data):
    scan = pyfar.read(
        data / "sgh-cband-planar/SGH_FullPlanarScan.mat",
        frequency="5.3GHz",
        variables="ex=comp_x_measurement,ey=comp_y_measurement",
        grid="x=22mm,y=22mm",
        frequencies="5.2GHz:5.3GHz:3",
        distance="88mm",
    )
    assert (scan.ex.shape, scan.z) == ((68, 36), 0.088)
    summary = pyfar.transform(scan).summary()
    # From a separate transform of the same file, in plain NumPy and with an ideal probe.
    assert (summary.hpbw_h_deg, summary.hpbw_v_deg) == pytest.approx((18.4, 19.0), abs=0.2)


@pytest.mark.parametrize("height", [0, 1, 5, 20, 40, 60])
def test_arrays_on_meshes_of_integers(data, height):
    from scipy.io import loadmat

    path = data / "cst-horn-planes/DataCST.mat"
    variables = {"x": "x_mesh", "y": "y_mesh", "ex": f"Ex_{height}mm", "ey": f"Ey_{height}mm"}
    scan = pyfar.read(path, 10e9, variables=variables, length_unit="mm", distance=height / 1e3)
    np.testing.assert_allclose(scan.x, np.arange(-82, 83) / 1e3, atol=1e-15)
    name = variables["ey"]
    np.testing.assert_array_equal(scan.ey, loadmat(path, variable_names=[name])[name])


@pytest.mark.parametrize("name", ["theta2.25phi2.25", "CPQR"])
def test_matrices_of_points_with_two_vectors_each(data, name):
    from scipy.io import loadmat

    path = data / f"sr40-reflector-spherical/SR40_SH4000_8d000GHz_{name}.mat"
    scan = pyfar.read(
        path,
        variables="dataCoords,dataMeas,frequency=freq",
        columns="_,x,y,z,px,py,pz,p2x,p2y,p2z,_,value_re,value_im,value2_re,value2_im",
        length_unit="m",
    )
    arrays = loadmat(path)
    values = arrays["dataMeas"][:, ::2] + 1j * arrays["dataMeas"][:, 1::2]
    assert scan.frequency == 8e9
    if name == "CPQR":
        np.testing.assert_array_equal(scan.values, values.T.ravel())
        np.testing.assert_array_equal(scan.polarizations[834:], arrays["dataCoords"][:, 7:10])
    else:
        assert scan.radius == pytest.approx(2.524)
        np.testing.assert_array_equal([scan.e_phi.T.ravel(), scan.e_theta.T.ravel()], values.T)
