"""The far field of outgoing waves, as a model that remembers them."""

import math
from typing import TYPE_CHECKING

from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.patterns.models.base import Model
from pyfar.patterns.models.sphere_series import SphereSeries
from pyfar.waves.spherical.spectrum import degree_holding
from pyfar.waves.spherical.tangential import exact_grid
from pyfar.waves.spherical.transforms import synthesis

if TYPE_CHECKING:
    from pyfar.waves.spherical.expansion import SphericalExpansion


class ModeSum(Model, tag="mode_sum"):
    """The far field of an outgoing `expansion`, to `eps` of its peak.

    One synthesis gives the field's Fourier series in both angles, and that serves every direction
    at a cost that no longer depends on the degree.
    """

    expansion: "SphericalExpansion"
    eps: float = 1e-8

    @cached
    def size(self) -> float:
        return float(degree_holding(self.expansion.power_by_degree(), 1e-10))

    @property
    def offset(self) -> RealArray:
        return self.expansion.wavenumber * self.expansion.centre

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._series.evaluate(theta, phi)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self._series.evaluate_grid(theta, phi)

    @cached
    def _series(self) -> SphereSeries:
        modes = self.expansion
        theta, phi = exact_grid(modes.degree, modes.order)
        values = synthesis(modes.coefficients, len(theta), len(phi))
        values *= math.sqrt(modes.medium.impedance)
        return SphereSeries(values=values, offset=self.offset, size=self.size, eps=self.eps)
