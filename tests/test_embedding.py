"""What a program that embeds pyfar may rely on, for every kind of source."""

import logging
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import pyfar
from pyfar.scans.plans.currents import CurrentsPlan
from pyfar.scans.plans.planar import PlanarPlan
from pyfar.scans.plans.spherical import SphericalPlan
from tests.truth import C0, complex_normal, frame, random_dipoles, residual, steered_array

# Enough directions for several tasks, and so for threads.
DIRECTIONS = np.random.default_rng(4).uniform([[0.0], [0.0]], [[1.4], [6.2]], (2, 2500))
ANTENNA = random_dipoles(np.random.default_rng(5), spread=0.2, centre=(0.1, -0.15, 0.05))
THETA, PHI = np.linspace(0, np.pi, 17), np.linspace(0, 2 * np.pi, 32, endpoint=False)


def planar():
    x, y = 0.47 * np.arange(-14, 17), 0.43 * np.arange(-15, 14)
    e = steered_array().fields(np.stack(np.broadcast_arrays(x[:, None], y, 1.5), -1))[0]
    return pyfar.PlanarScan, {"x": x, "y": y, "z": 1.5, "ex": e[..., 0], "ey": e[..., 1]}


def cylindrical():
    z = 0.43 * np.arange(-14, 15)
    outward, _, across = frame(np.pi / 2, PHI[:, None])
    e = ANTENNA.fields(1.5 * outward + z[:, None] * [0, 0, 1])[0] * np.hanning(29)[:, None]
    fields = {"e_phi": (e * across).sum(-1), "e_z": e[..., 2]}
    return pyfar.CylindricalScan, {"phi": PHI, "z": z, "radius": 1.5, **fields}


def spherical():
    outward, down, across = frame(THETA[:, None], PHI)
    e = ANTENNA.fields(2 * outward)[0]
    fields = {"e_theta": (e * down).sum(-1), "e_phi": (e * across).sum(-1)}
    return pyfar.SphericalScan, {"theta": THETA, "phi": PHI, "radius": 2.0, **fields}


def scattered():
    rng = np.random.default_rng(6)
    outward, down, across = frame(np.arccos(rng.uniform(-1, 1, 700)), rng.uniform(0, 6.3, 700))
    along = np.where(np.arange(700)[:, None] % 2, down, across)
    values = (ANTENNA.fields(2 * outward)[0] * along).sum(-1)
    return pyfar.ScatteredScan, {"points": 2 * outward, "polarizations": along, "values": values}


def surface():
    cosines, weights = np.polynomial.legendre.leggauss(16)
    normals = frame(np.arccos(cosines)[:, None], PHI)[0].reshape(-1, 3)
    e, h = ANTENNA.fields(normals)
    areas = np.repeat(weights, 32) * np.pi / 16
    given = {"points": normals, "normals": normals, "weights": areas, "e": e, "h": h}
    return pyfar.SurfaceField, given


def currents():
    return pyfar.Currents, {n: getattr(ANTENNA, n) for n in ("points", "electric", "magnetic")}


def expansion():
    modes = pyfar.expand(build(*spherical()), degree=8)
    return pyfar.SphericalExpansion, {"coefficients": modes.coefficients, "centre": np.ones(3) / 3}


def from_samples(theta, phi, values, frequency):
    return pyfar.FarField.from_samples(theta, phi, *values, frequency=frequency)


def pattern():
    return from_samples, {"theta": THETA, "phi": PHI, "values": ANTENNA.far(THETA[:, None], PHI)}


SOURCES = [planar, cylindrical, spherical, scattered, surface, currents, expansion, pattern]
every_source = pytest.mark.parametrize("source", SOURCES)


def build(kind, arguments):
    return kind(frequency=C0, **arguments)


def far_field(item):
    options = {"antenna_radius": 0.6} if isinstance(item, pyfar.ScatteredScan) else {}
    return pyfar.transform(item, threads=2, **options)


def values_of(item):
    return np.stack(far_field(item)(*DIRECTIONS))


@cache
def usual(source):
    return values_of(build(*source()))


def mapped(array, folder):
    path = folder / f"{len(list(folder.iterdir()))}.npy"
    np.save(path, array)
    return np.load(path, mmap_mode="r")


def unaligned(array, _):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


FORMS = {
    "writable": lambda a, _: a.copy(),
    "read-only": lambda a, _: np.frombuffer(a.tobytes(), a.dtype).reshape(a.shape),
    "strided": lambda a, _: np.repeat(a[..., ::-1], 3, axis=-1)[..., ::-3],
    "Fortran": lambda a, _: np.array(a, order="F"),
    "memory-mapped": mapped,
    "big-endian": lambda a, _: a.astype(a.dtype.newbyteorder(">")),
    "unaligned": unaligned,
    "single": lambda a, _: a.astype(np.complex64 if np.iscomplexobj(a) else np.float32),
}


def check_form(compute, arrays, wanted, form, folder):
    given = {name: FORMS[form](array, folder) for name, array in arrays.items()}
    before = {name: (array.tobytes(), array.flags.writeable) for name, array in given.items()}
    found = compute(**given)
    assert {name: (a.tobytes(), a.flags.writeable) for name, a in given.items()} == before
    assert found.dtype == np.complex128
    if form == "single":
        assert residual(found, wanted) < 1e-5
    else:
        np.testing.assert_array_equal(found, wanted)


