"""Pictures of patterns, scans and modes. Each plot takes an ``ax`` and returns it."""

from pyfar.plot.currents import surface_currents
from pyfar.plot.cuts import cut, polar_cut
from pyfar.plot.lobe import lobe_3d
from pyfar.plot.maps import az_el_map, component_maps, direction_cosine_map, stereographic_map
from pyfar.plot.modes import mode_spectrum
from pyfar.plot.near import near_field_amplitude, near_field_phase
from pyfar.plot.report import write_report
from pyfar.plot.section import section_amplitude
from pyfar.plot.sheets import overview

__all__ = [
    "az_el_map",
    "component_maps",
    "cut",
    "direction_cosine_map",
    "lobe_3d",
    "mode_spectrum",
    "near_field_amplitude",
    "near_field_phase",
    "overview",
    "polar_cut",
    "section_amplitude",
    "stereographic_map",
    "surface_currents",
    "write_report",
]
