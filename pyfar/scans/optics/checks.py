"""Warnings of what a scan's edge and step do to its spectrum, and to its field on other planes."""

import math

import numpy as np

from pyfar._types import ComplexArray
from pyfar.errors import SamplingWarning, TruncationWarning, warn
from pyfar.kernels.plane.aperture import strongest
from pyfar.scans.diagnostics import ERROR_LIMIT, edge_level_db, level_of
from pyfar.scans.planar.checks import check_distance
from pyfar.scans.planar.scan import PlanarScan
from pyfar.waves.planar.angular_spectrum import Planes
from pyfar.waves.planar.quick_spectrum import QuickSpectrum
from pyfar.waves.planar.truncation import Directions, truncation_error

_VISIBLE = np.array([[-1.0, 1.0], [-1.0, 1.0]])


def check_propagation(scan: PlanarScan, planes: Planes, result: ComplexArray) -> None:
    """Check the `result`, the scan's components of E on the `planes`."""
    fields, distances = scan._electric(), planes.distances / (2 * math.pi)
    if not distances.any() or not (peak := math.sqrt(strongest(*fields))):
        return
    wavelength = scan.medium.wavelength(scan.frequency)
    quick = QuickSpectrum(scan.x / wavelength, scan.y / wavelength, (scan.ex, scan.ey))
    _check_step(quick)
    if scan.facing * scan.z > 0:
        check_distance(quick, scan.facing * scan.z / wavelength, wavelength)

    edge = 10 ** (edge_level_db(fields, axes=(0, 1)) / 20)
    # At the rim of the window, the cut halves the field.
    error = edge / 2
    if distances.min() < 0:
        # The waves that the scan missed would have met at the antenna, over a Fresnel zone.
        gain = math.sqrt(strongest(result)) / peak
        error = max(error, edge * math.sqrt(-distances.min())) / max(gain, 1)
    elif error <= ERROR_LIMIT and edge * peak > 2 * ERROR_LIMIT * math.sqrt(strongest(result)):
        # The beam has spread so far that a weak but wide edge may count, as in the far field.
        sides = np.sin(np.arctan2(planes.window, planes.distances.max()))
        error = truncation_error(quick, Directions(sides, _VISIBLE), (0.0, 0.0))
    _warn_of_edge(error)


def check_spectrum(scan: PlanarScan) -> None:
    """Check the scan's plane-wave spectrum, out to the horizon."""
    if not strongest(*scan._electric()):
        return
    wavelength = scan.medium.wavelength(scan.frequency)
    quick = QuickSpectrum(scan.x / wavelength, scan.y / wavelength, (scan.ex, scan.ey))
    _check_step(quick)
    _warn_of_edge(truncation_error(quick, Directions(_VISIBLE, _VISIBLE), (0.0, 0.0)))


def _warn_of_edge(error: float) -> None:
    if error > ERROR_LIMIT:
        message = (
            "the scan stops while the field is still strong: unless it really is zero outside, "
            f"the result is off by about {level_of(error)}; scan a larger area"
        )
        warn(message, TruncationWarning, "edge")


def _check_step(quick: QuickSpectrum) -> None:
    # Where two periods meet, each holds half of the level, and one of them is the true field.
    for axis, step in enumerate(quick.steps):
        if step > 0.51 and (level := quick.level_at(axis, 0.5 / step)) > 2 * ERROR_LIMIT:
            message = (
                f"the step of {step:.4g} wavelengths is too coarse for the field, whose spectrum "
                f"aliases at {level_of(level)}; scan with a step of half a wavelength"
            )
            warn(message, SamplingWarning, "step")
            return
