"""Spherical waves in the helicity basis: expansions, Wigner functions and the transforms."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.waves.spherical.expansion import SphericalExpansion as SphericalExpansion
    from pyfar.waves.spherical.transforms import adjoint_analysis as adjoint_analysis
    from pyfar.waves.spherical.transforms import adjoint_synthesis as adjoint_synthesis
    from pyfar.waves.spherical.transforms import analysis as analysis
    from pyfar.waves.spherical.transforms import scalar_analysis as scalar_analysis
    from pyfar.waves.spherical.transforms import scalar_synthesis as scalar_synthesis
    from pyfar.waves.spherical.transforms import synthesis as synthesis
    from pyfar.waves.spherical.waves import spherical_wave as spherical_wave
    from pyfar.waves.spherical.wigner import generalized_spherical as generalized_spherical
    from pyfar.waves.spherical.wigner import wigner_D as wigner_D
    from pyfar.waves.spherical.wigner import wigner_d as wigner_d
    from pyfar.waves.spherical.wigner import wigner_d_degrees as wigner_d_degrees
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "expansion": "SphericalExpansion",
            "transforms": (
                "adjoint_analysis adjoint_synthesis analysis scalar_analysis "
                "scalar_synthesis synthesis"
            ),
            "waves": "spherical_wave",
            "wigner": "generalized_spherical wigner_D wigner_d wigner_d_degrees",
        },
    )
