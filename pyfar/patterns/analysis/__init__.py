"""Figures read off a far field, wherever its beam points."""

from pyfar.geometry.drawn_regions import Mask, Polygon
from pyfar.geometry.quadrature import solid_angle
from pyfar.geometry.regions import Cone, Region, Sector
from pyfar.patterns.analysis.beam import Null, beamwidth, nulls
from pyfar.patterns.analysis.centre import PhaseCentre, phase_centre
from pyfar.patterns.analysis.lobes import Lobe, front_to_back_db, peak, peaks, sidelobes
from pyfar.patterns.analysis.power import (
    beam_efficiency,
    directivity,
    eirp,
    gain,
    intensity,
    mean_field,
    radiated_power,
)
from pyfar.patterns.analysis.summary import Summary, summarize

__all__ = [
    "Cone",
    "Lobe",
    "Mask",
    "Null",
    "PhaseCentre",
    "Polygon",
    "Region",
    "Sector",
    "Summary",
    "beam_efficiency",
    "beamwidth",
    "directivity",
    "eirp",
    "front_to_back_db",
    "gain",
    "intensity",
    "mean_field",
    "nulls",
    "peak",
    "peaks",
    "phase_centre",
    "radiated_power",
    "sidelobes",
    "solid_angle",
    "summarize",
]
