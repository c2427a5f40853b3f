"""Spherical analysis and synthesis beside ducc0, which takes a complex field as two real ones."""

import functools

import numpy as np
import pytest

from benchmarks.conftest import peak_memory
from pyfar.kernels import thread_count
from pyfar.waves.spherical.transforms import analysis, synthesis
from pyfar.waves.spherical.wigner import wigner_d_degrees
from tests.truth import residual
from tests.waves.spherical.wigner_truth import random_coefficients

ducc0 = pytest.importorskip("ducc0")


@functools.cache
def problem(degree, helicity=None):
    coefficients = random_coefficients(np.random.default_rng(degree), degree, degree)
    if helicity is not None:
        coefficients[(1 + helicity) // 2] = 0
    return coefficients, synthesis(coefficients, degree + 2, 2 * degree + 2)


def to_ducc(coefficients):
    """The gradient and curl coefficients of the real and of the imaginary part of the field."""
    degree = coefficients.shape[1] - 1
    m, n = np.triu_indices(degree + 1)
    right, left = coefficients
    both = np.stack([right - left, -1j * (right + left)]) / np.sqrt(2)
    direct, mirrored = both[:, n, degree + m], (-1.0) ** m * both[:, n, degree - m].conj()
    return [np.ascontiguousarray(x) for x in ((direct + mirrored) / 2, (direct - mirrored) / 2j)]


def title(what, degree, helicity):
    return f"spherical {what}, degree {degree}" + (", one helicity" if helicity else "")


def options(degree):
    return {"spin": 1, "lmax": degree, "geometry": "CC", "nthreads": thread_count()}


@pytest.mark.parametrize("helicity", [None, 1])
@pytest.mark.parametrize("degree", [511, 1023])
def test_synthesis(race, degree, helicity):
    coefficients, field = problem(degree, helicity)
    _, rings, azimuths = field.shape
    parts = to_ducc(coefficients)

    # The truth is the direct sum at phi = 0, on a ring by the pole and on two others.
    rows, m = np.array([1, rings // 5, rings // 2]), np.arange(-degree, degree + 1)[:, None]
    norm = np.sqrt((2 * np.arange(degree + 1) + 1) / (8 * np.pi))
    right, left = (
        np.einsum(
            "n,nm,nmt->t", norm, c, wigner_d_degrees(degree, m, -s, rows * np.pi / (rings - 1))
        )
        for c, s in zip(coefficients, (1, -1), strict=True)
    )
    truth = np.stack([right + left, 1j * (left - right)])

    def peer():
        grid = {"ntheta": rings, "nphi": azimuths}
        return [ducc0.sht.synthesis_2d(alm=part, **grid, **options(degree)) for part in parts]

    def error(result):
        if isinstance(result, list):
            result = result[0] + 1j * result[1]
        return residual(result[:, rows, 0], truth)

    ours = functools.partial(synthesis, coefficients, rings, azimuths, helicity)
    race(title("synthesis", degree, helicity), ours, {"ducc0": peer}, error, rounds=7)


@pytest.mark.parametrize("helicity", [None, 1])
@pytest.mark.parametrize("degree", [511, 1023])
def test_analysis(race, degree, helicity):
    coefficients, field = problem(degree, helicity)
    truth = to_ducc(coefficients)
    # Each is given the samples of its own synthesis, so each error is that of a round trip.
    grid = {"ntheta": field.shape[1], "nphi": field.shape[2]}
    parts = [ducc0.sht.synthesis_2d(alm=part, **grid, **options(degree)) for part in truth]

    def peer():
        return [ducc0.sht.analysis_2d(map=part, **options(degree)) for part in parts]

    def error(result):
        return residual(np.array(result if isinstance(result, list) else to_ducc(result)), truth)

    ours = functools.partial(analysis, field, degree, helicity=helicity)
    race(title("analysis", degree, helicity), ours, {"ducc0": peer}, error, rounds=7)


@pytest.mark.parametrize("what", ["synthesis", "analysis"])
def test_memory(figure, what):
    degree = 1023
    coefficients, field = problem(degree)
    work = {
        "synthesis": functools.partial(synthesis, coefficients, *field.shape[1:]),
        "analysis": functools.partial(analysis, field, degree),
    }[what]
    name = title(what, degree, None)
    added = peak_memory(work)[1] / field.nbytes
    figure(f"{name}: memory, with its input, over that of the samples", added + 1, "times")
