"""Cut, shuffled and corrupted files give the right data or our own error."""

import re
import tracemalloc
import warnings

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarWarning
from tests.io.formats import files
from tests.io.formats.files import ANTENNA, FREQUENCY, PHI, THETA, lattice, saved
from tests.truth import residual

SUFFIXES = [".cut", ".grd", ".sph", ".ffe", ".ffs", ".ffd", ".msi", ".txt", ".efe", ".nfd"]
# With no count in the file, an end between two whole lines of the grid leaves a smaller grid.
UNCOUNTED = (".cut", ".txt", ".nfd")
TRIALS = 16


def small_file(folder, suffix):
    path, plane = folder / f"a{suffix}", lattice([0, 0.3, 0.6, 0.9], [-0.3, 0, 0.3], [2])
    if suffix == ".efe":
        counts = {"X": 4, "Y": 3, "Z": 1}
        path.write_text(files.near("E", "Cartesian", counts, plane, ANTENNA.fields(plane)[0]))
    elif suffix in (".nfd", ".txt", ".msi"):
        path.write_text(
            {".nfd": files.nfd(plane), ".txt": files.cst(), ".msi": files.msi()}[suffix]
        )
    elif suffix == ".sph":
        pyfar.write(path, pyfar.expand(files.pattern()).truncated(3))
    else:
        pyfar.write(path, files.pattern(), theta=np.radians(THETA), phi=np.radians(PHI))
    return path, path.read_bytes()


def outcome(path, content):
    """The item, or None after an error or a warning."""
    path.write_bytes(content)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return pyfar.read(path, FREQUENCY if path.suffix == ".txt" else None)
    except PyfarWarning:
        return None
    except FileError as error:
        message = str(error)
    assert path.name in message
    assert "\n" not in message
    return None


