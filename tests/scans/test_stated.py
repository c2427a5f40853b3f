"""What a scan states for its transform, and scans of magnitudes alone."""

from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.cli import main
from tests.truth import residual, steered_array

# At the truth's wavelength of 1 m.
GUIDE = "760x380mm"


@pytest.fixture(scope="module")
def scan():
    x = np.linspace(-12, 12, 55)
    points = np.stack(np.broadcast_arrays(x[:, None], x, 3.0), -1)
    e, _ = (antenna := steered_array()).fields(points)
    return pyfar.PlanarScan(x=x, y=x, z=3, ex=e[..., 0], ey=e[..., 1], frequency=antenna.frequency)


@pytest.mark.filterwarnings("ignore::pyfar.AccuracyWarning")
def test_statements_are_the_defaults_of_a_transform(scan):
    stated = replace(scan, antenna_size=(5, 4), probe=GUIDE)
    given = pyfar.transform(scan, probe=GUIDE, antenna_size=(5, 4))
    for far in (pyfar.transform(stated), stated.far_field(), stated.far_field(antenna_size=(5, 4))):
        assert far.valid_angle == given.valid_angle
        assert np.array_equal(far(0.3, 1.0), given(0.3, 1.0))


@pytest.mark.parametrize("options", [{"antenna_size": 6}, {"probe": "none"}, {"probe": "WR2300"}])
def test_an_option_that_contradicts_a_statement_is_followed_with_a_warning(scan, options):
    stated = replace(scan, **{name: {"probe": GUIDE}.get(name, 5) for name in options})
    with pytest.warns(pyfar.PyfarWarning):
        far, plain = pyfar.transform(stated, **options), pyfar.transform(scan, **options)
    assert {each.code for each in {*far.warnings} - {*plain.warnings}} == {"option_overrules"}
    assert far.valid_angle == plain.valid_angle
    assert residual(np.array(far(0.3, 1.0)), np.array(plain(0.3, 1.0))) == 0


@pytest.mark.parametrize("suffix", [".h5", ".csv"])
def test_files_keep_statements(scan, tmp_path, suffix):
    stated = {"antenna_size": (5.0, 1e-5), "antenna_radius": 3.25, "probe": GUIDE}
    pyfar.write(path := tmp_path / f"scan{suffix}", replace(scan, **stated))
    assert {name: getattr(pyfar.read(path), name) for name in stated} == stated


def test_a_scan_cannot_name_a_file_as_its_probe(scan):
    with pytest.raises(pyfar.PyfarError, match="built-in model"):
        replace(scan, probe="probe.cut")


def test_magnitudes_are_stored_but_not_transformed(scan, tmp_path):
    pyfar.write(tmp_path / "a.h5", replace(scan, ex=abs(scan.ex), ey=None, has_phase=False))
    levels = pyfar.read(tmp_path / "a.h5")
    for step in (pyfar.transform, lambda each: pyfar.propagate(each, 1.0)):
        with pytest.raises(pyfar.PyfarError, match="magnitudes alone"):
            step(levels)


@pytest.mark.slow
def test_the_commands_draw_magnitudes_and_refuse_to_transform_them(scan, tmp_path, capsys):
    pyfar.write(path := tmp_path / "a.h5", replace(scan, ex=abs(scan.ex), ey=None, has_phase=False))
    assert main(["plot", str(path), "-o", str(tmp_path / "a.png")]) == 0
    assert main(["info", str(path)]) == 0
    assert "only magnitudes" in capsys.readouterr().out
    assert main(["transform", str(path)]) != 0
    assert "magnitudes alone" in capsys.readouterr().err
