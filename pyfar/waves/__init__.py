"""Solutions of Maxwell's equations: plane, cylindrical, spherical, guided and TEM waves."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.waves import riemann_silberstein as riemann_silberstein
    from pyfar.waves import spherical as spherical
    from pyfar.waves import tem as tem
    from pyfar.waves.cylindrical import cylindrical_wave as cylindrical_wave
    from pyfar.waves.waveguide import CircularWaveguideMode as CircularWaveguideMode
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "cylindrical": "cylindrical_wave",
            "waveguide": "CircularWaveguideMode",
        },
        namespaces="riemann_silberstein spherical tem",
    )
