"""The class behind each tag of a native file, and the steps that bring its old fields up to date.

A class may be moved, renamed or given other fields freely. If what it stores changes, raise
`FORMAT_VERSION`, add a step to `_UPGRADES`, and pin a new file beside the tests' older ones.
"""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from pyfar._record import Record
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Cone, Region, Turned
from pyfar.patterns.result import turned_cone, uncoded_warning

FORMAT_VERSION = 2

Fields = dict[str, Any]

_MODULES = {
    "geometry.regions": (
        "whole_sphere cone sector polygon mask intersection union complement turned_region"
    ),
    "geometry.surfaces.surface": "surface",
    "medium": "medium",
    "patterns.far_field": "far_field",
    "patterns.interpolation.chart": "chart_window",
    "patterns.interpolation.scattered": "near_samples",
    "patterns.models.operations": "rotated_model conjugated_model confined_model superposition",
    "patterns.models.sampled": "sampled_model",
    "patterns.models.sphere_series": "sphere_series",
    "patterns.samples": "pattern_samples",
    "radiation.currents": "currents",
    "radiation.images": "wall grounded",
    "radiation.reflectors": "plane_wave feed",
    "radiation.summation.pattern": "current_pattern",
    "radiation.surface_field": "surface_field",
    "scans.cylindrical.scan": "cylindrical_scan",
    "scans.optics.propagation": "section",
    "scans.planar.scan": "planar_scan",
    "scans.probes.cylindrical": "probe_corrected_cylindrical_modes",
    "scans.probes.planar": "probe_corrected_spectrum",
    "scans.scattered.equivalent": "reconstruction",
    "scans.scattered.scan": "scattered_scan",
    "scans.spherical.scan": "spherical_scan",
    "waves.cylinder_spectrum": "cylinder_spectrum cylindrical_modes",
    "waves.planar.aperture": "aperture_spectrum",
    "waves.spherical.expansion": "spherical_expansion mode_sum",
    "waves.waveguide": "circular_waveguide_mode open_waveguide",
}
TAGS = {tag: f"pyfar.{module}" for module, tags in _MODULES.items() for tag in tags.split()}
"""The module that declares each tag. It is imported only when a file holds one."""


def tagged_class(tag: str) -> type[Record]:
    """The class that a tag names today."""
    if tag in TAGS:
        importlib.import_module(TAGS[tag])
    if tag not in Record.tagged:
        raise PyfarError(f"it holds a {tag!r}, which this version does not know: upgrade pyfar")
    return Record.tagged[tag]


def build(tag: str, fields: Fields, version: int) -> Record:
    """The object that a file of this format `version` stored as `fields`."""
    for old in range(version, FORMAT_VERSION):
        fields = _UPGRADES.get((tag, old), dict)(fields)
    return tagged_class(tag)(**fields)


def _typed_state(fields: Fields) -> Fields:
    """Format 1 kept `eps` and the valid angle among the details, and warnings as bare text."""
    details = fields["details"]
    eps, angle = details.get("eps"), details.get("valid_angle")
    if not isinstance(eps, float):
        # An expansion with any details had been computed, and so was not exact.
        eps = 1e-15 if details and "coefficients" in fields else 0.0
    cone = None if angle is None else turned_cone(Cone(half_angle=angle), _turn(fields["valid"]))
    warnings = tuple(map(uncoded_warning, fields["warnings"]))
    return fields | {"eps": eps, "valid_cone": cone, "warnings": warnings}


def _turn(region: Region) -> Any:
    """The matrix by which a region has been rotated since its scan made it."""
    return region.matrix @ _turn(region.region) if isinstance(region, Turned) else np.eye(3)


_UPGRADES: dict[tuple[str, int], Callable[[Fields], Fields]] = {
    ("far_field", 1): _typed_state,
    # In format 1 every plane faced +z, wherever it lay.
    ("planar_scan", 1): lambda fields: fields | {"facing": 1},
    ("spherical_expansion", 1): _typed_state,
    ("reconstruction", 1): _typed_state,
}
"""From a tag's fields in one version to those in the next. A new field's default needs no step."""
