"""Each family of kernels against its limits: the FMA peak, one thread, and its Numba fallback."""

import functools

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import add_row, best_time, in_turns, typical_ratio, with_avx2
from benchmarks.fma_peak import fma_loop, fma_peak
from benchmarks.test_planar import PHI, THETA, make_scan
from benchmarks.test_radiation import K, antenna, far_job, grid, sphere
from benchmarks.test_spherical_transforms import problem
from benchmarks.test_tables import HEADER, table
from pyfar.geometry import great_circle
from pyfar.kernels import Backend, text, use_backend
from pyfar.kernels.fourier.nufft import Gridder
from pyfar.kernels.sphere import harmonics, wigner
from pyfar.kernels.sphere.harmonics import equiangular_rings
from pyfar.kernels.sums import far as far_sum
from pyfar.kernels.sums import near as near_sum
from pyfar.waves.spherical import analysis, synthesis, wigner_d
from tests.truth import C0, Z0, complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")

# Each gives a job, and its floating-point operations if they bound it. An FMA counts as two.
JOBS = {}


def job(name, **arguments):
    def register(make):
        JOBS[name] = functools.partial(make, **arguments)
        return make

    return register


@job("Stratton-Chu, one helicity", kind="helicity")
@job("Stratton-Chu, E and H", kind="surface")
@job("E and H of dipoles", kind="dipoles")
@job("direct far-field sum", kind="far")
def pairs(rng, kind, count=5000, **_):
    truth, targets = antenna(rng, count, 10), sphere(rng, count, 15)
    p, j, m = truth.points, truth.electric, truth.magnetic
    moments, angles = np.hstack([j, m]), rng.uniform(0, 7, (2, count))
    work, operations = {
        "far": (lambda: far_sum.radiate(p, moments, *angles), 90),
        "dipoles": (lambda: near_sum.dipole_fields(p, j, m, targets, K, Z0), 260),
        "surface": (lambda: near_sum.stratton_chu(p, p, j, m, targets, K, Z0), 220),
        "helicity": (lambda: near_sum.stratton_chu_helicity(p, p, j, targets, K, 1), 142),
    }[kind]
    return work, operations * count**2


@job("multilevel far field, 200,000 sources")
def multilevel(rng, **_):
    return far_job(antenna(rng, 200_000, 63), grid(229), eps=1e-6), None


@job("spherical sums over degree 1023, adjoint", adjoint=True)
@job("spherical sums over degree 1023", adjoint=False)
def degree_sums(adjoint, degree=1023, **_):
    coefficients, spectrum = (array.copy() for array in problem(degree))
    rings = equiangular_rings(degree + 2)
    # Only terms with m < n sin(theta) count: nine FMAs for each degree, order and pair of rings.
    operations = 2 * 9 * degree**2 / 2 * np.sin(np.linspace(0, np.pi, degree + 2)).sum() / 2
    if adjoint:
        return lambda: harmonics.from_rings(spectrum, -1, rings, coefficients), operations
    return lambda: harmonics.to_rings(coefficients, -1, rings, spectrum), operations


@job("spherical analysis, degree 1023", kind="analysis")
@job("spherical synthesis, degree 1023", kind="synthesis")
def spherical(kind, degree=1023, **_):
    coefficients, field = problem(degree)
    if kind == "analysis":
        return functools.partial(analysis, field, degree), None
    return functools.partial(synthesis, coefficients, *field.shape[1:]), None


@job("modes of degree 511 at 500 points", kind="points")
@job("rotation, degree 511", kind="rotation")
@job("Wigner d, degree 4000 at 8000 angles", kind="d")
def wigner_kernels(kind, **_):
    coefficients, angles = problem(511)[0], np.linspace(0, np.pi, 8000)
    some = angles[::16].copy()
    return {
        "d": (lambda: wigner_d(4000, 7, 1, angles), 30 * 4000 * len(angles)),
        "rotation": (lambda: wigner.rotate(coefficients, 1, 2, 3), 8 * 511**3),
        "points": (lambda: wigner.point_sums(coefficients, some, some), 32 * 511**2 * len(some)),
    }[kind]


