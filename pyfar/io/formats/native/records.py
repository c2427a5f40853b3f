"""Records as HDF5 groups, and back. Only tagged classes are built, by their constructors."""

import json
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pyfar._checks import require_memory
from pyfar._record import Record
from pyfar.errors import Notice, PyfarError
from pyfar.geometry.regions import Union
from pyfar.io.extents import parts_of
from pyfar.io.formats.native.tags import build

_TYPE = "_type"
_MOST_DEPTH = 100
_CHUNK_BYTES = 1 << 22
# By an array's field, or by its record's tag and its field where the name means something else.
_UNITS = {
    name: unit
    for unit, names in {
        "m": "x y z points spacing centre",
        "m^2": "weights",
        "rad": "theta phi corner steps offset shifts current_pattern.points",
        "V": "pattern_samples.values sphere_series.values",
        "V/m": "e ex ey e_theta e_phi e_z scattered_scan.values reconstruction.magnetic",
        "A/m": "h h_theta h_phi reconstruction.electric",
        "A m": "electric",
        "V m": "magnetic",
        "sqrt(W)": "coefficients",
        "1": "normals polarizations boresights matrix superposition.weights near_samples.points",
    }.items()
    for name in names.split()
}


def store(group: Any, name: str, value: object) -> None:
    """Put a value in a group: an array as a dataset, a scalar as an attribute, else a group."""
    _store(group, name, value, None, {}, 0)


def _store(
    group: Any, name: str, value: object, unit: str | None, stored: dict[int, Any], depth: int
) -> None:
    """A record that comes again, like an array's element, is a hard link to its `stored` group."""
    if depth > _MOST_DEPTH:
        raise PyfarError(f"cannot store objects nested more than {_MOST_DEPTH} deep")
    if isinstance(value, np.ndarray) and value.ndim:
        store_array(group, name, value, unit)
    elif isinstance(value, str) and not isinstance(value, Notice):
        # HDF5 keeps no checksum on strings of variable length.
        data = value.encode(errors="backslashreplace")
        group.attrs.create(name, data, dtype=h5py.string_dtype("utf-8", max(len(data), 1)))
    elif value is None:
        group.attrs[name] = h5py.Empty("f8")
    elif isinstance(value, int | float | complex | np.number | np.bool_ | np.ndarray):
        group.attrs[name] = value
    elif id(value) in stored:
        group[name] = stored[id(value)]
    else:
        kind, parts = _parts(value)
        inner = group.create_group(name)
        store(inner, _TYPE, kind)
        for key, part in parts.items():
            unit = _UNITS.get(f"{kind}.{key}", _UNITS.get(key))
            _store(inner, key, part, unit, stored, depth + 1)
        if isinstance(value, Record):
            stored[id(value)] = inner


def store_array(group: Any, name: str, array: NDArray[Any], unit: str | None) -> None:
    """A checksummed dataset, in chunks of whole rows that are equal so that none is half empty."""
    options = {}
    if array.size:
        pieces = -(-array.nbytes // _CHUNK_BYTES)
        options = {"chunks": (-(-len(array) // pieces), *array.shape[1:]), "fletcher32": True}
    dataset = group.create_dataset(name, data=array, **options)
    if unit is not None:
        store(dataset, "units", unit)


def load(group: Any, name: str, version: int) -> Any:
    """The inverse of `store`, in a file of this format `version`."""
    return _load(group, name, version, {}, 0)


def _load(group: Any, name: str, version: int, built: dict[Any, Any], depth: int) -> Any:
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
    if node not in built:
        parts = {key: _load(node, key, version, built, depth + 1) for key in (*node.attrs, *node)}
        built[node] = _build(parts.pop(_TYPE), parts, version)
    return built[node]


def _build(kind: str, parts: dict[str, Any], version: int) -> Any:
    if kind == "tuple":
        return tuple(parts[str(index)] for index in range(len(parts)))
    if kind == "dict":
        return dict(json.loads(parts["json"]))
    if kind == "warning":
        return Notice(parts["template"], parts["code"])
    return build(kind, parts, version)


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


def _parts(value: object) -> tuple[str, dict[str, Any]]:
    if isinstance(value, Notice):
        return "warning", {"text": str(value), "template": value.template, "code": value.code}
    if isinstance(value, Union):
        # Joined one at a time, many cuts would nest too deeply.
        return "union", {"parts": tuple(parts_of(value))}
    if isinstance(value, tuple | list):
        return "tuple", {str(index): part for index, part in enumerate(value)}
    if isinstance(value, dict):
        return "dict", {"json": json.dumps(value, default=lambda number: number.tolist())}
    if isinstance(value, Record) and (tag := vars(type(value)).get("_tag")):
        # The thread count belongs to a run, not to its result.
        return tag, {k: v for k, v in value.__getstate__().items() if k != "threads"}
    raise PyfarError(f"a native file cannot hold a {type(value).__name__}")
