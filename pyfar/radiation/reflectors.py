"""Physical optics: the waves that light a reflector, and the currents that they induce."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_array, physical, real_array
from pyfar._record import Record
from pyfar._types import ComplexArray
from pyfar.errors import PyfarError, TruncationWarning, keeps_warnings, warn
from pyfar.geometry.rigid import direction_vector, rotation_matrix
from pyfar.geometry.sphere import angles_of
from pyfar.geometry.surfaces import Surface
from pyfar.geometry.surfaces.shapes import ORIGIN
from pyfar.geometry.surfaces.surface import checked_surface
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.base import checked_pattern
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.intensity import cartesian
from pyfar.radiation.currents import Currents, as_targets
from pyfar.radiation.elementary import require_transverse
from pyfar.radiation.green import scalar_wave
from pyfar.radiation.products import cross, normal_flow
from pyfar.radiation.surface_checks import resolution, warn_of_normals, warn_of_sampling


class PlaneWave(Record, Monochromatic, tag="plane_wave"):
    """A uniform plane wave.

    Parameters
    ----------
    e
        Its electric field at the origin, shape (3,), in peak V/m, at right angles to `direction`.
    direction
        The way it travels, shape (3,).
    frequency
        In Hz.
    """

    e: ArrayLike = (1.0, 0.0, 0.0)
    direction: ArrayLike = (0.0, 0.0, -1.0)
    frequency: float
    medium: Medium = VACUUM

    def __post_init__(self) -> None:
        e, axis = complex_array("e", self.e, (3,)), direction_vector("direction", self.direction)
        require_transverse("e", e, axis)
        self._set(e=e, direction=axis, frequency=physical("frequency", self.frequency))

    def fields(self, points: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m at points (..., 3) in metres."""
        targets, shape = as_targets(points)
        axis, k = np.asarray(self.direction), self.wavenumber
        e = np.outer(np.exp(-1j * k * (targets @ axis)), np.asarray(self.e)).reshape(shape)
        return e, np.asarray(np.cross(axis, e) / self.medium.impedance, dtype=complex)


class Feed(Record, Monochromatic, tag="feed"):
    """An antenna known by its far field, placed in space. It sends out a spherical wave.

    That holds beyond the antenna's far-field distance. Nearer, use its spherical expansion.

    Parameters
    ----------
    pattern
        The far field in the antenna's own frame.
    position
        Where the origin of that frame is put, shape (3,), in metres.
    rotation
        A scipy `Rotation` or a (3, 3) matrix whose columns are the axes of that frame.
    """

    pattern: FarField
    position: ArrayLike = ORIGIN
    rotation: Any = None

    def __post_init__(self) -> None:
        checked_pattern(self.pattern, "pattern")
        self._set(
            position=real_array("position", self.position, (3,)),
            rotation=np.eye(3) if self.rotation is None else rotation_matrix(self.rotation),
        )

    @property
    def frequency(self) -> float:
        """In Hz."""
        return self.pattern.frequency

    @property
    def medium(self) -> Medium:
        """What the wave travels in."""
        return self.pattern.medium

    def fields(self, points: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m at points (..., 3) in metres."""
        targets, shape = as_targets(points)
        g, _, rays = scalar_wave(targets - np.asarray(self.position), self.pattern.wavenumber)
        own_rays = rays @ self.rotation
        if unknown := np.count_nonzero(~self.pattern.extent._holds(own_rays)):
            warn(
                f"{unknown} of {len(rays)} points lie outside the feed's pattern and get no field: "
                "check where the feed points",
                TruncationWarning,
                "feed_extent",
            )
        own = cartesian(self.pattern, *angles_of(own_rays))
        e = 4 * np.pi * g[:, None] * (own @ self.rotation.T)
        return e.reshape(shape), np.cross(rays, e).reshape(shape) / self.medium.impedance


@keeps_warnings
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
