"""Fields sampled on a surface, and what they radiate by the equivalence principle."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, given_fields, physical
from pyfar._record import Record, cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import (
    Notice,
    PyfarError,
    TruncationWarning,
    checked_warnings,
    collecting,
    keeps_warnings,
    warn,
)
from pyfar.geometry.surfaces import Surface
from pyfar.geometry.surfaces.surface import checked_surface
from pyfar.kernels.sums.near import stratton_chu, stratton_chu_helicity
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.far_field import FarField
from pyfar.radiation.currents import Currents, as_targets, summation_for, warn_unresolved
from pyfar.radiation.images import Images, Wall, in_front, open_directions, screened
from pyfar.radiation.products import cross, normal_flow
from pyfar.radiation.surface_checks import (
    FittedPlane,
    resolution,
    warn_of_normals,
    warn_of_sampling,
)
from pyfar.radiation.surface_trust import check_enclosure, check_flow_along, seen_from_plane
from pyfar.radiation.vector_potentials import helicity_field
from pyfar.waves.riemann_silberstein import fields_of_helicity, one_helicity


class SurfaceField(Record, Monochromatic, tag="surface_field"):
    """E and H on a surface that separates the sources from the space they radiate into.

    With both fields the surface may have any shape. One field alone needs a plane, on which it is
    taken as zero beyond the samples, and radiates only in front of that plane.

    Parameters
    ----------
    points, normals
        Shape (n, 3): positions in metres, and unit vectors that point away from the sources.
    weights
        The area that each point stands for, shape (n,), in square metres.
    e, h
        Shape (n, 3), peak values in V/m and A/m. Only the Stratton-Chu integral reads their
        normal components.
    frequency
        In Hz.
    medium
        What fills the space outside.
    aperture
        True if the field really ends where the samples do, as in an opening in a screen. Otherwise
        an open surface is taken as cut from a wider field, and its far field allows for that.
    warnings
        What its reader warned of. Its currents and its far field inherit that.
    """

    points: RealArray
    normals: RealArray
    weights: RealArray
    e: ComplexArray | None = None
    h: ComplexArray | None = None
    frequency: float
    medium: Medium = VACUUM
    aperture: bool = False
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        self._set(warnings=checked_warnings(self.warnings))
        self._set(**self.surface.__getstate__(), frequency=physical("frequency", self.frequency))
        self._set(**given_fields("a surface field", self.points.shape, e=self.e, h=self.h))

    @classmethod
    def on(
        cls,
        surface: Surface,
        e: ArrayLike | None = None,
        h: ArrayLike | None = None,
        *,
        frequency: float,
        medium: Medium = VACUUM,
        aperture: bool = False,
    ) -> "SurfaceField":
        """The fields `e` and `h`, given at the points of a ready surface."""
        checked_surface(surface)
        given: dict[str, Any] = {"e": e, "h": h} | surface.__getstate__()
        field = cls(frequency=frequency, medium=medium, aperture=aperture, **given)
        # The frequencies of a sweep share one check of the surface.
        field._set(surface=surface)
        return field

    @cached
    def surface(self) -> Surface:
        """The geometry alone."""
        return Surface(points=self.points, normals=self.normals, weights=self.weights)

    def flux(self, helicity: int | None = None) -> float:
        """The watts that cross the surface along its normals; or those of a helicity, +1 or -1."""
        e, h = self._both()
        if helicity is not None:
            e, h = fields_of_helicity(
                one_helicity(e, h, helicity, self.medium), helicity, self.medium
            )
        warn_of_normals(self.surface)
        return float((self.weights * normal_flow(self.normals, e, h)).sum())

    def flipped(self) -> "SurfaceField":
        """The same fields, with every normal reversed."""
        return replace(self, normals=-self.normals)

    def mirrored(self, *walls: Wall) -> "SurfaceField":
        """The whole surface, from the part that a solver computed between planes of symmetry.

        The walls are as in `with_images`. For a real ground plane, use `Grounded`.
        """
        images = Images(walls, self.points)
        return replace(
            self,
            points=images.points,
            normals=images.normals(self.normals),
            weights=np.tile(self.weights, images.count),
            e=images.electric(self.e),
            h=images.magnetic(self.h),
        )

    @keeps_warnings
    def currents(self, equivalence: str | None = None) -> Currents:
        """The equivalent current moments.

        Parameters
        ----------
        equivalence
            "eh" for J = n x H and M = E x n, "e" for M = 2 E x n, or "h" for J = 2 n x H. The last
            two hold only in front of the plane. By default, every field that is present is used.
        """
        equivalence = self._equivalence(equivalence)
        self._inspect(equivalence)
        return self._currents(equivalence)

    def fields(
        self,
        points: ArrayLike,
        *,
        method: str = "currents",
        helicity: int | None = None,
        equivalence: str | None = None,
        eps: float | None = None,
    ) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m at points (..., 3) in metres.

        They vanish inside a closed surface, and behind a plane that gives one field alone.

        Parameters
        ----------
        method
            "currents" radiates the equivalent currents. "stratton_chu" needs a closed surface
            with all three components of both fields; its kernel is less singular, so it keeps
            more accuracy close to the surface.
        helicity
            +1 or -1 for just the right- or left-handed part of E and H, which costs less.
        equivalence
            As in `currents`.
        eps
            As in `Currents.fields`.
        """
        targets, shape = as_targets(points)
        equivalence = self._equivalence(equivalence)
        choice("`method`", method, ("currents", "stratton_chu"))
        if method == "stratton_chu" and equivalence != "eh":
            raise PyfarError("the Stratton-Chu integral needs both e and h")
        self._inspect(equivalence)
        if method == "stratton_chu":
            e, h = self._stratton_chu(targets, helicity, eps)
        elif equivalence == "eh":
            e, h = self._radiate(equivalence, targets, helicity, eps)
        else:
            front = in_front([self._plane.wall], targets, self._plane.thickness)
            e, h = np.zeros((2, len(targets), 3), dtype=complex)
            e[front], h[front] = self._radiate(equivalence, targets[front], helicity, eps)
        return e.reshape(shape), h.reshape(shape)

    @keeps_warnings
    def far_field(
        self, *, eps: float = 1e-8, method: str = "auto", equivalence: str | None = None
    ) -> FarField:
        """The far field. See `Currents.far_field`, and `currents` for the `equivalence`."""
        equivalence = self._equivalence(equivalence)
        with collecting(pass_on=True) as found:
            self._inspect(equivalence)
        currents = self._currents(equivalence)
        far = currents.far_field(eps=eps, method=method)
        if equivalence != "eh":
            far = screened(far, [self._plane.wall])
        elif self._plane.flat:
            far = replace(far, valid=open_directions([self._plane.wall]))
        # Wrong normals or coarse steps would fail the other checks too, under the wrong name.
        if not self.aperture and not {"normals", "surface_step"} & {each.code for each in found}:
            far = self._judged(far, currents)
        return replace(far, details=far.details | {"equivalence": equivalence})

    def _judged(self, far: FarField, currents: Currents) -> FarField:
        """The pattern, valid where the samples bear it out, with a warning where they do not."""
        if not self._plane.nearly_flat:
            check_enclosure(far, currents, self.surface, self._flow, self.warnings)
            return far
        if self.e is not None and self.h is not None:
            check_flow_along(self.points, self.e, self.h, self.wavenumber)
        field = currents.electric if currents.magnetic is None else currents.magnetic
        assert field is not None
        wall = self._plane.wall
        densities = field / np.maximum(self.weights, 1e-12 * self.weights.max())[:, None]
        far = replace(far, valid=open_directions([wall]))
        return seen_from_plane(far, currents, np.asarray(wall.normal), densities)

    @cached
    def _flow(self) -> RealArray:
        """The watts that cross each sample's area."""
        return self.weights * normal_flow(self.normals, *self._both())

    @cached
    def _plane(self) -> FittedPlane:
        return FittedPlane.of(self.surface, self.medium.wavelength(self.frequency))

    def _equivalence(self, asked: str | None) -> str:
        present = "e" * (self.e is not None) + "h" * (self.h is not None)
        if asked is not None and choice("`equivalence`", asked, ("eh", "e", "h")) not in present:
            raise PyfarError(f"`equivalence={asked}` cannot be had from {present} alone")
        return asked or present

    def _inspect(self, equivalence: str) -> None:
        """Warn of whatever spoils the radiation integral."""
        warn_of_normals(self.surface, None if self.e is None or self.h is None else self._flow)
        if equivalence != "eh":
            self._plane.require(equivalence.upper())
        warn_of_sampling(self.surface, self.medium.wavelength(self.frequency))

    def _currents(self, equivalence: str) -> Currents:
        areas = self.normals * (self.weights if equivalence == "eh" else 2 * self.weights)[:, None]
        return Currents(
            points=self.points,
            electric=None if self.h is None or equivalence == "e" else cross(areas, self.h),
            magnetic=None if self.e is None or equivalence == "h" else cross(-areas, self.e),
            frequency=self.frequency,
            medium=self.medium,
            spacing=resolution(self.surface),
        )

    def _radiate(
        self, equivalence: str, targets: RealArray, helicity: int | None, eps: float | None
    ) -> tuple[ComplexArray, ComplexArray]:
        currents = self._currents(equivalence)
        if helicity is None:
            return currents.fields(targets, eps=eps)
        return fields_of_helicity(
            helicity_field(currents, targets, helicity, eps=eps), helicity, self.medium
        )

    def _stratton_chu(
        self, targets: RealArray, helicity: int | None, eps: float | None
    ) -> tuple[ComplexArray, ComplexArray]:
        if not self.surface.closed:
            warn(
                "the surface is open, so the Stratton-Chu integral lacks the charge on its rim; "
                'method="currents" includes it',
                TruncationWarning,
                "open_surface",
            )
        areas, k = self.normals * self.weights[:, None], self.wavenumber
        summation = summation_for(eps, resolution(self.surface), k)
        if helicity is None:
            e, h, nearest = stratton_chu(
                self.points, areas, *self._both(), targets, k, self.medium.impedance, summation
            )
        else:
            given = one_helicity(*self._both(), helicity, self.medium)
            field, nearest = stratton_chu_helicity(
                self.points, areas, given, targets, k, helicity, summation
            )
            e, h = fields_of_helicity(field, helicity, self.medium)
        warn_unresolved(self.points, resolution(self.surface), targets, nearest)
        return e, h

    def _both(self) -> tuple[ComplexArray, ComplexArray]:
        if self.e is None or self.h is None:
            raise PyfarError("this needs both e and h, but the surface field has one alone")
        return self.e, self.h
