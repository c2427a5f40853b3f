"""Which array is which quantity: by its name, by its unit, or as a component of a vector."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import FilePath
from pyfar.errors import PyfarError, warn_of_file
from pyfar.io.columns.titles import FIELDS, LEVELS, Column, known_title, parse_title, without_extras
from pyfar.io.formats.arrays.files import ArrayFile, Order
from pyfar.io.hints import Hints
from pyfar.io.out_of_core import LazyColumn, TemporaryStore
from pyfar.io.text.cells import quoted

# Names of arrays with a dimension of three, each with what its components' names start with.
_VECTORS = {
    word: start
    for start, words in {
        "": "points point positions position pos xyz coords coordinates r",
        "e": "e efield e_field electric field",
        "h": "h hfield h_field magnetic",
        "n": "n normals normal",
        "j": "j",
        "m": "m",
    }.items()
    for word in words.split()
}
_VECTOR = re.compile(rf"({'|'.join(sorted(_VECTORS, key=len, reverse=True))})([\W_].*)?", re.I)
_PART = re.compile(r"re(al)?|im(ag(inary)?)?|mag(nitude)?|abs|db|phase(_\w+)?|deg|rad", re.I)
# These mean something only beside others, so a stray variable of such a name is passed over.
_LESSER = {*LEVELS, "e_total", "e_co", "e_cross"}

_COORDINATES = {"x", "y", "z", "theta", "phi", "radius", "azimuth", "elevation"}


def inventory(file: ArrayFile) -> str:
    """The arrays and their shapes, for a message."""
    entries = [f"{quoted(name)} {shape}" for name, shape in file.shapes.items()]
    return ", ".join(entries[:30]) + ", ..." * (len(entries) > 30) or "no arrays of numbers"


def stored_pairs(file: ArrayFile, key: str, name: str) -> list[tuple[str, str]]:
    """An entry of the `variables` hint in the file's spelling, where ``/run/Ex`` is ``run.Ex``.

    A group of parts, such as ``Ex.real`` and ``Ex.imag``, gives an entry for each.
    """
    for each in (name, name.strip("/").replace("/", ".")):
        if each in file.shapes:
            return [(key, each)]
        parts = {n.removeprefix(f"{each}."): n for n in file.shapes if n.startswith(f"{each}.")}
        if found := [(key and f"{key} {p}", n) for p, n in parts.items() if _PART.fullmatch(p)]:
            return found
    raise PyfarError(f"there is no array {quoted(name)}; it holds {inventory(file)}")


def named_arrays(
    path: FilePath, file: ArrayFile, pairs: Iterable[tuple[str, str]] | None, hints: Hints
) -> tuple[ArrayFile, list[Column]]:
    """Columns whose titles are names in the file returned, which adds each vector's components.

    `pairs` are the quantities and the arrays of the `variables` hint. Without any, each array
    whose own name says what it is serves.
    """
    keys = [(name, _own_title(name)) for name in file.shapes]
    if pairs is not None:
        keys = [(name, key or _own_title(name)) for key, name in pairs]
    known = [(name, _column(file, name, key, hints)) for name, key in keys]
    names = {column.quantity for _, column in known if column}
    lengths = {
        max(file.shapes[name], default=1)
        for name, column in known
        if column and column.quantity == "frequency"
    } | {len(hints.frequencies or ())}
    columns: list[Column] = []
    for (name, key), (_, column) in zip(keys, known, strict=True):
        shape, vector = file.shapes[name], _VECTOR.fullmatch(key)
        start = _VECTORS[vector[1].lower()] if vector else None
        # A field beside pol, or beside the probe's vectors, is what the probe received.
        if column and column.quantity == "value" and names & {"pol", "px"}:
            start = None
        is_vector = shape.count(3) > (3 in lengths and start != "") and np.prod(shape) > 3
        if vector and start is not None and is_vector and f"{start}x" not in names:
            titles = [f"{start}{axis}{vector[2] or ''}" for axis in "xyz"]
            parts = [_column(file, name, title, hints) for title in titles]
            if all(parts):
                file = _with_components(file, name, shape.index(3))
                columns += [c._replace(title=f"{name}[{i}]") for i, c in enumerate(parts) if c]
                if "theta" in names and start in ("e", "h"):
                    cause = f"the components of {quoted(name)} are taken as x, y and z"
                    warn_of_file(path, cause, "basis_assumed")
                continue
        if column is not None:
            columns.append(column._replace(title=name))
        elif pairs is not None:
            raise PyfarError(
                f"{quoted(key)} in the `variables` hint is not a known quantity; "
                "write ex=NAME, or name a matrix's columns with the `columns` hint"
            )
    if pairs is None:
        return file, _likely(file, columns)
    return file, columns + _unnamed(file, columns, hints)


def _unnamed(file: ArrayFile, named: list[Column], hints: Hints) -> list[Column]:
    """The frequency and the coordinates by their own names, if no hint gives any of them."""
    if hints.columns is not None:
        return []
    given = {column.quantity for column in named}
    wanted = set() if hints.grid or given & _COORDINATES else {*_COORDINATES}
    if not (hints.frequency or hints.frequencies or any(column.frequency for column in named)):
        wanted |= {"frequency"} - given
    found = []
    for name in file.shapes if wanted else ():
        with suppress(PyfarError):
            column = _column(file, name, _own_title(name), hints)
            found += [column._replace(title=name)] if column and column.quantity in wanted else []
    return _likely(file, found)


def whole_name(name: str) -> str:
    """The name of an array, or that of the group if it is a part, such as ``Ex.real``."""
    group, _, last = name.rpartition(".")
    return group if group and _PART.fullmatch(last) else name


def _own_title(name: str) -> str:
    """The last part of a name such as ``run.Ex``; the last two of ``run.Ex.real``."""
    *groups, last = name.split(".")
    return f"{groups[-1]} {last}" if groups and _PART.fullmatch(last) else last


def _column(file: ArrayFile, name: str, title: str, hints: Hints) -> Column | None:
    """What a title says, with the unit that the file keeps beside the array if it has none."""
    column, unit = parse_title(title), file.units.get(name)
    if column is None or unit is None or (column.scale and column.quantity not in LEVELS):
        return column
    return known_title(f"{title} [{unit}]") or column


def _likely(file: ArrayFile, columns: list[Column]) -> list[Column]:
    """The arrays that were found by name, less those that are only namesakes."""
    sizes = {column.title: np.prod(file.shapes[column.title]) for column in columns}
    largest = max((sizes[c.title] for c in columns if c.quantity in FIELDS), default=0)
    columns = [c for c in columns if c.quantity not in _LESSER or sizes[c.title] == largest]
    # An array at the top of the file comes before one of its name in a structure.
    nested = {c.title for c in columns if c.title.count(".") > _own_title(c.title).count(" ")}
    on_top = {c.quantity for c in columns if c.title not in nested}
    on_top |= FIELDS if on_top & FIELDS else set()
    columns = [c for c in columns if c.title not in nested or c.quantity not in on_top]
    groups = Counter((c.quantity, c.part, c.frequency) for c in columns if "." in c.title)
    if twice := next((key for key, count in groups.items() if count > 1), None):
        same = [quoted(c.title) for c in columns if (c.quantity, c.part, c.frequency) == twice]
        raise PyfarError(
            f"{' and '.join(same[:2])} both hold {twice[0]}; choose with the `variables` hint"
        )
    return [column for column in without_extras(columns) if column]


def _with_components(file: ArrayFile, name: str, axis: int) -> ArrayFile:
    shape = file.shapes[name][:axis] + file.shapes[name][axis + 1 :]
    whole = lru_cache(1)(file.load)
    for i in range(3):
        file = _with_array(file, f"{name}[{i}]", shape, lambda i=i: whole(name).take(i, axis))  # type: ignore[misc]
    return file


def transposed(file: ArrayFile, name: str) -> ArrayFile:
    """The file with the rows of one matrix as its columns."""
    return _with_array(file, name, file.shapes[name][::-1], lambda: file.load(name).T.copy())


def _with_array(
    file: ArrayFile, name: str, shape: tuple[int, ...], make: Callable[[], NDArray[Any]]
) -> ArrayFile:
    def load(wanted: str) -> NDArray[Any]:
        return make() if wanted == name else file.load(wanted)

    def copy(wanted: str, store: TemporaryStore) -> tuple[Order, LazyColumn]:
        return ("C", store.add(make().ravel())) if wanted == name else file.copy(wanted, store)

    return ArrayFile({**file.shapes, name: shape}, load, copy, file.units)
