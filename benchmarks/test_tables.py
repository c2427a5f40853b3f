"""A million-row table, read into a scan and written from one, beside NumPy's text functions."""

import time

import numpy as np
import pytest

import pyfar
from benchmarks.conftest import best_time, peak_memory
from pyfar.io.text.output import write_rows
from tests.truth import complex_normal, residual

HEADER = b"# frequency: 10 GHz\nx_m,y_m,z_m,ex_re,ex_im,ey_re,ey_im\n"


def table(path, shape, digits, shuffle=False):
    """Write a planar scan as other programs do, and return the fields that it holds."""
    rng = np.random.default_rng(1)
    x, y = np.meshgrid(*(0.0125 * (np.arange(n) - n // 2) for n in shape), indexing="ij")
    fields = complex_normal(rng, 2, *shape) * 10 ** rng.uniform(-5, 0, shape)
    columns = [x, y, np.full(shape, 0.15), *(p for f in fields for p in (f.real, f.imag))]
    order = rng.permutation(x.size) if shuffle else slice(None)
    with path.open("wb") as stream:
        stream.write(HEADER)
        write_rows(stream, [column.ravel()[order] for column in columns], [digits] * 7, ",")
    return fields


def loadtxt(path):
    return np.loadtxt(path, delimiter=",", skiprows=2)


@pytest.mark.parametrize(
    ("style", "digits", "shuffle"), [("%.6g", -6, False), ("%.16e", 17, False), ("%.6g", -6, True)]
)
def test_reading_a_million_rows(race, figure, tmp_path, style, digits, shuffle):
    """pyfar also finds the grid and builds the scan; NumPy only parses."""
    path = tmp_path / "scan.csv"
    fields = table(path, (1000, 1000), digits, shuffle)

    def error(result):
        if isinstance(result, np.ndarray):
            rows = result[np.lexsort((result[:, 1], result[:, 0]))]
            return residual((rows[:, 3::2] + 1j * rows[:, 4::2]).T.reshape(fields.shape), fields)
        return residual([result.ex, result.ey], fields)

    work = f"read 1,000,000 {'shuffled ' * shuffle}rows by 7 columns of {style}"
    race(work, lambda: pyfar.read(path), {"numpy.loadtxt": lambda: loadtxt(path)}, error, rounds=3)
    memory = peak_memory(lambda: pyfar.read(path))[1]
    figure(f"{work}: peak memory", memory / 56e6, "times its numbers")
    path.unlink()


def test_reading_grows_with_the_rows(figure, tmp_path):
    times = []
    for rows in (100, 1000):
        table(tmp_path / "scan.csv", (rows, 1000), -6)
        times.append(best_time(lambda: pyfar.read(tmp_path / "scan.csv"), rounds=7))
    figure("read 1,000,000 rows", times[1] / times[0], "times as long as 100,000")


@pytest.mark.parametrize("form", ["long", "interleaved", "npz"])
def test_memory_of_a_large_sweep(figure, tmp_path, form):
    """200 frequencies of 200 x 200 samples: 320 MB of numbers as rows."""
    path = tmp_path / ("sweep.npz" if form == "npz" else "sweep.csv")
    axis, ghz = np.arange(200.0), 1 + np.arange(200.0)
    if form == "npz":
        ex = np.ones((200, 200, 1), complex) * ghz
        np.savez(path, x_mm=axis, y_mm=axis, frequency_ghz=ghz, ex=ex, ey=ex)
        del ex
    else:
        with path.open("wb") as stream:
            stream.write(b"frequency_ghz,x_mm,y_mm,ex_re,ex_im\n")
            for i in range(200):
                if form == "long":
                    f, x, y = np.meshgrid(ghz[i], axis, axis, indexing="ij")
                else:
                    x, y, f = np.meshgrid(axis[i], axis, ghz, indexing="ij")
                write_rows(stream, [a.ravel() for a in (f, x, y, f, 0 * y)], [-6] * 5, ",")
    start = time.perf_counter()
    found, memory = peak_memory(lambda: [scan.ex[7, 9] for scan in pyfar.read_sweep(path)])
    seconds = time.perf_counter() - start
    path.unlink()
    np.testing.assert_array_equal(found, ghz)
    figure(f"read 200 frequencies of 200 x 200, {form}: peak memory", memory / 1e6, "MB")
    figure(f"read 200 frequencies of 200 x 200, {form}: time", seconds, "s")


def test_writing(race, tmp_path):
    table(tmp_path / "scan.csv", (250, 1000), 17)
    scan, rows = pyfar.read(tmp_path / "scan.csv"), loadtxt(tmp_path / "scan.csv")
    formats = ["%.14g"] * 3 + ["%.16e"] * 4
    race(
        "write 250,000 rows by 7 columns",
        lambda: pyfar.write(tmp_path / "ours.csv", scan),
        {"numpy.savetxt": lambda: np.savetxt(tmp_path / "theirs.csv", rows, formats, ",")},
        rounds=2,
    )
