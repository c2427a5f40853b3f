"""Antenna near fields to far fields, and the analysis of patterns.

Each name is imported when it is first used, so a program pays only for the parts that it needs.
"""

import importlib
import logging
from typing import TYPE_CHECKING

from pyfar._version import __version__ as __version__

# Imported at once: this chooses the kernels, and warns if the extension is missing.
from pyfar.kernels import use_threads as use_threads

if TYPE_CHECKING:
    from pyfar.batch import run_batch as run_batch
    from pyfar.errors import AccuracyWarning as AccuracyWarning
    from pyfar.errors import BackendWarning as BackendWarning
    from pyfar.errors import FileError as FileError
    from pyfar.errors import PyfarError as PyfarError
    from pyfar.errors import PyfarWarning as PyfarWarning
    from pyfar.errors import SamplingWarning as SamplingWarning
    from pyfar.errors import TooLargeError as TooLargeError
    from pyfar.errors import TruncationWarning as TruncationWarning
    from pyfar.geometry.directions import convert_directions as convert_directions
    from pyfar.geometry.polarization import convert_polarization as convert_polarization
    from pyfar.io import read as read
    from pyfar.io import read_sweep as read_sweep
    from pyfar.io import write as write
    from pyfar.io.front_door import transform as transform
    from pyfar.io.labelled import to_xarray as to_xarray
    from pyfar.medium import Medium as Medium
    from pyfar.patterns.analysis import Summary as Summary
    from pyfar.patterns.far_field import FarField as FarField
    from pyfar.progress import report_progress as report_progress
    from pyfar.radiation.currents import Currents as Currents
    from pyfar.radiation.surface_field import SurfaceField as SurfaceField
    from pyfar.scans.cylindrical import CylindricalScan as CylindricalScan
    from pyfar.scans.expansion import expand as expand
    from pyfar.scans.planar import PlanarScan as PlanarScan
    from pyfar.scans.planning import plan_scan as plan_scan
    from pyfar.scans.plans import CurrentsPlan as CurrentsPlan
    from pyfar.scans.plans import PlanarPlan as PlanarPlan
    from pyfar.scans.plans import SphericalPlan as SphericalPlan
    from pyfar.scans.probes import Probe as Probe
    from pyfar.scans.propagation import propagate as propagate
    from pyfar.scans.reconstruction import reconstruct as reconstruct
    from pyfar.scans.scattered import ScatteredScan as ScatteredScan
    from pyfar.scans.simulation import simulate as simulate
    from pyfar.scans.spherical import SphericalScan as SphericalScan
    from pyfar.waves.spherical import SphericalExpansion as SphericalExpansion
    from pyfar.waves.tem import Hyperboloid as Hyperboloid
    from pyfar.waves.tem import TwinCones as TwinCones
    from pyfar.waves.waveguide import CircularWaveguideMode as CircularWaveguideMode
else:
    _HOMES = {
        "run_batch": "batch",
        "AccuracyWarning": "errors",
        "BackendWarning": "errors",
        "FileError": "errors",
        "PyfarError": "errors",
        "PyfarWarning": "errors",
        "SamplingWarning": "errors",
        "TooLargeError": "errors",
        "TruncationWarning": "errors",
        "convert_directions": "geometry.directions",
        "convert_polarization": "geometry.polarization",
        "read": "io",
        "read_sweep": "io",
        "write": "io",
        "transform": "io.front_door",
        "to_xarray": "io.labelled",
        "Medium": "medium",
        "Summary": "patterns.analysis",
        "FarField": "patterns.far_field",
        "report_progress": "progress",
        "Currents": "radiation.currents",
        "SurfaceField": "radiation.surface_field",
        "CylindricalScan": "scans.cylindrical",
        "expand": "scans.expansion",
        "PlanarScan": "scans.planar",
        "plan_scan": "scans.planning",
        "CurrentsPlan": "scans.plans",
        "PlanarPlan": "scans.plans",
        "SphericalPlan": "scans.plans",
        "Probe": "scans.probes",
        "propagate": "scans.propagation",
        "reconstruct": "scans.reconstruction",
        "ScatteredScan": "scans.scattered",
        "simulate": "scans.simulation",
        "SphericalScan": "scans.spherical",
        "SphericalExpansion": "waves.spherical",
        "Hyperboloid": "waves.tem",
        "TwinCones": "waves.tem",
        "CircularWaveguideMode": "waves.waveguide",
    }
    _ROOMS = ("batch", "geometry", "io", "patterns", "plot", "radiation", "scans", "waves")
    __all__ = sorted([*_HOMES, "use_threads"])

    def __getattr__(name: str) -> object:
        if name in _ROOMS:
            return importlib.import_module(f"pyfar.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'pyfar' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"pyfar.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_ROOMS})


logging.getLogger(__name__).addHandler(logging.NullHandler())
