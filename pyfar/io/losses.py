"""Warnings that a file will read back with other figures than the pattern written to it has."""

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar._units import decibels
from pyfar.errors import PyfarWarning, warn
from pyfar.io.sweep import Item
from pyfar.medium import VACUUM
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import ONE_POLARIZATION

# A lobe changes the sidelobe level if it is this many times as high as the highest valid one,
# and is above this share of the peak.
_HIGHER, _FAINT = 1.12, 1e-5


def warn_of_medium(item: Item, format: str) -> None:
    """Warn that the item will read back as one in free space."""
    if item.medium != VACUUM:
        warn(
            f"a {format} file does not store the medium, and reads as free space",
            PyfarWarning,
            "output_medium",
        )


def warn_of_polarization(item: Item, format: str) -> None:
    """Warn that a polarization that was not measured will read back as one that was."""
    if not getattr(item, "has_polarization_phase", True):
        warn(
            f"a {format} file cannot say that the phase between the polarizations is a guess, so "
            "its cross-polar pattern will pass for the antenna's; a .h5 file keeps that",
            PyfarWarning,
            "output_polarization",
        )
    elif any(each.code == ONE_POLARIZATION for each in item.warnings):
        warn(
            f"a {format} file cannot say that one polarization was not measured, so its "
            "cross-polar pattern will pass for the antenna's; a .csv or .h5 file keeps the warning",
            PyfarWarning,
            "output_polarization",
        )


def warn_of_valid_region(
    far: FarField, theta: RealArray, phi: RealArray, intensity: RealArray
) -> None:
    """Warn if a direction that is not valid would read back as the peak or the highest sidelobe.

    `intensity` is what is written, on a grid whose directions `theta` and `phi` broadcast to it.
    """
    if far.valid is far.extent or not intensity.any():
        return
    valid = np.broadcast_to(far.valid.contains(theta, phi), intensity.shape)
    lobes = _lobes(intensity, np.broadcast_to(np.abs(np.sin(theta)) < 1e-9, intensity.shape))
    inside = intensity[lobes & valid]
    peak = intensity[valid].max(initial=0.0)
    sidelobe = inside[inside < peak / _HIGHER].max(initial=_FAINT * peak)
    if (stray := float(intensity[lobes & ~valid].max(initial=0.0))) <= _HIGHER * sidelobe:
        return
    cause = "no direction written is valid"
    if peak:
        cause = f"a lobe of {decibels(stray / peak):.1f} dB outside it will count in its figures"
    advice = "write a .h5 file"
    if peak and (cone := far.valid_cone) is not None and cone.theta == 0:
        advice += f", or end `theta` at {int(np.degrees(cone.half_angle))} degrees"
    warn(
        f"the file does not keep the pattern's valid region, and {cause}; {advice}",
        PyfarWarning,
        "output_valid",
    )


def _lobes(intensity: RealArray, pole: BoolArray) -> BoolArray:
    """The samples that no neighbour exceeds. The samples of a pole are one."""
    # At a pole they differ by rounding.
    around = np.pad(intensity * (1 - 1e-9), 1)
    around = np.maximum(np.maximum(around[:-2], around[2:]), around[1:-1])
    around = np.maximum(np.maximum(around[:, :-2], around[:, 2:]), around[:, 1:-1])
    tops = intensity >= around
    rings = pole.all(axis=1)
    tops[rings] = tops[rings].all(axis=1, keepdims=True)
    return tops
