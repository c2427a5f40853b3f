"""Pictures of patterns, scans and modes. Each plot takes an ``ax`` and returns it."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.plot.currents import surface_currents as surface_currents
    from pyfar.plot.cuts import cut as cut
    from pyfar.plot.cuts import polar_cut as polar_cut
    from pyfar.plot.lobe import lobe_3d as lobe_3d
    from pyfar.plot.maps import az_el_map as az_el_map
    from pyfar.plot.maps import component_maps as component_maps
    from pyfar.plot.maps import direction_cosine_map as direction_cosine_map
    from pyfar.plot.maps import stereographic_map as stereographic_map
    from pyfar.plot.modes import mode_spectrum as mode_spectrum
    from pyfar.plot.near import near_field_amplitude as near_field_amplitude
    from pyfar.plot.near import near_field_phase as near_field_phase
    from pyfar.plot.report import write_report as write_report
    from pyfar.plot.section import section_amplitude as section_amplitude
    from pyfar.plot.sheets import overview as overview
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "currents": "surface_currents",
            "cuts": "cut polar_cut",
            "lobe": "lobe_3d",
            "maps": "az_el_map component_maps direction_cosine_map stereographic_map",
            "modes": "mode_spectrum",
            "near": "near_field_amplitude near_field_phase",
            "report": "write_report",
            "section": "section_amplitude",
            "sheets": "overview",
        },
    )
