"""A sweep whose frequencies run side by side prints and writes what it would have alone."""

import numpy as np
import pytest

import pyfar
from pyfar.batch import workers
from pyfar.cli import sweeps

pytestmark = pytest.mark.slow


@pytest.fixture
def both_ways(cli, monkeypatch):
    """Runs a command alone and on two processes. Gives both, and what the processes answered."""
    results, submit = [], workers.LocalWorkers.submit

    def noting(*arguments):
        results.append(submit(*arguments))
        return results[-1]

    def run(*arguments):
        with pyfar.use_threads(1):
            alone = cli("transform", *arguments)
        assert not results
        with pyfar.use_threads(2):
            return alone, cli("transform", *arguments), results

    monkeypatch.setattr(workers.LocalWorkers, "submit", noting)
    monkeypatch.setattr(sweeps, "_WORTHWHILE_SECONDS", 0.0)
    monkeypatch.setattr(sweeps, "_SHORT_SECONDS", np.inf)
    monkeypatch.setattr("pyfar.cli.console._QUIET_SECONDS", np.inf)
    return run


def write_sweep(path, dead=None):
    """A steered beam that the edge of the scan cuts off."""
    x = np.linspace(-0.1, 0.1, 21)
    ex = np.outer(np.exp(-(200 + 900j) * x**2 - 40j * x), np.exp(-(400 + 300j) * x**2))
    scans = [
        pyfar.PlanarScan(x=x, y=x, z=0.09, ex=ex * (index != dead), frequency=frequency)
        for index, frequency in enumerate(np.linspace(12e9, 23e9, 12))
    ]
    pyfar.write(path, scans)


def test_figures_warnings_and_files_are_the_same(both_ways, tmp_path):
    write_sweep(tmp_path / "scan.csv")
    alone, shared, results = both_ways("scan.csv", "--json", "--further-figures", "-o", "far.h5")
    assert shared == alone
    assert alone.status == 0
    assert "the field is still strong" in alone.err
    # The first three tell how long a frequency takes.
    assert [result.exception() for result in results] == [None] * 9
    stored, scans = pyfar.read_sweep("far.h5"), pyfar.read_sweep("scan.csv")
    with pytest.warns(pyfar.PyfarWarning):
        np.testing.assert_array_equal(stored[7](0.2, 1.0), pyfar.transform(scans[7])(0.2, 1.0))


def test_a_frequency_fails_in_its_turn(both_ways, tmp_path):
    write_sweep(tmp_path / "scan.h5", dead=6)
    alone, shared, results = both_ways("scan.h5", "--json")
    assert shared == alone
    assert (alone.status, len(alone.out.splitlines())) == (2, 6)
    assert "every sample of the scan is zero" in alone.err
    assert results
