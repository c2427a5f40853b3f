"""The radiation integrals beside a plain Numba loop, FINUFFT type 3 and fmm3dpy."""

import math

import numba
import numpy as np
import pytest

from benchmarks.conftest import in_turns, typical_ratio
from pyfar import Currents, transform, use_threads
from pyfar.kernels import thread_count
from tests.truth import Z0, Dipoles, complex_normal, frame, residual

K = 2 * np.pi


def sphere(rng, count, diameter):
    points = rng.normal(size=(count, 3))
    return diameter / 2 * points / np.linalg.norm(points, axis=1, keepdims=True)


def antenna(rng, count, diameter):
    electric, magnetic = complex_normal(rng, 2, count, 3)
    return Dipoles(sphere(rng, count, diameter), electric, Z0 * magnetic)


def grid(rings):
    azimuths = 2 * (rings - 1)
    return np.linspace(0, np.pi, rings)[:, None], np.arange(azimuths) * (2 * np.pi / azimuths)


def far_job(truth, angles, **options):
    return lambda: np.array(transform(Currents(**vars(truth)), **options)(*angles))


def far_error(rng, truth, angles, count=48):
    """The error at some of the directions, relative to the pattern's peak."""
    theta, phi = (a.ravel() for a in np.broadcast_arrays(*angles))
    places = rng.choice(len(theta), count, replace=False)
    expected = np.hstack([truth.far(theta[p], phi[p]) for p in places.reshape(-1, 8)])
    return lambda far: np.abs(far.reshape(2, -1)[:, places] - expected).max() / np.abs(far).max()


def project(sums, angles):
    """(F_theta, F_phi) from the six sums (6, m) of J and M."""
    _, t, p = (vector.reshape(-1, 3).T for vector in frame(*angles))
    n, m = Z0 * sums[:3], sums[3:]
    return -1j * K / (4 * np.pi) * np.stack([(n * t + m * p).sum(0), (n * p - m * t).sum(0)])


@numba.njit(parallel=True, fastmath=True)
def plain_loop(points, moments, directions):
    sums = np.zeros((len(directions), 6), np.complex128)
    for i in numba.prange(len(directions)):
        x, y, z = K * directions[i, 0], K * directions[i, 1], K * directions[i, 2]
        for n in range(len(points)):
            phase = x * points[n, 0] + y * points[n, 1] + z * points[n, 2]
            factor = complex(math.cos(phase), math.sin(phase))
            for c in range(6):
                sums[i, c] += factor * moments[n, c]
    return sums


@pytest.mark.parametrize("layout", ["a 61 x 120 grid", "7,320 scattered directions"])
def test_direct_far_field(race, rng, layout):
    truth = antenna(rng, 10_000, 14)
    angles = grid(61) if "grid" in layout else rng.uniform(0, 2 * np.pi, (2, 7320))
    moments = np.hstack([truth.electric, truth.magnetic])
    numba.set_num_threads(min(thread_count(), numba.config.NUMBA_NUM_THREADS))

    def peer():
        directions = frame(*angles)[0].reshape(-1, 3)
        return project(plain_loop(truth.points, moments, directions).T, angles)

    race(
        f"direct far field, 10,000 sources to {layout}",
        far_job(truth, angles, method="direct"),
        {"plain parallel Numba loop": peer},
        far_error(rng, truth, angles),
        rounds=2,
    )


def test_large_surface(race, rng):
    finufft = pytest.importorskip("finufft")
    truth, angles = antenna(rng, 500_000, 100), grid(361)

    def peer():
        points = np.ascontiguousarray(K * truth.points.T)
        directions = np.ascontiguousarray(frame(*angles)[0].reshape(-1, 3).T)
        moments = np.vstack([truth.electric.T, truth.magnetic.T]).copy(order="C")
        options = {"eps": 1e-6, "upsampfac": 1.25, "nthreads": thread_count()}
        return project(finufft.nufft3d3(*points, moments, *directions, **options), angles)

    race(
        "500,000 sources on a 100-wavelength sphere to 361 x 720, eps 1e-6",
        far_job(truth, angles, eps=1e-6),
        {"FINUFFT type 3": peer},
        far_error(rng, truth, angles),
        rounds=1,
    )


def test_large_surface_scaling(figure, rng):
    large = far_job(antenna(rng, 500_000, 100), grid(361), eps=1e-6)
    small = far_job(antenna(rng, 50_000, 100 / 10**0.5), grid(115), eps=1e-6)
    times = in_turns([large, small], rounds=3)
    figure("multilevel far field: 500,000 sources over 50,000", typical_ratio(*times), "times")


def test_near_field(race, rng):
    fmm3dpy = pytest.importorskip("fmm3dpy")
    truth, targets = antenna(rng, 10_000, 10), sphere(rng, 10_000, 15)
    expected = np.array(truth.fields(targets[:50]))

    def peer():
        # Its time goes as exp(-iwt). One pass gives E and curl E = -jkZ H. That E lacks the field
        # of the dipoles' charges, which would take a second pass: the peer is spared it, and is
        # judged by H alone.
        result = fmm3dpy.emfmm3d(
            eps=1e-6,
            zk=K,
            sources=truth.points.T,
            h_current=-truth.magnetic.conj().T,
            e_current=1j * K * Z0 * truth.electric.conj().T,
            e_charge=None,
            targets=targets.T,
            ifE=1,
            ifcurlE=1,
        )
        return None, 1j / (K * Z0) * result.curlE.reshape(3, -1).conj().T

    def error(fields):
        pairs = zip(fields, expected, strict=True)
        return max(residual(field[:50], true) for field, true in pairs if field is not None)

    with use_threads(1):
        race(
            "E and H, 10,000 sources to 10,000 points, one thread",
            lambda: Currents(**vars(truth)).fields(targets),
            {"fmm3dpy, eps 1e-6": peer},
            error,
            rounds=3,
        )
