"""The excitations of a 32 x 32 array, against its scan's plain transform to a 1-degree grid."""

import time
import warnings

import numpy as np
import pytest

import pyfar
from tests.accuracy.arrays import ELEMENT, faulty_array, measure

THETA, PHI = np.radians(np.arange(181.0))[:, None], np.radians(np.arange(360.0))


def best(job, repeats):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


@pytest.mark.parametrize("kind", ["planar", "spherical"])
def test_excitations(figure, kind):
    rng = np.random.default_rng(0)
    array = faulty_array(rng)
    scan = measure(array.currents(), kind, 16, rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyfar.PyfarWarning)
        _, plain = best(lambda: pyfar.transform(scan)(THETA, PHI), 5)
    found, seconds = best(
        lambda: pyfar.array_excitations(scan, array.positions, ELEMENT, intended=array.intended), 3
    )
    name = f"excitations of a 32 x 32 array, {kind} scan"
    figure(f"{name}: time", seconds, "s")
    figure(f"{name}: against the plain transform", seconds / plain, "times")
    assert found.faults().tolist() == array.faulty.tolist()
