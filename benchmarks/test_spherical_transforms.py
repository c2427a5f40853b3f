"""Spherical analysis and synthesis beside ducc0 and SHTns.

Both take a complex field as two real ones. SHTns has grids of its own: Gauss rings, on which
analysis is a plain weighted sum, and a regular grid that needs twice as many rings as ours.
"""

import functools

import numpy as np
import pytest

from benchmarks.conftest import peak_memory
from pyfar.kernels import thread_count
from pyfar.waves.spherical.transforms import analysis, synthesis
from pyfar.waves.spherical.wigner import wigner_d_degrees
from tests.truth import residual
from tests.waves.spherical.wigner_truth import random_coefficients

ducc0, shtns = pytest.importorskip("ducc0"), pytest.importorskip("shtns")

CASES = [(127, None), (511, None), (1023, None), (1023, 1)]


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


def rounds(degree):
    return 7 if degree > 200 else 40


def options(degree):
    return {"spin": 1, "lmax": degree, "geometry": "CC", "nthreads": thread_count()}


@functools.cache
def shtns_plans(degree):
    """SHTns tunes itself for each grid, in the memory order that it prefers. That is not timed."""
    plans = {}
    for name, kind, rings in (
        ("SHTns, Gauss grid", shtns.sht_gauss, degree + 1),
        ("SHTns, regular grid", shtns.sht_reg_poles, 2 * degree + 2),
    ):
        plans[name] = shtns.sht(degree, nthreads=thread_count())
        plans[name].set_grid(rings, 2 * degree + 2, kind | shtns.SHT_THETA_CONTIGUOUS)
    return plans


def to_shtns(parts, plan):
    """The spheroidal and toroidal potentials, from the coefficients that ducc0 takes."""
    return np.array(parts) * [[1], [-1]] / np.sqrt(np.maximum(plan.l * (plan.l + 1.0), 1))


def at_phi_zero(coefficients, theta):
    """The direct sum."""
    degree = coefficients.shape[1] - 1
    m = np.arange(-degree, degree + 1)[:, None]
    norm = np.sqrt((2 * np.arange(degree + 1) + 1) / (8 * np.pi))
    right, left = (
        np.einsum("n,nm,nmt->t", norm, c, wigner_d_degrees(degree, m, -s, theta))
        for c, s in zip(coefficients, (1, -1), strict=True)
    )
    return np.stack([right + left, 1j * (left - right)])


@pytest.mark.parametrize(("degree", "helicity"), CASES)
def test_synthesis(race, degree, helicity):
    coefficients, field = problem(degree, helicity)
    _, rings, azimuths = field.shape
    parts, regular = to_ducc(coefficients), np.linspace(0, np.pi, rings)

    def with_ducc():
        grid = {"ntheta": rings, "nphi": azimuths} | options(degree)
        real, imaginary = (ducc0.sht.synthesis_2d(alm=part, **grid) for part in parts)
        return regular, real[..., 0] + 1j * imaginary[..., 0]

    def with_shtns(plan, potentials, theta):
        real, imaginary = ([each[0] for each in plan.synth(*part)] for part in potentials)
        return theta, np.array(real) + 1j * np.array(imaginary)

    def ours():
        return regular, synthesis(coefficients, rings, azimuths, helicity)[..., 0]

    def error(result):
        """At phi = 0, on a ring near the pole and on two others."""
        theta, found = result
        rows = [len(theta) // 50, len(theta) // 5, len(theta) // 2]
        return residual(found[:, rows], at_phi_zero(coefficients, theta[rows]))

    peers = {"ducc0": with_ducc}
    for name, plan in shtns_plans(degree).items():
        arguments = plan, to_shtns(parts, plan), np.arccos(plan.cos_theta)
        peers[name] = functools.partial(with_shtns, *arguments)
    race(title("synthesis", degree, helicity), ours, peers, error, rounds=rounds(degree))


@pytest.mark.parametrize(("degree", "helicity"), CASES)
def test_analysis(race, degree, helicity):
    """Each is given the samples of its own synthesis, so each error is that of a round trip."""
    coefficients, field = problem(degree, helicity)
    truth = to_ducc(coefficients)
    grid = {"ntheta": field.shape[1], "nphi": field.shape[2]}
    parts = [ducc0.sht.synthesis_2d(alm=part, **grid, **options(degree)) for part in truth]

    def with_ducc():
        return [ducc0.sht.analysis_2d(map=part, **options(degree)) for part in parts], truth

    def with_shtns(plan, fields, potentials):
        return [plan.analys(*part) for part in fields], potentials

    def ours():
        return analysis(field, degree, helicity=helicity), coefficients

    peers = {"ducc0": with_ducc}
    for name, plan in shtns_plans(degree).items():
        potentials = to_shtns(truth, plan)
        fields = [plan.synth(*part) for part in potentials]
        peers[name] = functools.partial(with_shtns, plan, fields, potentials)
    name = title("analysis", degree, helicity)
    race(name, ours, peers, lambda result: residual(*result), rounds=rounds(degree))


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
