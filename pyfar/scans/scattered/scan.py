"""Samples of one field component each, at any positions and polarizations."""

from weakref import WeakValueDictionary

import numpy as np

from pyfar._checks import choice, complex_array, integer, positive, real_array, sign, tolerance
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, keeps_warnings
from pyfar.geometry.surfaces import Surface
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import GridScan, Schema
from pyfar.scans.scattered import layout
from pyfar.scans.scattered.equivalent import fit_currents, sphere_round
from pyfar.scans.scattered.plane import fit_plane
from pyfar.scans.scattered.poses import checked_boresights, frames_of, is_linear
from pyfar.scans.scattered.samples import Samples, normalised
from pyfar.scans.scattered.sparse import Bounds, Search
from pyfar.scans.scattered.sphere import fit_sphere
from pyfar.scans.stated import checked_statements, with_stated_options

METHODS = ("auto", "planar", "spherical", "currents", "sparse")
# Boresights that a grid brought. A program that knows nothing of them may drop or turn samples by
# `dataclasses.replace`, so they are left out where they no longer fit, and not refused.
_UNASKED: WeakValueDictionary[int, RealArray] = WeakValueDictionary()


class ScatteredScan(Samples, tag="scattered_scan"):
    """Samples ``values[i] = polarizations[i] . E(points[i])`` that lie on no grid.

    Parameters
    ----------
    points
        Positions in metres, shape (n, 3).
    polarizations
        The vector that each sample was taken along, shape (n, 3); complex for a circular probe.
    values
        Complex peak values in V/m, shape (n,).
    boresights
        The probe's +z at each sample, which points toward the antenna, shape (n, 3). With a probe,
        `polarizations` is its +x, and `values` are its signals.
    frequency
        In Hz.
    facing
        For samples near a plane about square to z: +1 if the waves cross it toward +z, or -1
        toward -z. By default they run away from the origin.
    """

    facing: int | None = None

    _schema = Schema("scattered", ("points", "polarizations"), ("values",))

    def __post_init__(self) -> None:
        super().__post_init__()
        points = real_array("points", self.points, (None, 3))
        if len(points) == 0:
            raise PyfarError("a scattered scan needs at least one sample")
        polarizations = complex_array("polarizations", self.polarizations, (len(points), 3))
        zero = np.flatnonzero(~polarizations.any(axis=1))
        if zero.size:
            raise PyfarError(f"polarizations[{zero[0]}] is the zero vector")
        if self.boresights is not None:
            self._set_boresights(self.boresights, polarizations)
        if self.facing is not None:
            self._set(facing=sign("facing", self.facing, "+z or -z"))
        self._set(
            points=points,
            polarizations=polarizations,
            values=complex_array("values", self.values, (len(points),)),
        )

    def _set_boresights(self, given: RealArray, polarizations: ComplexArray) -> None:
        unasked = _UNASKED.get(id(given)) is given
        try:
            self._set(boresights=checked_boresights(given, polarizations))
        except PyfarError:
            if not unasked:
                raise
            self._set(boresights=None)
        if unasked:
            self._with_unasked_boresights()

    def _with_unasked_boresights(self) -> "ScatteredScan":
        """This scan, whose boresights came from a grid and not from the caller."""
        if self.boresights is not None:
            _UNASKED[id(self.boresights)] = self.boresights
        return self

    @property
    def positions(self) -> RealArray:
        return self.points

    @property
    def poses(self) -> RealArray | None:
        """How the probe was held, shape (n, 3, 3), if there are `boresights`; see `Scan.poses`."""
        if self.boresights is None or not is_linear(self.polarizations).all():
            return None
        return frames_of(self.polarizations.real, self.boresights)

    @classmethod
    def from_scan(cls, scan: object) -> "ScatteredScan":
        """The samples of any scan in their poses: one component after the other, row after row."""
        if isinstance(scan, ScatteredScan):
            return scan
        if not isinstance(scan, GridScan):
            raise PyfarError(f"a scan is needed here, not a {type(scan).__name__}")
        rows = [row for row, name in enumerate(scan._schema.electric) if name not in scan.missing]
        frames = scan.poses.reshape(-1, 3, 3)
        # Where the poses are left-handed, the probe is turned over and its second signal reversed.
        hand = np.array([1, np.linalg.det(frames[0]).round()])[rows, None]
        along = hand[..., None] * frames.swapaxes(0, 1)[rows] + 0.0
        return cls(
            points=np.tile(scan.positions.reshape(-1, 3), (len(rows), 1)),
            polarizations=along.reshape(-1, 3).astype(complex),
            values=np.ravel(hand[..., None] * scan._electric()),
            boresights=np.tile(0.0 - frames[:, 2], (len(rows), 1)),
            facing=getattr(scan, "facing", None),
            **scan._inherited(),
        )._with_unasked_boresights()

    @keeps_warnings
    @with_stated_options
    def far_field(
        self,
        *,
        eps: float = 1e-8,
        probe: object = None,
        method: str = "auto",
        antenna_radius: float | None = None,
        antenna_size: float | tuple[float, float] | None = None,
        degree: int | None = None,
        surface: Surface | None = None,
    ) -> FarField:
        """The far field that fits the samples best; `details` has the residual and iterations.

        Parameters
        ----------
        eps
            The residual at which the fit stops, down to 1e-12. It stops sooner where the
            residual stalls, as it does at the noise.
        probe
            As for a `PlanarScan`. It is taken in the pose of each sample. With no `boresights` it
            faces the antenna, square to the plane, sphere or cylinder that the samples lie near.
        method
            ``planar`` fits plane waves, ``spherical`` spherical waves, and ``currents`` equivalent
            currents. ``sparse`` finds where the antenna is, and fits sources only there. ``auto``
            takes the first two for samples near a plane or a sphere, and the last for too few.
        antenna_radius
            In metres: the smallest sphere about the origin that holds the antenna. It sets the
            valid region, bounds the degree, and carries the currents.
        antenna_size
            Near a plane: the antenna's width, or widths along x and y, for the valid region. Near
            a sphere or a cylinder: its diameter, or that and its height along z. With too few
            samples, the search for the antenna starts from it.
        degree
            Near a sphere: the highest n. By default, the one that predicts the samples best.
        surface
            A surface round the antenna to carry the currents, in place of a sphere.
        """
        eps, method = tolerance(eps), choice("`method`", method, METHODS)
        degree = None if degree is None else integer("`degree`", degree, 1)
        scan = normalised(self)
        antenna_size = checked_statements(antenna_size, None, None)["antenna_size"]
        if antenna_radius is not None:
            antenna_radius = positive("`antenna_radius`", antenna_radius)
        wavelength = self.medium.wavelength(self.frequency)
        plane = layout.nearest_plane(self.points, wavelength, self.facing)
        sphere = layout.nearest_sphere(self.points, wavelength)
        shell = next(iter(layout.shells_beside(self.points, wavelength, plane, sphere)), None)
        may_search = method == "auto" and surface is None and degree is None
        if method == "auto" and surface is None and layout.lies_on_plane(plane, sphere):
            method = "planar"
        elif method == "auto":
            method = "spherical" if surface is None and sphere.near else "currents"
        searchable = method == "sparse" or (may_search and shell is not None)
        for name, value, user in (
            ("antenna_size", None if searchable else antenna_size, "planar"),
            ("degree", degree, "spherical"),
            ("surface", surface, "currents"),
        ):
            if value is not None and method != user:
                raise PyfarError(f"`{name}` applies to `method={user}`, but this fit is {method!r}")
        size = antenna_size or self.antenna_size
        on_plane = method == "planar" or (method == "sparse" and plane.near)
        nearest = float(np.linalg.norm(self.points, axis=1).min())
        if not on_plane and surface is None and (antenna_radius or -1) >= nearest:
            raise PyfarError(
                f"a sample lies {nearest:.4g} m from the origin, inside the antenna's sphere "
                f"(`antenna_radius` is {antenna_radius:g} m)"
            )

        def usual() -> tuple[FarField, float]:
            if method == "spherical":
                return fit_sphere(scan, sphere.centre, eps, antenna_radius, degree, probe)
            if method == "planar":
                widths = antenna_size or (antenna_radius and 2 * antenna_radius)
                return fit_plane(scan, plane.axes, eps, widths, probe), 0.0
            carrier = surface
            if carrier is None and antenna_radius is not None:
                carrier = sphere_round(antenna_radius, scan.wavenumber)
            if carrier is None:
                cause = "" if shell else "the samples lie near no plane or sphere: "
                raise PyfarError(
                    f"{cause}equivalent currents need `antenna_radius`, "
                    "or in Python a surface= round the antenna"
                )
            return fit_currents(scan, carrier, eps, probe).far_field(eps=eps), 0.0

        if not searchable:
            return usual()[0]
        if shell is None:
            raise PyfarError("`method=sparse` needs samples near a plane, a sphere or a cylinder")
        search = Search(scan, shell, Bounds(antenna_radius, size), eps, probe)
        unbounded = method == "currents" and antenna_radius is None
        if method == "sparse" or (unbounded and not search.obstacle):
            return search.far_field()
        return search.unless_enough(usual)