@job("gridding's adjoint, with its FFT", adjoint=True)
@job("gridding, 520,000 points of a 1025 x 1025 spectrum", adjoint=False)
def gridding(rng, adjoint, **_):
    gridder = Gridder((1025, 1025), 1e-8)
    points = [(np.pi * np.sin(THETA) * turn(PHI)).ravel() for turn in (np.cos, np.sin)]
    if adjoint:
        values, listing = complex_normal(rng, 2, len(points[0])), gridder.listing(*points)
        return lambda: gridder.adjoint(values, *points, listing), None
    spectrum = gridder.spectrum(complex_normal(rng, 2, 1025, 1025))
    operations = 8 * gridder._window.width**2 * len(points[0])
    return lambda: gridder.interpolate(spectrum, *points), operations


@job("propagation, 1025 x 1025", work=lambda scan: pyfar.propagate(scan, 100.0))
@job("summary, 1025 x 1025", work=lambda scan: pyfar.transform(scan).summary())
@job(
    "planar transform with a probe, 1025 x 1025",
    work=lambda scan: pyfar.transform(scan, "WR2300")(THETA, PHI),
)
@job("planar transform, 1025 x 1025", work=lambda scan: pyfar.transform(scan)(THETA, PHI))
def planar(rng, work, **_):
    return functools.partial(work, make_scan(complex_normal(rng, 2, 1025, 1025))), None


@job("cylindrical transform, 720 x 1001")
def cylindrical(rng, **_):
    axes = {"phi": np.radians(np.arange(720) / 2), "z": 0.5 * np.arange(1001), "radius": 55}
    e_phi, e_z = complex_normal(rng, 2, 720, 1001)
    scan = pyfar.CylindricalScan(**axes, e_phi=e_phi, e_z=e_z, frequency=C0)
    return lambda: pyfar.transform(scan)(*grid(181)), None


@job("great circles, 10 million points")
def circles(**_):
    headings, distances = np.linspace(0, 3, 1000)[:, None], np.linspace(0, 6, 10_000)
    return lambda: great_circle(0.3, 0.4, headings, distances), None


@job("reading a million rows into a scan", whole=True)
@job("parsing a million rows", whole=False)
def reading(folder, whole, **_):
    table(folder / "scan.csv", (1000, 1000), -6)
    if whole:
        return lambda: pyfar.read(folder / "scan.csv"), None
    given, out = (folder / "scan.csv").read_bytes(), (np.empty((7, 10**6)), np.empty(10**6, int))
    rows = given, len(HEADER), len(given), text.Dialect(","), np.arange(7)
    return lambda: text.parse_rows(*rows, *out), None


def on(threads, work, backend=None):
    def run():
        with pyfar.use_threads(threads), use_backend(backend or pyfar.kernels.active_backend()):
            work()

    return run


def test_the_machine_itself():
    """What two threads gain here, on a loop that touches no memory."""
    times = in_turns([fma_loop(1)[0], fma_loop(2)[0]])
    gain = f"two threads gain {2 * typical_ratio(*times):.2f}"
    add_row("FMAs alone, one thread", f"{fma_peak(1) / 1e9:.0f} GFLOP/s", notes=[gain])


@pytest.mark.parametrize("name", JOBS)
def test_kernel(rng, tmp_path, name):
    work, operations = JOBS[name](rng=rng, folder=tmp_path)
    one, two = in_turns([on(1, work), on(2, work)], seconds=1.5, rounds=3)
    held = with_avx2(on(1, work))
    alone, fallback = on(1, work), on(1, work, Backend("numba"))
    times = in_turns([alone, fallback, *filter(None, [held])], seconds=0, rounds=2).min(axis=1)
    notes = [f"two threads gain {typical_ratio(one, two):.2f}"]
    if operations:
        rates = [operations / best_time(alone, 2) / fma_peak(1) for _ in range(3)]
        notes.append(f"{100 * np.median(rates):.0f} % of the FMA peak")
    add_row(f"{name}, one thread", times[0], "its Numba fallback", *times[1:], notes=notes)


@pytest.mark.parametrize("name", ["Stratton-Chu", "synthesis", "analysis"])
def test_one_helicity(figure, rng, name):
    if name == "Stratton-Chu":
        both, one = (pairs(rng, kind)[0] for kind in ("surface", "helicity"))
    else:
        both = spherical(name)[0]
        one = functools.partial(both, helicity=1)
    figure(f"{name}: one helicity over both", typical_ratio(*in_turns([one, both])), "times")
