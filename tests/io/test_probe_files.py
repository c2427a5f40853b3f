from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, collecting
from pyfar.io.probe_files import resolve_probe
from pyfar.scans.probes import Probe
from tests.scans.probes import rig
from tests.scans.test_planar import scan_of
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


def test_both_ports_may_be_files(tmp_path):
    path = write(tmp_path / "probe.csv", 1)
    probe = resolve_probe(Probe(pattern="WR90", second=path, balance=2j), C0)
    assert (probe.pattern, probe.second.frequency, probe.balance) == ("WR90", C0, 2j)
    assert resolve_probe((path, FAR), C0).second is FAR


@pytest.mark.parametrize("probe", [None, "WR90", "circular:2cm", FAR])
def test_anything_else_passes_through(probe):
    assert resolve_probe(probe, C0) is probe


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileError, match=r"horn\.cut: the probe is neither a file nor"):
        resolve_probe(tmp_path / "horn.cut", C0)


def test_transform_takes_a_probes_file(tmp_path):
    x = 0.45 * np.arange(-20, 21)
    scan, path = scan_of(steered_array(), x, x, 1.5), write(tmp_path / "probe.csv", 1, 2)
    with collecting():
        from_file, from_object = (pyfar.transform(scan, probe=probe) for probe in (path, FAR))
    assert residual(from_file(0.2, 0.3), from_object(0.2, 0.3)) < 1e-5
