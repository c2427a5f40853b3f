"""The far field, and all that is read off it."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.patterns.analysis.beam import Null as Null
    from pyfar.patterns.analysis.beam import beamwidth as beamwidth
    from pyfar.patterns.analysis.beam import nulls as nulls
    from pyfar.patterns.analysis.centre import PhaseCentre as PhaseCentre
    from pyfar.patterns.analysis.centre import phase_centre as phase_centre
    from pyfar.patterns.analysis.lobes import Lobe as Lobe
    from pyfar.patterns.analysis.lobes import front_to_back_db as front_to_back_db
    from pyfar.patterns.analysis.lobes import peak as peak
    from pyfar.patterns.analysis.lobes import peaks as peaks
    from pyfar.patterns.analysis.lobes import sidelobes as sidelobes
    from pyfar.patterns.analysis.power import beam_efficiency as beam_efficiency
    from pyfar.patterns.analysis.power import directivity as directivity
    from pyfar.patterns.analysis.power import eirp as eirp
    from pyfar.patterns.analysis.power import gain as gain
    from pyfar.patterns.analysis.power import intensity as intensity
    from pyfar.patterns.analysis.power import mean_field as mean_field
    from pyfar.patterns.analysis.power import radiated_power as radiated_power
    from pyfar.patterns.analysis.summary import Summary as Summary
    from pyfar.patterns.comparison import Comparison as Comparison
    from pyfar.patterns.cuts import Cut as Cut
    from pyfar.patterns.far_field import FarField as FarField
    from pyfar.patterns.samples import Samples as Samples
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "analysis.beam": "Null beamwidth nulls",
            "analysis.centre": "PhaseCentre phase_centre",
            "analysis.lobes": "Lobe front_to_back_db peak peaks sidelobes",
            "analysis.power": (
                "beam_efficiency directivity eirp gain intensity mean_field radiated_power"
            ),
            "analysis.summary": "Summary",
            "comparison": "Comparison",
            "cuts": "Cut",
            "far_field": "FarField",
            "samples": "Samples",
        },
    )
