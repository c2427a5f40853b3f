"""The figures of MSI files, however their makers took the cuts."""

import numpy as np
import pytest

import pyfar
from pyfar.errors import AccuracyWarning, PyfarWarning
from tests.io.formats.files import saved

ANGLES = np.arange(360)


def loss(offset, width):
    """A Gaussian beam of this half-power width, over a floor at -35 dB."""
    offset = (offset + 180) % 360 - 180
    return -10 * np.log10(0.5 ** ((2 * offset / width) ** 2) + 10**-3.5)


def sector(turn=0, tilt=0, through_beam=(True, True), gain="16 dBi"):
    """A beam of 58 by 8 degrees. Each cut goes through it, or else through the front."""
    across = loss(ANGLES - turn, 58) + (0 if through_beam[0] else loss(-tilt, 8))
    down = loss(ANGLES - tilt, 8) + (0 if through_beam[1] else loss(-turn, 58))
    lines = ["FREQUENCY 2100", f"GAIN {gain}"]
    for name, losses in ("HORIZONTAL", across), ("VERTICAL", down):
        lines += [f"{name} 360", *(f"{a} {value:.2f}" for a, value in enumerate(losses))]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("turn", "tilt", "through_beam"),
    [
        (0, 0, (True, True)),
        (1, 4, (True, False)),
        (0, -3, (False, False)),
        (20, 0, (True, False)),
        (-15, 3, (True, True)),
        (-15, 3, (False, False)),
    ],
)
@pytest.mark.slow
def test_the_peak_both_widths_and_the_gain_are_the_antenna_s(tmp_path, turn, tilt, through_beam):
    far = pyfar.read(saved(tmp_path, "a.msi", sector(turn, tilt, through_beam)))
    summary = far.summary()
    # Levels rounded to 0.01 dB leave the top of a beam of 58 degrees flat for a degree each way.
    assert summary.peak_azimuth_deg == pytest.approx(-turn, abs=1.2)
    assert summary.peak_elevation_deg == pytest.approx(-tilt, abs=0.05)
    widths = summary.hpbw_azimuth_deg, summary.hpbw_elevation_deg
    assert widths == pytest.approx((58, 8), rel=0.005)
    assert summary.gain_dbi == pytest.approx(16, abs=0.02)
    assert (summary.sidelobe_db or -35) < -30
    assert [each.code for each in summary.warnings] == ["one_polarization"]
    pyfar.write(tmp_path / "b.msi", far)
    assert pyfar.read(tmp_path / "b.msi").samples.values == pytest.approx(far.samples.values)


def test_a_gain_with_no_unit_is_taken_as_dbd_with_a_warning(tmp_path):
    with pytest.warns(PyfarWarning, match="taken as dBd"):
        far = pyfar.read(saved(tmp_path, "a.msi", sector(gain="16")))
    # A half-wave dipole has 2.15 dBi.
    assert far.summary().gain_dbi == pytest.approx(18.15, abs=0.01)


@pytest.mark.parametrize("angle", ["360", "0.00001"])
def test_an_angle_repeated_with_another_level_warns(tmp_path, angle):
    text = sector().replace("\n200 ", f"\n{angle} ", 1)
    with pytest.warns(AccuracyWarning, match="line 204: the HORIZONTAL cut repeats .* line 4 "):
        pyfar.read(saved(tmp_path, "a.msi", text))
