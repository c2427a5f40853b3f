"""Antenna near fields to far fields, and the analysis of patterns."""

import importlib
import logging
from typing import Any

from pyfar._version import __version__ as __version__
from pyfar.kernels import use_threads as use_threads

logging.getLogger(__name__).addHandler(logging.NullHandler())

_HOMES = {
    "PyfarError": "errors",
    "FileError": "errors",
    "PyfarWarning": "errors",
    "Medium": "medium",
    "report_progress": "progress",
    "FarField": "patterns.far_field",
    "SphericalExpansion": "waves.spherical",
    "Hyperboloid": "waves.tem",
    "TwinCones": "waves.tem",
    "Currents": "radiation.currents",
    "SurfaceField": "radiation.surface_field",
    "PlanarScan": "scans.planar",
    "CylindricalScan": "scans.cylindrical",
    "SphericalScan": "scans.spherical",
    "ScatteredScan": "scans.scattered",
    "transform": "scans.transform",
    "expand": "scans.expansion",
    "propagate": "scans.propagation",
    "simulate": "scans.simulation",
    "read": "io",
    "read_sweep": "io",
    "write": "io",
    "run_batch": "batch",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pyfar' has no attribute {name!r}")
    return getattr(importlib.import_module(f"pyfar.{_HOMES[name]}"), name)
