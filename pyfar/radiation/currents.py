"""Electric and magnetic point currents, and the fields that they radiate."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import given_fields, physical, point_array, real_array, tolerance
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar._units import format_frequency
from pyfar.errors import Notice, PyfarError, SamplingWarning, checked_warnings, warn
from pyfar.kernels.sums.far import far_moments
from pyfar.kernels.sums.near import Summation, dipole_fields, require_room_for_fields
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.far_field import FarField
from pyfar.progress import watched
from pyfar.radiation.summation.pattern import CurrentPattern


class Currents(Record, Monochromatic, tag="currents"):
    """Electric and magnetic current moments at points. ``a + b`` radiates both sets together.

    Parameters
    ----------
    points
        Shape (n, 3), in metres.
    electric, magnetic
        Shape (n, 3), peak values in A m and V m: on a mesh, the current density times the size of
        the cell. One of the two may be left out.
    frequency
        In Hz.
    medium
        What fills all space.
    spacing
        Where the points sample a continuous current: the mesh size in metres, one number or one a
        point (zero for a true dipole). `fields` then warns of a target that is nearer than this.
    warnings
        What was warned of while they were read or made. Their far field inherits it.
    """

    points: RealArray
    electric: ComplexArray | None = None
    magnetic: ComplexArray | None = None
    frequency: float
    medium: Medium = VACUUM
    spacing: RealArray | float | None = None
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        self._set(warnings=checked_warnings(self.warnings))
        points = real_array("points", self.points, (None, 3))
        if not len(points):
            raise PyfarError("currents need at least one point")
        self._set(points=points, frequency=physical("frequency", self.frequency))
        self._set(
            **given_fields(
                "a set of currents", points.shape, electric=self.electric, magnetic=self.magnetic
            )
        )
        if self.spacing is not None:
            spacing = real_array("spacing", self.spacing)
            if spacing.shape not in ((), (len(points),)) or (spacing < 0).any():
                raise PyfarError(
                    f"spacing must be one length or {len(points)}, none of them negative"
                )
            self._set(spacing=spacing if spacing.ndim else float(spacing))

    def __add__(self, other: "Currents") -> "Currents":
        if not isinstance(other, Currents):
            return NotImplemented
        if not math.isclose(self.frequency, other.frequency, rel_tol=1e-12):
            raise PyfarError(
                f"cannot add currents at {format_frequency(self.frequency)} "
                f"to currents at {format_frequency(other.frequency)}"
            )
        if self.medium != other.medium:
            raise PyfarError("cannot add currents that lie in different media")
        joined: dict[str, Any] = {"warnings": self.warnings + other.warnings}
        for name, row in (
            ("points", (3,)),
            ("electric", (3,)),
            ("magnetic", (3,)),
            ("spacing", ()),
        ):
            parts = [(getattr(each, name), (len(each.points), *row)) for each in (self, other)]
            if any(part is not None for part, _ in parts):
                joined[name] = np.concatenate(
                    [np.broadcast_to(0.0 if part is None else part, shape) for part, shape in parts]
                )
        return Currents(frequency=self.frequency, medium=self.medium, **joined)

    def fields(
        self, points: ArrayLike, *, eps: float | None = None
    ) -> tuple[ComplexArray, ComplexArray]:
        """E in V/m and H in A/m, at any distance, at points (..., 3) in metres.

        Each has the shape of `points`. A point on a source is an error.

        Parameters
        ----------
        eps
            The error allowed, relative to the largest field at these points. The cheapest path
            that meets it is taken. With none, every source is summed at every point, exactly.
        """
        targets, shape = as_targets(points)
        e, h, nearest = dipole_fields(
            self.points,
            self.electric,
            self.magnetic,
            targets,
            self.wavenumber,
            self.medium.impedance,
            summation_for(eps, self.spacing, self.wavenumber),
        )
        warn_unresolved(self.points, self.spacing, targets, nearest)
        return e.reshape(shape), h.reshape(shape)

    def far_field(self, *, eps: float = 1e-8, method: str = "auto") -> FarField:
        """The far field over the whole sphere.

        With ``auto``, the work waits for the first call that needs it, unless progress is watched.

        Parameters
        ----------
        eps
            The error allowed, relative to the pattern's peak; 1e-12 at least.
        method
            ``direct`` sums every source toward every direction, exactly. ``multilevel`` merges the
            patterns of ever larger groups of sources. ``planar`` takes flat, regular faces through
            the FFT. ``auto`` picks the cheapest for the sources and the number of directions.
        """
        k = self.wavenumber
        model = CurrentPattern(
            points=k * self.points,
            moments=far_moments(self.electric, self.magnetic, k, self.medium.impedance),
            eps=eps,
            method=method,
        )
        # Whoever watches progress expects the long step here. When it is done changes no value.
        if method in ("multilevel", "planar") or (method == "auto" and watched()):
            model.prepare()
        return FarField(
            model=model,
            frequency=self.frequency,
            medium=self.medium,
            eps=model.eps,
            warnings=self.warnings,
            details={"method": method, "sources": len(self.points)},
        )


def require_currents(value: object) -> None:
    """Refuse anything but `Currents`."""
    if not isinstance(value, Currents):
        remedy = "; call its currents()" if callable(getattr(value, "currents", None)) else ""
        raise PyfarError(f"currents must be Currents, not a {type(value).__name__}{remedy}")


def as_targets(points: ArrayLike) -> tuple[RealArray, tuple[int, ...]]:
    """A caller's points (..., 3) as checked rows (m, 3), and the shape that they came in."""
    # The array may be only a view or a map of a file, so it is judged before it is copied.
    require_room_for_fields(0, points.size // 3 if isinstance(points, np.ndarray) else 0)
    targets = point_array(points)
    return targets.reshape(-1, 3), targets.shape


def fields_of(
    source: Any, points: RealArray, eps: float | None
) -> tuple[ComplexArray, ComplexArray]:
    """E and H of anything that has `fields`; to `eps` if it is a sum that can be made faster."""
    summed = getattr(source, "_tag", None) in ("currents", "surface_field", "grounded")
    eps = None if eps is None else tolerance(eps, floor=1e-15)
    e, h = source.fields(points, eps=eps) if summed else source.fields(points)
    return e, h


def summation_for(eps: float | None, spacing: RealArray | float | None, k: float) -> Summation:
    """A sum to `eps` that still finds the targets within the mesh's `spacing` of a source."""
    from pyfar.radiation.summation.near_field import summation

    return summation(eps, 0.0 if spacing is None else k * float(np.max(spacing)))


def warn_unresolved(
    points: RealArray, spacing: RealArray | float | None, targets: RealArray, nearest: RealArray
) -> None:
    """Warn of targets whose closest source, `nearest` away, is nearer than the mesh size there."""
    if spacing is None:
        return
    (close,) = np.nonzero(nearest < np.max(spacing))
    if len(close) and isinstance(spacing, np.ndarray):
        from scipy.spatial import KDTree

        close = close[nearest[close] < spacing[KDTree(points).query(targets[close])[1]]]
    if len(close):
        warn(
            f"{len(close)} of {len(targets)} points lie nearer to the sources than the mesh size "
            f"(point {close[0]} is {nearest[close[0]]:.3g} m away), so their fields are those of "
            "separate dipoles: refine the mesh or move the points away",
            SamplingWarning,
            "near_sources",
        )
