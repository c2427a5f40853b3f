"""Whole jobs on the Numba twins, for the kernel families whose own benchmarks leave that out."""

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import best_time
from pyfar.geometry.great_circles import great_circle
from pyfar.kernels import Backend, use_backend
from tests.truth import C0, complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")

ANGLES = np.radians(np.linspace(0, 90, 361))[:, None], np.radians(np.arange(1440) / 4)
JOBS = {
    "planar transform": lambda scan, _: pyfar.transform(scan)(*ANGLES),
    "probe correction": lambda scan, _: pyfar.transform(scan, "WR2300")(*ANGLES),
    "summary": lambda scan, _: pyfar.transform(scan).summary(),
    "propagation": lambda scan, _: pyfar.propagate(scan, 100.0),
    "great circles": lambda *_: great_circle(0.3, 0.4, ANGLES[0], np.linspace(0, 6, 10_000)),
    "reading a table": lambda _, path: pyfar.read(path),
}


@pytest.mark.parametrize("job", JOBS)
def test_twins(figure, rng, tmp_path, job):
    x, (ex, ey) = 0.5 * np.arange(513), complex_normal(rng, 2, 513, 513)
    given = pyfar.PlanarScan(x=x, y=x, z=3.0, ex=ex, ey=ey, frequency=C0), tmp_path / "scan.csv"
    pyfar.write(given[1], given[0], digits=6)
    compiled = best_time(lambda: JOBS[job](*given), 4)
    with use_backend(Backend("numba")):
        twin = best_time(lambda: JOBS[job](*given), 4)
    figure(f"{job}: Numba twins over C++", twin / compiled, "times")
