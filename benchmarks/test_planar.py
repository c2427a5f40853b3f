"""A planar scan to E_theta and E_phi, the whole job, beside two non-uniform FFT libraries."""

from functools import partial

import ducc0
import finufft
import numpy as np
import pytest
import scipy.fft

import pyfar
from benchmarks.conftest import peak_memory
from pyfar.kernels import thread_count
from pyfar.kernels.fourier.fft import fft_in_place
from tests.scans.planar.test_scan import direct_sum
from tests.truth import C0, complex_normal, residual

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.errors.TruncationWarning")

STEP, HEIGHT = 0.5, 3.0
THETA = np.radians(np.linspace(0, 90, 361))[:, None]
PHI = np.radians(np.arange(1440) / 4)


def make_scan(fields):
    x = STEP * (np.arange(fields.shape[1]) - fields.shape[1] // 2)
    return pyfar.PlanarScan(x=x, y=x, z=HEIGHT, ex=fields[0], ey=fields[1], frequency=C0)


def peer_job(sums):
    """What a user of a NUFFT library writes round it, with the trigonometry on the axes alone."""
    cos_phi, sin_phi, reach = np.cos(PHI), np.sin(PHI), 2 * np.pi * STEP * np.sin(THETA)
    fx, fy = sums((reach * cos_phi).ravel(), (reach * sin_phi).ravel()).reshape(2, len(THETA), -1)
    factor = 1j * STEP**2 * np.exp(2j * np.pi * HEIGHT * np.cos(THETA))
    return (
        factor * (fx * cos_phi + fy * sin_phi),
        factor * np.cos(THETA) * (fy * cos_phi - fx * sin_phi),
    )


@pytest.mark.parametrize("digits", [8, 4])
def test_planar_transform(race, rng, digits):
    fields = complex_normal(rng, 2, 1025, 1025)
    scan, threads = make_scan(fields), thread_count()
    rows, columns = rng.integers(len(THETA), size=400), rng.integers(len(PHI), size=400)
    exact = direct_sum(scan, THETA[rows, 0], PHI[columns])

    # At four digits ducc0 works in single precision, and is given its samples in it.
    eps, single = 10.0**-digits, digits == 4
    given = fields.astype(np.complex64) if single else fields

    def with_finufft(ratio):
        options = {"eps": eps, "isign": 1, "nthreads": threads, "upsampfac": ratio}
        return lambda: peer_job(lambda s, t: finufft.nufft2d2(s, t, fields, **options))

    def ducc_sums(s, t):
        options = {"forward": False, "epsilon": eps, "nthreads": threads}
        return ducc0.nufft.u2nu(grid=given, coord=np.stack([s, t], -1), **options)

    race(
        f"planar, 1025 x 1025 to 361 x 1440, eps 1e-{digits}",
        lambda: pyfar.transform(scan, eps=eps)(THETA, PHI),
        {
            "FINUFFT, upsampfac 1.25": with_finufft(1.25),
            "FINUFFT, upsampfac 2": with_finufft(2.0),
            "ducc0" + ", single precision" * single: lambda: peer_job(ducc_sums),
        },
        error=lambda result: residual([part[rows, columns] for part in result], exact),
        rounds=9,
    )


def test_fft(race, rng):
    values = complex_normal(rng, 1296, 1296)
    exact, ours, theirs = np.fft.fft2(values), np.empty_like(values), np.empty_like(values)

    def in_place():
        ours[...] = values
        for axis in (0, 1):
            fft_in_place(ours, axis, -1)
        return ours

    def peer(transform):
        theirs[...] = values
        return transform()

    threads = thread_count()
    peers = {
        "scipy": partial(scipy.fft.fft2, theirs, overwrite_x=True, workers=threads),
        "ducc0": partial(ducc0.fft.c2c, theirs, out=theirs, nthreads=threads),
    }
    peers = {name: partial(peer, transform) for name, transform in peers.items()}
    race("FFT of 1296 x 1296, with a copy", in_place, peers, partial(residual, exact), rounds=15)


def test_planar_memory(figure, rng):
    fields = rng.normal(size=(2, 4097, 2 * 4097)).view(complex)
    _, added = peak_memory(lambda: pyfar.transform(make_scan(fields))(THETA, PHI))
    share = 1 + added / fields.nbytes
    figure("planar, 4097 x 4097: peak memory with the input", share, "times the samples")
    assert share <= 6
