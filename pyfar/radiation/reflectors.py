"""The currents that an incident wave induces on a reflector, by physical optics."""

from typing import Any

import numpy as np

from pyfar.errors import PyfarError
from pyfar.geometry.surfaces import Surface
from pyfar.geometry.surfaces.surface import checked_surface
from pyfar.patterns.far_field import FarField
from pyfar.radiation.currents import Currents
from pyfar.radiation.incident import Feed
from pyfar.radiation.products import cross, normal_flow
from pyfar.radiation.surface_checks import resolution, warn_of_normals, warn_of_sampling


def physical_optics(surface: Surface, incident: Any) -> Currents:
    """The currents J = 2 n x H on the lit side of a perfect conductor.

    They radiate the scattered field; the incident one is not included. An open sheet is lit on
    whichever side the power arrives, and a closed body where its normals face the wave. Shadows
    that one part casts on another are not traced, and there are no edge currents.

    Parameters
    ----------
    surface
        The reflector.
    incident
        A `PlaneWave`, a `Feed`, a `FarField` (a feed at the origin), or any source with `fields`:
        currents, such as those of another reflector, a surface field or a spherical expansion.
    """
    checked_surface(surface)
    if isinstance(incident, FarField):
        incident = Feed(pattern=incident)
    if not all(hasattr(incident, name) for name in ("fields", "frequency", "medium")):
        raise PyfarError(
            f"a {type(incident).__name__} cannot light a reflector: give a plane wave, a feed, "
            "or a source with fields()"
        )
    warn_of_sampling(surface, incident.medium.wavelength(incident.frequency))
    e, h = incident.fields(surface.points)
    side = -np.sign(normal_flow(surface.normals, e, h))
    if surface.closed:
        warn_of_normals(surface)
        side = np.maximum(side, 0)
    if not side.any():
        raise PyfarError("no power from the incident wave falls on the surface")
    return Currents(
        points=surface.points,
        electric=cross(surface.normals * (2 * side * surface.weights)[:, None], h),
        frequency=incident.frequency,
        medium=incident.medium,
        spacing=resolution(surface),
    )
