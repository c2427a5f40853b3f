"""Directions, polarization bases, regions, stereographic calculus, great circles and surfaces."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.geometry import stereographic as stereographic
    from pyfar.geometry import surfaces as surfaces
    from pyfar.geometry.directions import convert_directions as convert_directions
    from pyfar.geometry.directions import spherical_basis as spherical_basis
    from pyfar.geometry.drawn_regions import Mask as Mask
    from pyfar.geometry.drawn_regions import Polygon as Polygon
    from pyfar.geometry.great_circles import great_circle as great_circle
    from pyfar.geometry.polarization import convert_polarization as convert_polarization
    from pyfar.geometry.polarization_state import PolarizationEllipse as PolarizationEllipse
    from pyfar.geometry.polarization_state import (
        cross_polar_discrimination_db as cross_polar_discrimination_db,
    )
    from pyfar.geometry.polarization_state import mismatch_loss_db as mismatch_loss_db
    from pyfar.geometry.polarization_state import polarization_ellipse as polarization_ellipse
    from pyfar.geometry.polarization_state import stokes as stokes
    from pyfar.geometry.quadrature import solid_angle as solid_angle
    from pyfar.geometry.regions import Cone as Cone
    from pyfar.geometry.regions import Region as Region
    from pyfar.geometry.regions import Sector as Sector
    from pyfar.geometry.regions import WholeSphere as WholeSphere
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "directions": "convert_directions spherical_basis",
            "drawn_regions": "Mask Polygon",
            "great_circles": "great_circle",
            "polarization": "convert_polarization",
            "polarization_state": (
                "PolarizationEllipse cross_polar_discrimination_db "
                "mismatch_loss_db polarization_ellipse stokes"
            ),
            "quadrature": "solid_angle",
            "regions": "Cone Region Sector WholeSphere",
        },
        namespaces="stereographic surfaces",
    )
