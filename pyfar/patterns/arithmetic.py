"""Sums and multiples of patterns: what becomes of their regions, warnings and powers."""

import cmath
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from pyfar.errors import PyfarError
from pyfar.geometry.regions import WholeSphere
from pyfar.patterns.operations import Superposition

if TYPE_CHECKING:
    from pyfar.patterns.far_field import FarField


def scaled(far: "FarField", factor: complex) -> "FarField":
    """The pattern of the antenna driven `factor` times as hard."""
    if not cmath.isfinite(factor):
        raise PyfarError(f"a pattern's factor must be finite, not {factor}")
    gain = abs(complex(factor)) * abs(complex(factor))
    accepted, incident = (
        gain * power if power and gain else None
        for power in (far.accepted_power, far.incident_power)
    )
    model = Superposition.of(far.model, weight=complex(factor))
    return replace(far, model=model, accepted_power=accepted, incident_power=incident)


def added(first: "FarField", second: "FarField") -> "FarField":
    """The field of both antennas: known where either is, and valid where both are."""
    require_like(first, second, 1e-9, "added")
    require_phase(first, "added")
    require_phase(second, "added")
    extent = first.extent
    if isinstance(second.extent, WholeSphere):
        extent = second.extent
    elif not isinstance(extent, WholeSphere) and extent is not second.extent:
        extent |= second.extent
    return replace(
        first,
        model=Superposition.of(first.model, second.model),
        extent=extent,
        valid=first.valid & second.valid,
        warnings=tuple(dict.fromkeys(first.warnings + second.warnings)),
        details={"method": "sum"},
        accepted_power=None,
        incident_power=None,
    )


def require_like(first: "FarField", second: "FarField", slack: float, done: str) -> None:
    """Refuse patterns in different media, or whose frequencies differ by a share over `slack`."""
    if not math.isclose(first.frequency, second.frequency, rel_tol=slack):
        raise PyfarError(
            f"patterns at {first.frequency:.10g} and {second.frequency:.10g} Hz cannot be {done}"
        )
    if first.medium != second.medium:
        raise PyfarError(f"patterns in different media cannot be {done}")


def require_phase(far: "FarField", done: str) -> None:
    """Refuse a pattern of magnitudes."""
    if not far.has_phase:
        raise PyfarError(f"a pattern with no phase cannot be {done}")
