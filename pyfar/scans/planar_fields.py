"""The arrays of a planar scan, taken out to be worked on and put back."""

import copy
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from pyfar._checks import real_array, regular_step
from pyfar._types import ComplexArray
from pyfar.scans.planar import PlanarScan


def measured_fields(scan: PlanarScan) -> list[ComplexArray]:
    """Those of ex and ey that a scan has."""
    return [field for field in (scan.ex, scan.ey) if field is not None]


def named_fields(scan: PlanarScan, fields: Sequence[ComplexArray] | ComplexArray) -> dict[str, Any]:
    """`fields` under the names of the components that the scan has."""
    names = [name for name in ("ex", "ey") if getattr(scan, name) is not None]
    return {"ex": None, "ey": None} | dict(zip(names, fields, strict=True))


def with_fields(
    scan: PlanarScan,
    fields: Sequence[ComplexArray] | ComplexArray,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    distance: float = 0.0,
) -> PlanarScan:
    """A scan that takes `fields` as its own; the constructor would copy and check them again."""
    result = copy.copy(scan)
    for name, given in (("x", x), ("y", y)):
        if given is not None:
            axis = real_array(name, given, (None,))
            regular_step(name, axis)
            result._set(**{name: axis})
    result._set(z=scan.z + distance, **named_fields(scan, fields))
    return result