@every_source
@pytest.mark.parametrize("form", FORMS)
def test_any_array_serves_and_is_left_alone(source, form, tmp_path, capfd):
    kind, arguments = source()
    arrays = {name: value for name, value in arguments.items() if np.ndim(value)}

    def compute(directions, **given):
        return np.stack(far_field(build(kind, arguments | given))(*directions))

    check_form(compute, arrays | {"directions": DIRECTIONS}, usual(source), form, tmp_path)
    assert capfd.readouterr() == ("", "")


PLANS = {planar: PlanarPlan, spherical: SphericalPlan, currents: CurrentsPlan}


@pytest.mark.parametrize("source", PLANS)
@pytest.mark.parametrize("form", FORMS)
def test_any_array_serves_a_plan(source, form, tmp_path):
    arguments = source()[1] | {"directions": DIRECTIONS, "pattern": usual(source)}

    def compute(**changes):
        given = arguments | changes
        pattern, fields = given.pop("pattern"), [given.pop(n) for n in PLANS[source].components]
        plan = build(PLANS[source], given)
        parts = plan(*fields), plan.adjoint(*pattern)
        return np.concatenate([part.ravel() / np.abs(part).max() for part in parts])

    arrays = {name: value for name, value in arguments.items() if np.ndim(value)}
    check_form(compute, arrays, compute(), form, tmp_path)


@every_source
def test_a_later_change_of_the_callers_arrays_changes_nothing(source):
    kind, arguments = source()
    given = {name: np.array(value) for name, value in arguments.items() if np.ndim(value)}
    far = far_field(build(kind, arguments | given))
    for array in given.values():
        array[...] = 0
    np.testing.assert_array_equal(far(*DIRECTIONS), usual(source))


@every_source
def test_threads_share_a_source_and_a_pattern_not_yet_evaluated(source):
    item, together = build(*source()), threading.Barrier(4)
    far = far_field(item)

    def work(index):
        together.wait(60)
        return values_of(item) if index % 2 else np.stack(far(*DIRECTIONS))

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(work, range(4))), [usual(source)] * 4)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_after_threaded_work_gives_the_same():
    items, wanted = [build(*source()) for source in SOURCES], [usual(source) for source in SOURCES]
    # An FFT of this size has started scipy's pool of threads.
    plan = PlanarPlan(x=np.arange(300), y=np.arange(300), z=1, frequency=1e8, directions=(0.1, 1))
    fields = complex_normal(np.random.default_rng(7), 2, 300, 300)
    before = plan(*fields)

    def child():
        np.testing.assert_array_equal([values_of(item) for item in items], wanted)
        np.testing.assert_array_equal(plan(*fields), before)

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(120)
    assert process.exitcode == 0


def test_a_spawned_child_gives_the_same():
    items = [build(*source()) for source in SOURCES]
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as pool:
        patterns = list(pool.map(far_field, items))
        values = [pool.submit(far, *DIRECTIONS).result() for far in patterns]
    np.testing.assert_array_equal(values, [usual(source) for source in SOURCES])
    assert len(pickle.dumps(patterns[0])) < 2 * len(pickle.dumps(items[0]))


def long_planar():
    far = pyfar.transform(build(*planar()))
    return lambda: far(np.linspace(0, 1.5, 400)[:, None], np.linspace(0, 6, 400))


def long_planar_scan():
    axis, taper = 0.5 * np.arange(400), np.outer(*[np.hanning(400)] * 2)
    scan = pyfar.PlanarScan(x=axis, y=axis, z=1, ex=taper, ey=taper, frequency=C0)
    return lambda: pyfar.transform(scan)(0.1, 0.2)


def long_spherical():
    scan = build(*spherical())
    return lambda: pyfar.transform(scan)


def long_currents():
    many = random_dipoles(np.random.default_rng(8), count=3000)
    far = pyfar.transform(pyfar.Currents(**vars(many)), method="direct")
    return lambda: far(*DIRECTIONS)


@pytest.mark.parametrize("job", [long_planar, long_planar_scan, long_spherical, long_currents])
def test_long_work_reports_progress_and_can_be_cancelled(job):
    work, calls = job(), []
    with pyfar.report_progress(lambda *call: calls.append((*call, threading.get_ident()))):
        work()
    assert calls[-1][1] == calls[-1][2]
    for stage, done, total, thread in calls:
        assert stage
        assert 0 <= done <= total
        assert thread == threading.get_ident()

    def cancel(*_):
        raise InterruptedError

    with pyfar.report_progress(cancel), pytest.raises(InterruptedError):
        work()


def test_choices_are_logged_and_doubts_are_warnings(caplog, capfd):
    kind, arguments = planar()
    with caplog.at_level(logging.DEBUG, "pyfar"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        far = pyfar.transform(build(kind, arguments | {"ey": None}))
        far.summary()
    assert any(issubclass(warning.category, pyfar.PyfarWarning) for warning in caught)
    assert {record.levelno for record in caplog.records} == {logging.DEBUG}
    assert capfd.readouterr() == ("", "")


def test_importing_is_light_and_silent():
    script = (
        "import sys, pyfar, pyfar.scans.plans\n"
        "pyfar.transform, pyfar.read, pyfar.write, pyfar.PlanarScan, pyfar.Currents\n"
        "heavy = {'numba', 'matplotlib', 'h5py', 'dask', 'distributed', 'xarray', 'typer'}\n"
        "sys.exit(' '.join(heavy & sys.modules.keys()) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert Path(pyfar.__file__).with_name("py.typed").exists()
