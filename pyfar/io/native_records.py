"""Records as HDF5 groups, and back. Only tagged classes are built, by their constructors."""

import importlib
import json
import pkgutil
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

import pyfar
from pyfar._checks import require_memory
from pyfar._record import Record
from pyfar.errors import PyfarError
from pyfar.patterns.model import Model

_TYPE = "_type"
_ROOMS = ("geometry", "patterns", "waves", "radiation", "scans")
_MOST_DEPTH = 100
_CHUNK_BYTES = 1 << 22
_UNITS = {
    name: unit
    for unit, names in {
        "m": "x y z points spacing",
        "m^2": "weights",
        "rad": "theta phi",
        "V/m": "e ex ey e_theta e_phi e_z",
        "A/m": "h h_theta h_phi",
        "A m": "electric",
        "V m": "magnetic",
        "sqrt(W)": "coefficients",
        "1": "normals polarizations matrix",
    }.items()
    for name in names.split()
}
_UNITS_BY_TAG = {("scattered_scan", "values"): "V/m"}


def store(group: Any, name: str, value: object, unit: str | None = None, depth: int = 0) -> None:
    """Put a value in a group: an array as a dataset, a scalar as an attribute, else a group."""
    if depth > _MOST_DEPTH:
        raise PyfarError(f"cannot store objects nested more than {_MOST_DEPTH} deep")
    if isinstance(value, np.ndarray) and value.ndim:
        store_array(group, name, value, unit)
    elif isinstance(value, str):
        # HDF5 keeps no checksum on strings of variable length.
        data = value.encode(errors="backslashreplace")
        group.attrs.create(name, data, dtype=h5py.string_dtype("utf-8", max(len(data), 1)))
    elif value is None:
        group.attrs[name] = h5py.Empty("f8")
    elif isinstance(value, int | float | complex | np.number | np.bool_ | np.ndarray):
        group.attrs[name] = value
    else:
        kind, parts = _parts(value)
        inner = group.create_group(name)
        store(inner, _TYPE, kind)
        for key, part in parts.items():
            unit = _UNITS_BY_TAG.get((kind, key), _UNITS.get(key))
            # A model's lengths are in radians of phase.
            unit = (
                "rad"
                if isinstance(value, Model) and key in ("points", "corner", "steps", "offset")
                else unit
            )
            store(inner, key, part, unit, depth + 1)


def store_array(group: Any, name: str, array: NDArray[Any], unit: str | None) -> None:
    """A checksummed dataset, in chunks of whole rows that are equal so that none is half empty."""
    options = {}
    if array.size:
        pieces = -(-array.nbytes // _CHUNK_BYTES)
        options = {"chunks": (-(-len(array) // pieces), *array.shape[1:]), "fletcher32": True}
    dataset = group.create_dataset(name, data=array, **options)
    if unit is not None:
        store(dataset, "units", unit)


def load(group: Any, name: str, depth: int = 0) -> Any:
    """The inverse of `store`."""
    if name in group.attrs:
        value = group.attrs[name]
        if isinstance(value, h5py.Empty):
            return None
        return text_of(value) if isinstance(value, bytes | str) else value.item()
    node = member(group, name)
    if isinstance(node, h5py.Dataset):
        return load_array(node)
    if depth > _MOST_DEPTH:
        raise PyfarError(f"its objects are nested more than {_MOST_DEPTH} deep")
    parts = {key: load(node, key, depth + 1) for key in (*node.attrs, *node)}
    kind = parts.pop(_TYPE)
    if kind == "tuple":
        return tuple(parts[str(index)] for index in range(len(parts)))
    return dict(json.loads(parts["json"])) if kind == "dict" else record_class(kind)(**parts)


def load_array(dataset: Any) -> NDArray[Any]:
    """A dataset's numbers, once it is clear that the file itself holds that many."""
    if dataset.dtype.kind not in "biufc" or dataset.is_virtual or dataset.external:
        raise PyfarError(f"{dataset.name} is not an array of numbers inside the file")
    held = dataset.id.get_storage_size()
    if held < dataset.nbytes and not (held and dataset.compression):
        raise PyfarError(f"{dataset.name} claims {dataset.nbytes:,} bytes, but holds {held:,}")
    require_memory(2 * dataset.nbytes, dataset.name)
    return np.asarray(dataset[()])


def member(group: Any, name: str) -> Any:
    """A group or dataset of this file; a link to another place is not followed."""
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise PyfarError(f"it is damaged: {group.name.rstrip('/')}/{name} is missing, or is a link")
    return group[name]


def text_of(attribute: object) -> str:
    """An attribute as text."""
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def record_class(tag: str) -> type[Record]:
    """The class with this tag, whose module may not have been imported yet."""
    if tag not in Record.tagged:
        for module in pkgutil.walk_packages(pyfar.__path__, "pyfar."):
            if module.name.split(".")[1] in _ROOMS:
                importlib.import_module(module.name)
    if tag not in Record.tagged:
        raise PyfarError(f"it holds a {tag!r}, which this version does not know: upgrade pyfar")
    return Record.tagged[tag]


def _parts(value: object) -> tuple[str, dict[str, Any]]:
    if isinstance(value, tuple | list):
        return "tuple", {str(index): part for index, part in enumerate(value)}
    if isinstance(value, dict):
        return "dict", {"json": json.dumps(value, default=lambda number: number.tolist())}
    for tag, record in Record.tagged.items():
        if type(value) is record and isinstance(value, Record):
            # The thread count belongs to a run, not to its result.
            return tag, {k: v for k, v in value.__getstate__().items() if k != "threads"}
    raise PyfarError(f"a native file cannot hold a {type(value).__name__}")
