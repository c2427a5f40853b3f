"""A small planar scan, and plain ways to spell it that share no code with the writer."""

import numpy as np
import pytest

import pyfar
from tests.truth import complex_normal

X, Y = np.array([-12.5, 0, 12.5, 25, 37.5]), np.array([-10, 0.5, 11, 21.5])
FIELDS = np.round(complex_normal(np.random.default_rng(1), 2, 5, 4), 5)
TITLES = "x_mm,y_mm,z_mm,ex_re,ex_im,ey_re,ey_im"
HEAD = f"# frequency: 10.5 GHz\n{TITLES}\n"
NUMBERS = np.array(
    [
        [x, y, 50, *FIELDS[:, i, j].copy().view(float)]
        for i, x in enumerate(X)
        for j, y in enumerate(Y)
    ]
)


def rows(numbers=NUMBERS, style="{:.10g}", separator=","):
    return "".join(separator.join(map(style.format, row)) + "\n" for row in np.asarray(numbers))


def read(folder, content, name="scan.csv", sweep=False, **hints):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return (pyfar.read_sweep if sweep else pyfar.read)(path, **hints)


def assert_is_the_scan(scan, fields=FIELDS):
    assert isinstance(scan, pyfar.PlanarScan)
    assert (scan.frequency, scan.z) == pytest.approx((10.5e9, 0.05), rel=1e-12)
    np.testing.assert_allclose([*scan.x, *scan.y], np.r_[X, Y] / 1e3, atol=1e-12, rtol=0)
    np.testing.assert_allclose([scan.ex, scan.ey], fields, atol=1e-8, rtol=0)
