"""Sources in the antenna's plane, which continue a planar scan.

Each component, or each port's signal, is a wave of its own. A probe only widens the sources by its
own size, so it need not be known here.
"""

from collections.abc import Sequence

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.patterns.far_field import FarField
from pyfar.scans.base import GridScan
from pyfar.scans.extrapolation.fit import Sources
from pyfar.scans.extrapolation.grids import (
    BLUR,
    CONTRAST,
    FLOOR,
    FOCUSED,
    ROOM,
    fade,
    lengthened,
    obstacle,
    rows_to_add,
    smooth_envelope,
)
from pyfar.scans.extrapolation.verdict import S, Transform, extrapolated
from pyfar.scans.inverse.support import Support, SupportToPlane

# In wavelengths: how far past the stated size its sources fade out, as a probe and a rim widen it.
_SKIRT = 1.2


def extrapolated_plane(scan: S, sizes: Sequence[float] | None, transform: Transform[S]) -> FarField:
    """The far field of a plane, for an antenna of these `sizes` along x and y, if known."""
    wavelength = scan.medium.wavelength(scan.frequency)
    x, y = (obstacle(*pair, wavelength) for pair in zip(scan.axes, sizes or (0, 0), strict=True))
    return extrapolated(scan, lambda values: PlaneSources(scan, values, sizes), transform, x or y)


class PlaneSources(Sources):
    """Behind the `values` of a `scan`, for an antenna of these `sizes` along x and y, if known."""

    caution = 0.3

    def __init__(self, scan: GridScan, values: ComplexArray, sizes: Sequence[float] | None) -> None:
        self._distance = scan._distance * float(scan.poses[0, 0, 2, 2])
        if self._distance <= 0:
            raise PyfarError(
                "`extrapolate` needs the scan's `distance` from the antenna, which lies in z = 0"
            )
        self._scan, self._sizes = scan, sizes
        self._wavelength = wavelength = scan.medium.wavelength(scan.frequency)
        halves = np.zeros(2) if sizes is None else np.array(sizes) / 2
        ends = np.array([[axis.min(), axis.max()] for axis in scan.axes])
        # An antenna beside the scan may shine on it, but not at more than 60 degrees.
        beside = np.maximum(ends[:, 0], -ends[:, 1]) - halves < 1.7 * self._distance
        self._centre = np.where(beside, 0, ends.mean(axis=1))
        stated = self._centre[:, None] + np.outer(halves, [-1, 1])
        self._place(np.hstack([ends, stated]))
        level = self.envelope(self.operator.adjoint(values))
        found = np.array(
            [
                axis[level.max(axis=1 - index) > FOCUSED][[0, -1]]
                for index, axis in enumerate(self._support[:2])
            ]
        )
        self._place(found if sizes is None else np.hstack([found, stated]))
        pairs = list(zip(scan.axes, found, strict=True))
        self.added = np.array([rows_to_add(*pair, self._distance, wavelength) for pair in pairs])
        self.axes = lengthened(scan.axes[0], self.added[0]), lengthened(scan.axes[1], self.added[1])

    def _place(self, places: RealArray) -> None:
        """Lay the sources round these `places`: a row of x, and one of y."""
        sizes = np.ptp(places, axis=1) + 2 * ROOM * self._wavelength
        centre = (*(places.min(axis=1) + places.max(axis=1)) / 2, 0.0)
        self._support = Support.within(sizes, self._wavelength, self._scan.steps, centre=centre)
        self.operator = self._onto(*self._scan.axes)

    def _onto(self, x: RealArray, y: RealArray) -> SupportToPlane:
        scan = self._scan
        return SupportToPlane(
            self._support, x, y, self._distance, scan.wavenumber, list(scan.components)
        )

    def stated(self) -> RealArray | None:
        if self._sizes is None:
            return None
        x, y = (
            np.clip(1 + (size / 2 - np.abs(axis - middle)) / (_SKIRT * self._wavelength), 0, 1) ** 2
            for axis, middle, size in zip(self._support[:2], self._centre, self._sizes, strict=True)
        )
        return np.asarray(np.maximum(np.outer(x, y), FLOOR))

    def envelope(self, unknowns: ComplexArray) -> RealArray:
        widths = [BLUR * self._wavelength / step for step in self._support.steps]
        return smooth_envelope(unknowns, widths, contrast=CONTRAST)

    def continued(self, unknowns: ComplexArray) -> ComplexArray:
        x, y = map(fade, self.operator.output_shape[1:], self.added)
        return self._onto(*self.axes).forward(unknowns) * np.outer(x, y)
