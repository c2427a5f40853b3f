"""Checks that a set of scans can fix a phase, and their order."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pyfar._types import RealArray
from pyfar._units import SAME_FREQUENCY
from pyfar.errors import PyfarError, TruncationWarning, warn
from pyfar.patterns.result import ONE_POLARIZATION, warn_of_one_polarization
from pyfar.scans.base import GridScan, Scan
from pyfar.scans.planar.scan import PlanarScan
from pyfar.scans.spherical.scan import SphericalScan

LEAST_PHASE = 0.1
"""From one surface to the next, the antenna's waves must slip by this many radians or more."""

# Surfaces within this share of a wavelength are one.
_SAME_SURFACE = 1e-3
# Magnitudes that differ by less than this share are one measurement given twice.
_SAME_LEVELS = 1e-3


def checked_scans(scans: Any) -> list[GridScan]:
    """A caller's planes or spheres, the nearest first."""
    if isinstance(scans, Scan):
        scans = [scans]
    if isinstance(scans, str | bytes) or not isinstance(scans, Iterable):
        raise PyfarError(f"scans must be a list of scans, not a {type(scans).__name__}")
    scans = list(scans)
    for scan in scans:
        if not isinstance(scan, PlanarScan | SphericalScan):
            raise PyfarError(
                "the phase is found from planar or spherical scans on regular grids, not from a "
                f"{type(scan).__name__}"
            )
    if not scans:
        raise PyfarError("scans must hold two or more planes or spheres, but is empty")
    first = scans[0]
    for scan in scans:
        if type(scan) is not type(first):
            raise PyfarError("the scans must be all planes or all spheres")
        if not math.isclose(scan.frequency, first.frequency, rel_tol=SAME_FREQUENCY):
            raise PyfarError(
                f"the scans must share one frequency, but are at {first.frequency:g} and "
                f"{scan.frequency:g} Hz"
            )
        if not math.isclose(scan.wavenumber, first.wavenumber, rel_tol=2 * SAME_FREQUENCY):
            raise PyfarError("the scans must share one medium")
        if getattr(scan, "facing", 1) != getattr(first, "facing", 1):
            raise PyfarError(
                "the planes must all face one way, with the antenna behind them; measure z from "
                "the antenna, or give `facing`"
            )
    return sorted(scans, key=lambda scan: scan._distance * getattr(scan, "facing", 1))


def levels_of(scan: GridScan, name: str) -> RealArray | None:
    """The magnitudes of a component; `None` if it was not measured, or is zero throughout."""
    values = getattr(scan, name)
    return np.abs(values) if values is not None and values.any() else None


def usable_components(scans: Sequence[GridScan]) -> list[str]:
    """The components that two or more surfaces hold, the strongest first."""
    names = scans[0]._schema.electric
    held = {name: [s for s in scans if levels_of(s, name) is not None] for name in names}
    if not any(held.values()):
        raise PyfarError("every sample of the scans is zero")
    peaks = {n: max(np.abs(getattr(s, n)).max() for s in own) for n, own in held.items() if own}
    order = sorted(peaks, key=lambda name: -peaks[name])
    usable = [name for name in order if _distinct(held[name], name)]
    if not usable:
        raise PyfarError(_one_surface(held[order[0]], order[0], len(scans) > 1))
    for name in names:
        if name in order and name not in usable:
            message = (
                f"one polarization is missing: {name} was measured on one surface only, which "
                "cannot fix its phase, and is taken as zero; measure it on a second"
            )
            warn(message, TruncationWarning, ONE_POLARIZATION)
        elif name not in order and all(name in scan.missing for scan in scans):
            warn_of_one_polarization(name)
    return usable


def _distinct(scans: Sequence[GridScan], name: str) -> bool:
    """Whether the nearest and the farthest scan are two measurements."""
    near, far = scans[0], scans[-1]
    if abs(far._distance - near._distance) * near.wavenumber < math.tau * _SAME_SURFACE:
        return False
    first, last = (np.abs(getattr(scan, name)) for scan in (near, far))
    if first.shape != last.shape:
        return True
    return bool(np.abs(first / first.max() - last / last.max()).max() > _SAME_LEVELS)


def _one_surface(scans: Sequence[GridScan], name: str, several: bool) -> str:
    near, far = scans[0], scans[-1]
    planar = isinstance(near, PlanarScan)
    advice = (
        "measure a second plane, about twice as far from the antenna and several wavelengths "
        "from the first"
        if planar
        else "measure a second sphere, with half or twice the radius and one of the two close to "
        "the antenna"
    )
    if abs(far._distance - near._distance) * near.wavenumber >= math.tau * _SAME_SURFACE:
        return f"the surfaces are too alike to fix the phase, as their magnitudes match: {advice}"
    place = f"{'z =' if planar else 'radius'} {near._distance:g} m"
    known = ", or give each scan its own `distance`" if planar else ", or correct each `radius`"
    return (
        f"magnitudes on one surface cannot fix the phase, and {name} is known only at {place}: "
        f"{advice}{known * several}"
    )
