"""Samples of one field component each, at any positions and polarizations."""

import numpy as np

from pyfar._checks import complex_array, positive, real_array
from pyfar._record import Record
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium


class ScatteredScan(Record, tag="scattered_scan"):
    """Samples ``values[i] = polarizations[i] . E(points[i])`` that lie on no grid.

    Parameters
    ----------
    points
        Positions in metres, shape (n, 3).
    polarizations
        The vector that each sample was taken along, shape (n, 3); complex for a circular probe.
    values
        Complex peak values in V/m, shape (n,).
    frequency
        In Hz.
    """

    points: RealArray
    polarizations: ComplexArray
    values: ComplexArray
    frequency: float
    medium: Medium = VACUUM

    def __post_init__(self) -> None:
        points = real_array("points", self.points, (None, 3))
        if len(points) == 0:
            raise PyfarError("a scattered scan needs at least one sample")
        polarizations = complex_array("polarizations", self.polarizations, (len(points), 3))
        blind = np.flatnonzero(~polarizations.any(axis=1))
        if blind.size:
            raise PyfarError(f"polarizations[{blind[0]}] is the zero vector")
        self._set(
            points=points,
            polarizations=polarizations,
            values=complex_array("values", self.values, (len(points),)),
            frequency=positive("frequency", self.frequency),
        )