def contents(item):
    """The item's values by their place."""
    if isinstance(item, pyfar.SphericalExpansion):
        return dict(enumerate(item.coefficients.reshape(2, -1).T))
    if isinstance(item, pyfar.ScatteredScan):
        points, values = item.points[: len(item.points) // 3], item.values.reshape(3, -1)[:2]
        places = points.T[:2]
    elif isinstance(item, pyfar.PlanarScan):
        places, values = (item.x[:, None], item.y), np.array([item.ex, item.ey])
    else:
        places, values = item.samples.coordinates, item.samples.values
    keys = np.round(np.broadcast_arrays(*places), 6).reshape(2, -1).T
    return dict(zip(map(tuple, keys), values.reshape(2, -1).T, strict=True))


def assert_is_part_of(item, whole):
    part = contents(item)
    assert residual([*part.values()], [whole[place] for place in part]) < 1e-9


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_cut_file_is_never_misread(tmp_path, rng, suffix):
    path, text = small_file(tmp_path, suffix)
    whole = contents(outcome(path, text))
    ends = [match.end() for match in re.finditer(b"\n", text)]
    for size in {
        *rng.integers(0, len(text), TRIALS),
        *range(len(text) - 20, len(text)),
        *ends[-9:],
    }:
        if (item := outcome(path, text[:size])) is not None:
            assert_is_part_of(item, whole)
            assert suffix in UNCOUNTED or len(contents(item)) == len(whole)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_error_names_the_line(tmp_path, suffix):
    path, text = small_file(tmp_path, suffix)
    lines = text.splitlines(keepends=True)
    row = re.split(rb"(?<=\d)(?=,? )", lines[-2], maxsplit=1)
    for bad in (b"oops", b"nan", b"1e999"):
        path.write_bytes(b"".join([*lines[:-2], bad + row[1], lines[-1]]))
        with pytest.raises(FileError) as error:
            pyfar.read(path, FREQUENCY)
        assert error.value.line == len(lines) - 1
    path.write_bytes(b"".join(lines[:-1]))
    with pytest.raises(FileError, match=r"line \d+: .*cut short"):
        pyfar.read(path, FREQUENCY)


@pytest.mark.parametrize("suffix", [".ffe", ".ffs", ".txt", ".efe", ".nfd", ".msi"])
def test_rows_with_coordinates_may_come_in_any_order(tmp_path, rng, suffix):
    path, text = small_file(tmp_path, suffix)
    whole, lines = contents(outcome(path, text)), text.splitlines(keepends=True)
    for _ in range(3):
        item = outcome(path, b"".join(lines[:-12] + list(rng.permutation(lines[-12:]))))
        assert len(contents(item)) == len(whole)
        assert_is_part_of(item, whole)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_line_lost_or_doubled_and_shuffled_lines_are_never_misread(tmp_path, rng, suffix):
    path, text = small_file(tmp_path, suffix)
    whole, lines = contents(outcome(path, text)), text.splitlines(keepends=True)
    for index in rng.permutation(len(lines))[: TRIALS // 2]:
        lost, doubled = lines[:index] + lines[index + 1 :], lines[: index + 1] + lines[index:]
        for changed in (lost, doubled, rng.permutation(lines)):
            if (item := outcome(path, b"".join(changed))) is not None:
                assert_is_part_of(item, whole)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_corrupted_byte_gives_an_item_or_our_error(tmp_path, rng, suffix):
    path, text = small_file(tmp_path, suffix)
    original, refused = outcome(path, text), 0
    for _ in range(2 * TRIALS):
        content = bytearray(text)
        byte = rng.choice(list(b'\0\n\r ,;"#-.e90')) if rng.random() < 0.7 else rng.integers(256)
        content[int(len(text) * rng.random() ** 3)] = byte
        item = outcome(path, bytes(content))
        refused += item is None
        assert item is None or isinstance(item, type(original) | pyfar.ScatteredScan)
    assert refused > TRIALS / 4


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_number_of_the_header_may_be_absurd(tmp_path, rng, suffix):
    path, text = small_file(tmp_path, suffix)
    for match in [*re.finditer(rb"[-\d.]+(?:[eE][-+]\d+)?", text)][:TRIALS]:
        for absurd in rng.choice([b"0", b"-1", b"999999999999", b"1e300", b"1e-300", b"nan"], 2):
            item = outcome(path, text[: match.start()] + absurd + text[match.end() :])
            assert item is None or 0 < item.frequency < np.inf


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        (".cut", " 7 0.0", " 7000000000 0.0"),
        (".grd", "9 7 0", "90000 70000 0"),
        (".grd", "9 7 0", "9 7000000000 1"),
        (".grd", "1 1 2 7", "1000000000 1 2 7"),
        (".sph", "8 8 3 3", "8 8 300000 300000"),
        (".ffe", "Samples: 7", "Samples: 7000000000"),
        (".efe", "Samples: 4", "Samples: 4000000000"),
        (".ffs", "9 7\n", "90000 70000\n"),
        (".ffs", "Frequencies\n1", "Frequencies\n1000000000"),
        (".ffd", "180 7", "180 7000000000"),
        (".nfd", "Frequencies 1", "Frequencies 1000000000"),
        (".msi", "VERTICAL 36", "VERTICAL 3600000000"),
    ],
)
def test_a_header_that_claims_too_much_is_refused_before_allocating(tmp_path, suffix, old, new):
    path, text = small_file(tmp_path, suffix)
    assert outcome(path, text) is not None
    saved(tmp_path, path.name, text.decode().replace(old, new, 1))
    tracemalloc.start()
    try:
        with pytest.raises(FileError, match=r"line \d+: the header announces"):
            pyfar.read(path)
        assert tracemalloc.get_traced_memory()[1] < 2e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_as_windows_or_a_spreadsheet_saves_it(tmp_path, suffix):
    path, text = small_file(tmp_path, suffix)
    whole, plain = contents(outcome(path, text)), text.decode()
    semicolons = re.sub(r"(?<=\d),? (?=[-\d])", ";", plain)
    for changed in (
        plain.replace("\n", "\r\n").encode("utf-16"),
        f"Run B, as measured\n\n{plain}".encode(),
        plain.replace("\n", " \r").encode("utf-8-sig"),
        re.sub(r"(?<=\d)\.(?=\d)", ",", semicolons).replace("\n", ";;\n").encode(),
    ):
        assert_is_part_of(outcome(path, changed), whole)
