"""The far field of point currents."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.far_sum import radiate
from pyfar.patterns.model import Model

METHODS = ("auto", "direct")


class CurrentPattern(Model, tag="current_pattern"):
    """The pattern of `moments` (n, 6), as `far_moments` makes them, at k times `points` (n, 3)."""

    points: RealArray
    moments: ComplexArray
    eps: float
    method: str

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.points - self.offset, axis=1).max())

    @property
    def offset(self) -> RealArray:
        return np.asarray((self.points.min(axis=0) + self.points.max(axis=0)) / 2)

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        (values,) = radiate(self.points / math.pi, self.moments, theta, phi)
        return np.asarray(values)
