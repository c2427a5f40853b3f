"""A folder of openEMS near-field dumps: E and H on the faces of an nf2ff box."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyfar._checks import complex_array, real_array, require_memory
from pyfar._files import note_input
from pyfar._messages import literal
from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar._units import format_frequency
from pyfar.errors import FileError, PyfarError, TruncationWarning, warn_of_file, with_path
from pyfar.geometry.surfaces import rectilinear
from pyfar.io.formats.openems.box import Box
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents
from pyfar.progress import report
from pyfar.radiation import SurfaceField

# The Python interface numbers the faces; the Octave one names them.
_DUMP = re.compile(r"(?P<box>.+)_[EH]_(?P<face>[0-5]|[xyz][np])\.h5")


class _Dump(NamedTuple):
    """One field on one face. `frequencies` is `None` if it was recorded in time."""

    path: Path
    lines: list[RealArray]
    frequencies: RealArray | None


def read(path: FilePath, hints: Hints) -> Contents:
    """The box in a folder, or the box that one dump file belongs to.

    Dumps in the time domain are transformed to the frequencies that the hints give.
    """
    pairs = [(_describe(e), _describe(h)) for e, h in _files(Path(path))]
    first = pairs[0][0]
    for e, h in pairs:
        if not all(_same(*lines) for lines in zip(e.lines, h.lines, strict=True)):
            raise FileError(h.path, f"its mesh differs from that of {literal(e.path.name)}")
        for dump in (e, h):
            if not _same(dump.frequencies, first.frequencies):
                cause = f"its frequencies differ from those of {literal(first.path.name)}"
                raise FileError(dump.path, cause)
    for dump, _ in pairs:
        with with_path(dump.path):
            rectilinear(*dump.lines)
    box = Box(path, [e.lines for e, _ in pairs], dict(hints.symmetry or ()))
    if len(pairs) + len(box.symmetry) < 6:
        warn_of_file(
            path,
            f"the box has {len(pairs)} of its 6 faces; if the others lie on planes of "
            "symmetry, name those with the `symmetry` hint, as in x=magnetic,y=electric",
            "open_surface",
            TruncationWarning,
        )

    def load(index: int, frequency: float) -> SurfaceField:
        fields = [np.stack([_field(dump, index, frequency) for dump in pair]) for pair in pairs]
        return box.field(fields, frequency, hints.medium())

    if first.frequencies is not None:
        return Contents(first.frequencies.tolist(), load)
    if hints.frequencies is None and hints.frequency is None:
        raise PyfarError("its dumps are in the time domain: give `frequency` or `frequencies`")
    return Contents(hints.frequencies or [hints.frequency], load)


def _files(path: Path) -> list[tuple[Path, Path]]:
    folder = path if path.is_dir() else path.parent
    found = [match for name in sorted(os.listdir(folder)) if (match := _DUMP.fullmatch(name))]
    boxes = sorted({match["box"] for match in found if path.is_dir() or match[0] == path.name})
    if not boxes:
        advice = (
            ", and no Touchstone files; to read other files in a folder, name the files"
            * path.is_dir()
        )
        raise PyfarError(f"found no openEMS dumps, such as nf2ff_E_0.h5 and nf2ff_H_0.h5{advice}")
    if len(boxes) > 1:
        raise PyfarError(
            f"it holds {len(boxes)} boxes ({literal(', '.join(boxes))}): "
            "name one file of the box you want, with `format=openems`"
        )
    faces = sorted({match["face"] for match in found if match["box"] == boxes[0]})
    return [(folder / f"{boxes[0]}_E_{n}.h5", folder / f"{boxes[0]}_H_{n}.h5") for n in faces]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    if not path.is_file():
        raise FileError(path, "it is missing: each face needs both E and H")
    note_input(path)
    with with_path(path):
        try:
            with h5py.File(path, "r") as file:
                yield file
        except (KeyError, TypeError, AttributeError) as error:
            raise PyfarError(f"it is not a whole openEMS dump: {literal(error.args[0])}") from None


def _describe(path: Path) -> _Dump:
    with _opened(path) as file:
        if "rho" in file["Mesh"]:
            raise PyfarError("its mesh is cylindrical; only Cartesian boxes can be read")
        lines = [real_array(f"Mesh/{axis}", _values(file["Mesh"][axis]), (None,)) for axis in "xyz"]
        if "FD" not in file["FieldData"]:
            return _Dump(path, lines, None)
        stored = np.atleast_1d(file["FieldData/FD"].attrs["frequency"])
        return _Dump(path, lines, real_array("frequency", stored, (None,)))


def _same(first: RealArray | None, second: RealArray | None) -> bool:
    if first is None or second is None:
        return first is second
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-6, atol=0)


def _field(dump: _Dump, index: int, frequency: float) -> ComplexArray:
    with _opened(dump.path) as file:
        if dump.frequencies is None:
            return _spectrum(file["FieldData/TD"], dump, frequency)
        group = file["FieldData/FD"]
        if f"f{index}" in group:
            return _rows(group[f"f{index}"], dump)
        return _rows(group[f"f{index}_real"], dump) + 1j * _rows(group[f"f{index}_imag"], dump)


def _spectrum(group: Any, dump: _Dump, frequency: float) -> ComplexArray:
    """Twice the Fourier integral, which is how openEMS scales its own spectra."""
    names = sorted(group, key=lambda name: (len(name), name))
    times = real_array("time", [np.ravel(group[name].attrs["time"])[0] for name in names])
    if len(times) < 2 or (np.diff(times) <= 0).any():
        raise PyfarError("it needs two or more time steps, in order")
    step = (times[-1] - times[0]) / (len(times) - 1)
    if frequency * step > 0.5:
        raise PyfarError(
            f"its time step resolves frequencies up to {format_frequency(0.5 / step)}, "
            f"not {format_frequency(frequency)}"
        )
    total = np.zeros((math.prod(map(len, dump.lines)), 3), dtype=complex)
    for done, (name, time) in enumerate(zip(names, times, strict=True), 1):
        total += 2 * step * np.exp(-2j * np.pi * frequency * time) * _rows(group[name], dump)
        report(f"reading {dump.path.name}", done, len(names))
    return total


def _rows(dataset: Any, dump: _Dump) -> ComplexArray:
    """A vector field as rows (n, 3), with x the slowest axis."""
    order = dataset.attrs.get("d_order", "NZYX")
    x_first = (order.decode(errors="replace") if isinstance(order, bytes) else order) == "NXYZ"
    counts = [len(line) for line in dump.lines]
    shape = (3, *(counts if x_first else counts[::-1]))
    values = complex_array(literal(dataset.name), _values(dataset), shape, copy=False)
    return (np.moveaxis(values, 0, -1) if x_first else values.T).reshape(-1, 3)


def _values(dataset: Any) -> Any:
    require_memory(16 * dataset.size, literal(dataset.name))
    return dataset[()]
