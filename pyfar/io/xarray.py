"""Scans, point sets and patterns, one a frequency, as one xarray dataset."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from pyfar.errors import PyfarError
from pyfar.patterns.datasets import load_xarray
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import ANGLES, GridScan

_VECTORS = ("point", "axis")
# By the tag of each set of points: its dimensions, then its coordinates and fields, with units.
_LAYOUTS: dict[str, tuple[tuple[str, str], dict[str, str], dict[str, str]]] = {
    "scattered_scan": (
        _VECTORS,
        {"points": "m", "polarizations": "1", "boresights": "1"},
        {"values": "V/m"},
    ),
    "surface_field": (
        _VECTORS,
        {"points": "m", "normals": "1", "weights": "m2"},
        {"e": "V/m", "h": "A/m"},
    ),
    "currents": (_VECTORS, {"points": "m"}, {"electric": "A m", "magnetic": "V m"}),
}
# A dataset's own method would hide a variable called `values`.
_RENAMED = {"values": "value"}


def to_xarray(
    items: Any,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    *,
    basis: str = "spherical",
    reference: float = 0.0,
) -> Any:
    """An `xarray.Dataset` of one item, or of several along the dimension ``frequency``.

    Parameters
    ----------
    items
        Patterns, expansions (as their patterns), scans, surface fields or currents: one, or any
        iterable of one kind on one grid. Variables are named as the items' attributes are. The
        medium is in the attributes, or in coordinates along ``frequency`` if it varies.
    theta, phi, basis, reference
        For patterns, as in `FarField.to_xarray`. The default grid is the one that the highest
        frequency would have alone.
    """
    xarray = load_xarray()
    several = isinstance(items, Iterable) and not isinstance(items, str | bytes)
    given = [_pattern_or_source(item) for item in (items if several else [items])]
    if not given:
        raise PyfarError("there is nothing to convert: the sweep is empty")
    if len({type(item) for item in given}) > 1:
        raise PyfarError("the items of a sweep must be of one kind")
    if isinstance(given[0], FarField):
        highest = max(given, key=lambda far: far.frequency)
        finest = highest.to_xarray(theta, phi, basis=basis, reference=reference)
        grid = finest["theta"].data, finest["phi"].data
        parts = [
            finest if far is highest else far.to_xarray(*grid, basis=basis, reference=reference)
            for far in given
        ]
    elif theta is not None or phi is not None or basis != "spherical" or reference:
        raise PyfarError(
            f"theta, phi, basis and reference apply to patterns, not a {type(given[0]).__name__}; "
            "transform it first"
        )
    else:
        parts = [_source_dataset(xarray, item) for item in given]
    if not several:
        return parts[0]
    try:
        whole = xarray.concat(
            parts,
            "frequency",
            data_vars="all",
            coords="different",
            compat="equals",
            join="exact",
            combine_attrs="drop_conflicts",
        )
    except ValueError as error:
        raise PyfarError("the items of a sweep must lie on one grid to share a dataset") from error
    for name in given[0].medium.__getstate__():
        # An attribute holds one value for the whole sweep.
        if name not in whole.attrs:
            whole.coords[name] = "frequency", [getattr(item.medium, name) for item in given]
    whole.attrs["warnings"] = "\n".join(dict.fromkeys(w for item in given for w in item.warnings))
    return whole


def _pattern_or_source(item: Any) -> Any:
    tag = getattr(item, "_tag", None)
    if isinstance(item, FarField | GridScan) or tag in _LAYOUTS:
        return item
    if tag == "spherical_expansion":
        return item.far_field()
    raise PyfarError(
        f"cannot convert a {type(item).__name__}: give a pattern, an expansion, a scan, a surface "
        "field or currents"
    )


def _source_dataset(xarray: Any, item: Any) -> Any:
    if isinstance(item, GridScan):
        places = {name: "rad" if name in ANGLES else "m" for name in item._schema.coordinates}
        units = {
            name: "A/m" if name in item._schema.magnetic else "V/m" for name in item.components
        }
        dimensions, groups = item._schema.coordinates[:2], [places, units]
    else:
        dimensions, *groups = _LAYOUTS[item._tag]

    def labelled(name: str, unit: str) -> tuple[tuple[str, ...], Any, dict[str, str]]:
        values = getattr(item, name)
        rank = getattr(values, "ndim", 0)
        along = (name,) if name in dimensions else dimensions[:rank]
        return along, values.copy() if rank else values, {"units": unit}

    coordinates, fields = (
        {_RENAMED.get(n, n): labelled(n, group[n]) for n in group if getattr(item, n) is not None}
        for group in groups
    )
    coordinates["frequency"] = labelled("frequency", "Hz")
    if dimensions == _VECTORS:
        coordinates["axis"] = ("axis",), ["x", "y", "z"], {}
    notes = item.medium.__getstate__() | {"warnings": "\n".join(item.warnings)}
    return xarray.Dataset(fields, coordinates, notes)
