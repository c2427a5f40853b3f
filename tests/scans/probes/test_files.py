from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, collecting
from pyfar.scans.probes.probe import Probe, resolve_probe
from tests.scans.planar.test_scan import scan_of
from tests.scans.probes import rig
from tests.truth import C0, residual, steered_array

FAR = pyfar.transform(rig.currents(rig.directive_probe()))
ANGLES = rig.directions(0, 180)


def write(path, *scales):
    sweep = [replace(scale * FAR, frequency=C0 * (1 + i)) for i, scale in enumerate(scales)]
    pyfar.write(path, sweep, step=np.radians(10))
    return path


def test_a_file_gives_its_pattern_at_each_frequency_and_is_read_again_if_it_changes(tmp_path):
    path = write(tmp_path / "probe.csv", 1, 2)
    assert residual(resolve_probe(str(path), 2.0001 * C0)(*ANGLES), (2 * FAR)(*ANGLES)) < 1e-6
    with pytest.raises(FileError, match=r"probe\.csv.* no pattern within 0\.1 %"):
        resolve_probe(path, 3 * C0)
    write(path, 1, 2, 3)
    assert residual(resolve_probe(path, 3 * C0)(*ANGLES), (3 * FAR)(*ANGLES)) < 1e-6


@pytest.mark.parametrize("name", ["WR90", "circular:2cm"])
def test_a_models_name_passes_through(name):
    assert resolve_probe(name, C0) is name


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileError, match=r"horn\.cut: the probe is neither a file nor"):
        resolve_probe(tmp_path / "horn.cut", C0)


def test_transform_takes_a_probes_file_for_either_port(tmp_path):
    x = 0.45 * np.arange(-20, 21)
    scan, path = scan_of(steered_array(), x, x, 1.5), write(tmp_path / "probe.csv", 1, 2)
    with collecting():
        probes = FAR, path, (path, FAR), Probe(pattern=FAR, second=path)
        expected, *from_files = (pyfar.transform(scan, probe)(0.2, 0.3) for probe in probes)
    assert residual(from_files, expected) < 1e-5
