"""Antenna near fields to far fields, and the analysis of patterns.

Each name is imported when it is first used, so a program pays only for the parts that it needs.
"""

import logging
from typing import TYPE_CHECKING

from pyfar import _hooks

# Imported at once: this chooses the kernels, and warns if the extension is missing.
from pyfar import kernels as kernels
from pyfar._lazy import exports
from pyfar._types import FilePath
from pyfar._version import __version__ as __version__

if TYPE_CHECKING:
    from pyfar import batch as batch
    from pyfar import geometry as geometry
    from pyfar import io as io
    from pyfar import patterns as patterns
    from pyfar import plot as plot
    from pyfar import radiation as radiation
    from pyfar import scans as scans
    from pyfar import waves as waves
    from pyfar.batch import run_batch as run_batch
    from pyfar.errors import AccuracyWarning as AccuracyWarning
    from pyfar.errors import BackendWarning as BackendWarning
    from pyfar.errors import FileError as FileError
    from pyfar.errors import PyfarError as PyfarError
    from pyfar.errors import PyfarWarning as PyfarWarning
    from pyfar.errors import SamplingWarning as SamplingWarning
    from pyfar.errors import TooLargeError as TooLargeError
    from pyfar.errors import TruncationWarning as TruncationWarning
    from pyfar.geometry import convert_directions as convert_directions
    from pyfar.geometry import convert_polarization as convert_polarization
    from pyfar.io import read as read
    from pyfar.io import read_sweep as read_sweep
    from pyfar.io import to_xarray as to_xarray
    from pyfar.io import write as write
    from pyfar.kernels import use_threads as use_threads
    from pyfar.medium import SPEED_OF_LIGHT as SPEED_OF_LIGHT
    from pyfar.medium import VACUUM as VACUUM
    from pyfar.medium import Medium as Medium
    from pyfar.patterns import FarField as FarField
    from pyfar.patterns import Summary as Summary
    from pyfar.progress import report_progress as report_progress
    from pyfar.radiation import Currents as Currents
    from pyfar.radiation import SurfaceField as SurfaceField
    from pyfar.scans import CurrentsPlan as CurrentsPlan
    from pyfar.scans import CylindricalScan as CylindricalScan
    from pyfar.scans import PlanarPlan as PlanarPlan
    from pyfar.scans import PlanarScan as PlanarScan
    from pyfar.scans import Probe as Probe
    from pyfar.scans import ScatteredScan as ScatteredScan
    from pyfar.scans import SphericalPlan as SphericalPlan
    from pyfar.scans import SphericalScan as SphericalScan
    from pyfar.scans import expand as expand
    from pyfar.scans import plan_scan as plan_scan
    from pyfar.scans import propagate as propagate
    from pyfar.scans import reconstruct as reconstruct
    from pyfar.scans import simulate as simulate
    from pyfar.scans.transform import transform as transform
    from pyfar.waves import CircularWaveguideMode as CircularWaveguideMode
    from pyfar.waves.spherical import SphericalExpansion as SphericalExpansion
    from pyfar.waves.tem import Hyperboloid as Hyperboloid
    from pyfar.waves.tem import TwinCones as TwinCones
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "batch": "run_batch",
            "errors": (
                "AccuracyWarning BackendWarning FileError PyfarError "
                "PyfarWarning SamplingWarning TooLargeError TruncationWarning"
            ),
            "geometry": "convert_directions convert_polarization",
            "io": "read read_sweep to_xarray write",
            "kernels": "use_threads",
            "medium": "SPEED_OF_LIGHT VACUUM Medium",
            "patterns": "FarField Summary",
            "progress": "report_progress",
            "radiation": "Currents SurfaceField",
            "scans": (
                "CurrentsPlan CylindricalScan PlanarPlan PlanarScan Probe "
                "ScatteredScan SphericalPlan SphericalScan expand plan_scan "
                "propagate reconstruct simulate"
            ),
            "scans.transform": "transform",
            "waves": "CircularWaveguideMode",
            "waves.spherical": "SphericalExpansion",
            "waves.tem": "Hyperboloid TwinCones",
        },
        namespaces="batch geometry io patterns plot radiation scans waves",
    )


def _resolve_probe(name: FilePath, frequency: float) -> object:
    from pyfar.io.probe_files import resolve_probe

    return resolve_probe(name, frequency)


_hooks.resolve_probe = _resolve_probe
logging.getLogger(__name__).addHandler(logging.NullHandler())
