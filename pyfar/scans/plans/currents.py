"""The radiation integral as a reusable operator."""

import logging

import numpy as np

from pyfar._checks import choice, real_array
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.sums.far import far_moments
from pyfar.radiation.summation.plan import FarPlan
from pyfar.radiation.summation.shares import METHODS
from pyfar.scans.plans.plan import Plan, PlanOperator, Rows

_log = logging.getLogger(__name__)


class _RadiationIntegral(PlanOperator):
    def __init__(self, plan: "CurrentsPlan") -> None:
        super().__init__(plan)
        self._medium, count = (plan.wavenumber, plan.medium.impedance), self.output_shape[1]
        self._sum = FarPlan(plan.wavenumber * plan.points, plan.eps, plan.method, count)
        paths = ", ".join(self._sum.paths)
        _log.debug("currents plan: %d sources to %d directions, %s", len(plan.points), count, paths)

    def forward(self, fields: Rows) -> ComplexArray:
        given = dict(zip(self._names, fields, strict=True))
        moments = far_moments(given.get("electric"), given.get("magnetic"), *self._medium)
        return self._sum.evaluate(self._sum.spectra(moments), *self._angles)

    def adjoint(self, pattern: Rows) -> ComplexArray:
        unit = np.ones((1, 3), complex)
        moments = self._sum.adjoint(np.asarray(pattern), *self._angles)
        moments *= far_moments(unit, unit, *self._medium).conj()
        return np.stack([moments[:, 3 * slot : 3 * slot + 3] for slot in self._slots])


class CurrentsPlan(Plan):
    """From `electric` (A m) and `magnetic` (V m) moments, each (n, 3), to the far field.

    The plan does not know the moments, so `eps` is relative to the field that they would give if
    their powers added. Sources that nearly cancel need a smaller one, or ``method="direct"``.

    Parameters
    ----------
    points
        Shape (n, 3), in metres.
    method
        As in `Currents.far_field`.
    frequency, directions, components, eps, medium
        As for every `Plan`.
    """

    points: RealArray
    method: str = "auto"
    components: tuple[str, ...] = ("electric", "magnetic")

    _KNOWN = ("electric", "magnetic")
    _OPERATOR = _RadiationIntegral

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(points=real_array("points", self.points, (None, 3)))
        choice("`method`", self.method, METHODS)
        if not len(self.points):
            raise PyfarError("currents need at least one point")
        self._operator  # noqa: B018 - the work, and any refusal, belong to the making of the plan

    @property
    def field_shape(self) -> tuple[int, int]:
        return len(self.points), 3
