"""Physical optics: the waves that light a reflector, and the currents that they induce."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_array, physical, real_array
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import (
    AccuracyWarning,
    PyfarError,
    SamplingWarning,
    TruncationWarning,
    keeps_warnings,
    warn,
)
from pyfar.geometry.rigid import direction_vector, rotation_matrix
from pyfar.geometry.sphere import angles_of
from pyfar.geometry.surfaces import Surface
from pyfar.geometry.surfaces.shapes import ORIGIN
from pyfar.geometry.surfaces.surface import checked_surface
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.base import checked_pattern
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.intensity import cartesian
from pyfar.radiation.currents import Currents, as_targets, fields_of
from pyfar.radiation.elementary import require_transverse
from pyfar.radiation.green import scalar_wave
from pyfar.radiation.products import cross
from pyfar.radiation.surface_checks import resolution, warn_of_normals

# The turns of phase from one sample to the next that the sum can follow. The current stops short at
# the edge of a shadow, which passes between the samples and so needs more of them.
_MOST_TURNS, _MOST_TURNS_AT_SHADOW = 0.7, 0.5
# So small a share of the currents may be sampled badly.
_SLIGHT = 0.01
_EDGE_ERROR = 0.04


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
def physical_optics(surface: Surface, incident: Any, *, eps: float | None = 1e-8) -> Currents:
    """The currents J = 2 n x H on the lit side of a perfect conductor.

    They radiate the scattered field; the incident one is not included. An open sheet is lit on
    whichever side the power arrives, and a closed body where its normals face the wave. Shadows
    that one part casts on another are not traced, and there are no edge currents. The currents keep
    a warning if they are too far apart for the scattered field in some direction.

    Parameters
    ----------
    surface
        The reflector.
    incident
        A `PlaneWave`, a `Feed`, a `FarField` (a feed at the origin), or any source with `fields`:
        currents, such as those of another reflector, a surface field or a spherical expansion.
    eps
        The error allowed in the field of currents or a surface field, as in `Currents.fields`.
    """
    checked_surface(surface)
    if isinstance(incident, FarField):
        incident = Feed(pattern=incident)
    if not all(hasattr(incident, name) for name in ("fields", "frequency", "medium")):
        raise PyfarError(
            f"a {type(incident).__name__} cannot light a reflector: give a plane wave, a feed, "
            "or a source with fields()"
        )
    for notice in getattr(getattr(incident, "pattern", incident), "warnings", ()):
        said = notice._about("incident")
        warn(said.template, AccuracyWarning, said.code)
    e, h = fields_of(incident, surface.points, eps)
    flow = cross(e, h.conj()).real
    cosines = -np.einsum("ij,ij->i", flow, surface.normals)
    cosines /= np.maximum(np.linalg.norm(flow, axis=1), 1e-300)
    # Rounding must not decide whether a face that the wave grazes is lit.
    side = np.sign(cosines) * (np.abs(cosines) > 1e-9)
    if not ((side > 0) if surface.closed else side).any():
        raise PyfarError("no power from the incident wave falls on the surface")
    if surface.closed:
        warn_of_normals(surface)
        side = (1 + side) / 2
    moments = cross(surface.normals * (2 * side * surface.weights)[:, None], h)
    _check_sampling(surface, cosines, moments, incident.medium.wavelength(incident.frequency))
    return Currents(
        points=surface.points,
        electric=moments,
        frequency=incident.frequency,
        medium=incident.medium,
        spacing=resolution(surface),
    )


def _check_sampling(
    surface: Surface, cosines: RealArray, moments: ComplexArray, wavelength: float
) -> None:
    """Warn if the samples cannot follow the integrand toward some direction.

    Along the surface its phase runs at k sin(incidence) for the wave that arrives, and at up to k
    more for the one that leaves. The sum aliases as that nears a whole turn in each step.
    """
    rates = 1 + np.sqrt(np.maximum(1 - cosines**2, 0))
    order = np.argsort(rates)
    shares = np.cumsum(np.linalg.norm(moments, axis=1)[order])
    fastest = float(rates[order][np.searchsorted(shares, (1 - _SLIGHT) * shares[-1])])
    turns = _MOST_TURNS
    if surface.closed or cosines.min() < -1e-9 < 1e-9 < cosines.max():
        turns = _MOST_TURNS_AT_SHADOW
    elif np.median(surface.weights) > 0.8 * surface.weights.max():
        # Even steps overrate the wave from each edge by 1 / sinc, which tells on a small sheet.
        edge = wavelength / (math.pi * fastest * math.sqrt(surface.area))
        tried = np.linspace(0, turns, 71)
        turns = float(tried[edge * (1 / np.sinc(tried) - 1) < _EDGE_ERROR].max())
    step, longest = surface.spacing / wavelength, min(turns / fastest, 0.5)
    if step > 1.01 * longest:
        message = (
            f"the surface is sampled every {step:.2g} wavelengths, too coarse for the phase of the "
            "incident and the scattered wave together, so the field is wrong in some directions, "
            f"first back toward the source: use a spacing of {longest * wavelength:.3g} m "
            "or less"
        )
        warn(message, SamplingWarning, "surface_step")
