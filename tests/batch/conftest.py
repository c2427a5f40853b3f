from dataclasses import replace

import numpy as np
import pytest

import pyfar
from tests.scans.test_planar import scan_of
from tests.truth import C0, steered_array


@pytest.fixture
def make_sweep(tmp_path, monkeypatch):
    """make_sweep(name, count, steer) writes a planar sweep into the current, scratch folder."""
    monkeypatch.chdir(tmp_path)

    def make(name, count=3, steer=0.2):
        x, antenna = 0.45 * np.arange(-11, 12), steered_array((5, 4), (steer, -0.1))
        (tmp_path / name).parent.mkdir(exist_ok=True)
        frequencies = C0 * np.linspace(0.9, 1, count)
        pyfar.write(name, (scan_of(replace(antenna, frequency=f), x, x, 1.0) for f in frequencies))
        return name

    return make


@pytest.fixture
def no_picture(monkeypatch):
    """Drawing takes longer than these jobs do."""
    monkeypatch.setattr("pyfar.batch.summary.write_picture", lambda folder: None)
