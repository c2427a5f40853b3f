import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.formats import files
from tests.io.formats.files import ANTENNA, FREQUENCY, PHI, THETA, error_of, far, rows, saved
from tests.truth import Z0, residual

X, Y = np.arange(4) * 0.25 - 0.3, np.arange(3) * 0.4
POINTS = np.stack(np.meshgrid(X, Y, [1.5], indexing="ij"), axis=-1).reshape(-1, 3)
E, H = ANTENNA.fields(POINTS)
GRID = (
    "Grid Output Min: [-300mm 0mm 1500mm] Max: [450mm 800mm 1500mm] Grid Size: [250mm 400mm 0mm]\n"
)
WATTS = 2 * files.radiated()


def fld(field=E, name="Smooth(<Ex,Ey,Ez>)", head=GRID + "X, Y, Z, ", points=POINTS):
    return f'{head}Complex Vector data "{name}"\n' + rows(*points.T, *field.T)


@pytest.mark.parametrize(
    "text",
    [
        fld(),
        fld(points=1000 * POINTS),
        fld(head='Unit: "mm"\n', points=1000 * POINTS),
        fld(head=GRID, points=POINTS[:, :0]),
    ],
    ids=["metres", "the header's unit", "listed points", "no coordinates"],
)
def test_a_calculator_export_is_a_scan_in_metres(tmp_path, text):
    scan = pyfar.read(saved(tmp_path, "a.txt", text), FREQUENCY)
    assert max(residual(scan.x, X), residual(scan.ey.ravel(), E[:, 1]), abs(scan.z - 1.5)) < 1e-9


def test_h_is_read_from_beside_e(tmp_path):
    path = saved(tmp_path, "HORN_E.fld", fld())
    saved(tmp_path, "HORN_H.fld", fld(H, "<Hx,Hy,Hz>"))
    assert residual(pyfar.read(path, FREQUENCY, kind="surface").h, H) < 1e-9
    saved(tmp_path, "HORN_H.fld", fld(H, "<Hx,Hy,Hz>", "", POINTS + 1))
    with pytest.warns(PyfarWarning, match="HORN_H.fld does not hold the other field"):
        assert pyfar.read(path, FREQUENCY, kind="surface").h is None


def test_nan_and_a_contradicting_unit_are_warned_of(tmp_path):
    field = np.where(np.arange(12)[:, None] == 4, np.nan, E)
    with pytest.warns(PyfarWarning, match="line 7: 1 of the 12 rows hold NaN"):
        assert pyfar.read(saved(tmp_path, "a.fld", fld(field)), FREQUENCY).ex[1, 1] == 0
    with pytest.warns(PyfarWarning, match="length_unit hint overrules"):
        pyfar.read(saved(tmp_path, "a.fld", fld()), FREQUENCY, length_unit="mm")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fld(E[:9], points=POINTS[:9]), "4 x 3 x 1, but there are 9 rows"),
        (fld(name="Poynting"), "it holds 'Poynting'"),
        (fld().replace("Complex Vector", "Scalar"), "no complex vector"),
        (fld().replace("X, Y, Z", "R, Theta, Phi"), "must be X, Y, Z"),
        (fld(points=7 * POINTS), "do not lie on the header's grid"),
    ],
    ids=range(5),
)
def test_other_exports_are_refused_with_the_reason(tmp_path, text, cause):
    with pytest.raises(FileError, match=cause):
        pyfar.read(saved(tmp_path, "a", text), FREQUENCY)


def test_the_array_from_hfss(data):
    scan = pyfar.read(data / "formats/hfss_fld/array_E.fld", "5GHz")
    # The plane lies just 5 mm above the array.
    with pytest.warns(pyfar.PyfarWarning):
        pattern = pyfar.transform(scan)
    # From a separate NumPy transform of the same file.
    assert pattern.summary().directivity_dbi == pytest.approx(19.03, abs=0.02)


FIELD = far(THETA[:, None], PHI)
GAINS = 2 * np.pi * np.abs(FIELD) ** 2 / (Z0 * WATTS)
PEAK = 10 * np.log10(GAINS.sum(axis=0).max())


def uan(keys="", gains=GAINS, linear=False, unit=1.0, phases=True):
    ends = "".join(
        f"{name}_min 0\n{name}_max {unit * axis[-1]}\n{name}_inc {unit * axis[1]}\n"
        for name, axis in (("phi", PHI), ("theta", THETA))
    )
    levels = gains if linear else 10 * np.log10(gains)
    angles = unit * np.angle(FIELD, deg=True) if phases else ()
    return f"begin_<parameters>\nformat free\n{ends}{keys}end_<parameters>\n" + rows(
        unit * THETA[:, None], unit * PHI, *levels, *angles
    )


@pytest.mark.parametrize(
    "text",
    [
        uan("complex\nmag_phase\npattern gain\nmagnitude dB\nmaximum_gain 0\n"),
        uan("magnitude linear\nphase radians\ndirection radians\n", linear=True, unit=np.pi / 180),
        uan(f"maximum_gain {PEAK:.2f}\n"),
        uan(f"maximum_gain {PEAK}\n", GAINS / GAINS.sum(axis=0).max()),
    ],
    ids=["dB", "linear", "its maximum", "normalised"],
)
def test_a_uan_file_keeps_its_gain(tmp_path, text):
    pattern = pyfar.read(saved(tmp_path, "a.txt", text), FREQUENCY)
    assert error_of(pattern, scale=WATTS**-0.5) < 1e-8
    assert pattern.accepted_power == 1


def test_a_uan_header_gives_the_frequency_and_the_power(tmp_path):
    path = saved(tmp_path, "a.uan", uan(f"frequencyHz {FREQUENCY}\nNetInputPower {WATTS}\n"))
    assert error_of(pyfar.read(path)) < 1e-8
    with pytest.warns(PyfarWarning, match="power hint overrules"):
        assert pyfar.read(path, power=2).accepted_power == 2
    # Magnitudes are less smooth than the field, and need a finer grid than this.
    with pytest.warns(pyfar.SamplingWarning):
        assert not pyfar.read(saved(tmp_path, "a.uan", uan(phases=False)), FREQUENCY).has_phase


def test_a_uan_file_that_contradicts_itself(tmp_path):
    with pytest.warns(PyfarWarning, match="maximum_gain is 12 dBi"):
        pyfar.read(saved(tmp_path, "a.uan", uan("maximum_gain 12\n")), FREQUENCY)
    # Ten times a gain that is half the directivity.
    with pytest.warns(PyfarWarning, match="7.0 dB more power"):
        pyfar.read(saved(tmp_path, "a.uan", uan(gains=10 * GAINS)), FREQUENCY)
    short = "".join(uan().splitlines(keepends=True)[: -len(PHI)])
    for text, cause in ((short, "cut short"), (uan("polarization rhcp\n"), "theta_phi")):
        with pytest.raises(FileError, match=cause):
            pyfar.read(saved(tmp_path, "a.uan", text), FREQUENCY)
