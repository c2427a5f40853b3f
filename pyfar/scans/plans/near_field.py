"""The near field of currents as a reusable operator."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import real_array
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.sums.near import require_room_for_fields
from pyfar.radiation.summation.near_field import DipoleFields
from pyfar.scans.plans.plan import LinearPlan, RowOperator, Rows, checked_field


class _Fields(RowOperator):
    def __init__(self, plan: "NearFieldPlan") -> None:
        self.input_shape = len(plan.components), *plan.field_shape
        self.output_shape, self._names = (2, *plan.targets.shape), plan.components
        medium = plan.wavenumber, plan.medium.impedance
        self._sum = DipoleFields(plan.points, plan.targets.reshape(-1, 3), *medium, plan.eps)

    def forward(self, moments: Rows) -> ComplexArray:
        given = dict(zip(self._names, moments, strict=True))
        fields = self._sum.forward(given.get("electric"), given.get("magnetic"))
        return np.reshape(fields, self.output_shape)

    def adjoint(self, fields: Rows) -> ComplexArray:
        electric, magnetic = self._sum.adjoint(*(field.reshape(-1, 3) for field in fields))
        return np.stack([electric if name == "electric" else magnetic for name in self._names])


class NearFieldPlan(LinearPlan):
    """From `electric` (A m) and `magnetic` (V m) moments, each (n, 3), to E and H at `targets`.

    A call gives E in V/m and H in A/m as one array, shape (2, *targets.shape). The plan does not
    know the moments, so `eps` is relative to the field of each source alone; sources that nearly
    cancel need a smaller one.

    Parameters
    ----------
    points
        Of the sources, shape (n, 3), in metres.
    targets
        Shape (..., 3), in metres. None may lie on a source.
    frequency, components, eps, medium
        As for every `Plan`.
    """

    points: RealArray
    targets: RealArray
    components: tuple[str, ...] = ("electric", "magnetic")

    _KNOWN = ("electric", "magnetic")

    def __post_init__(self) -> None:
        super().__post_init__()
        given = self.points, self.targets
        require_room_for_fields(*(a.size // 3 if isinstance(a, np.ndarray) else 0 for a in given))
        self._set(points=real_array("points", self.points, (None, 3)))
        self._set(targets=real_array("targets", self.targets, (..., 3)))
        if not len(self.points) or not self.targets.size:
            raise PyfarError("a plan needs at least one point and one target")
        self._operator  # noqa: B018 - the work, and any refusal, belong to the making of the plan

    @property
    def field_shape(self) -> tuple[int, int]:
        """The shape of each set of moments that the plan takes."""
        return len(self.points), 3

    def adjoint(self, e: ArrayLike, h: ArrayLike) -> ComplexArray:
        """The conjugate transpose, to rounding: shape (len(components), n, 3).

        It takes two arrays of the shape of `targets`. It is not the inverse.
        """
        shape = self.targets.shape
        return self._operator.adjoint([checked_field("e", e, shape), checked_field("h", h, shape)])

    @property
    def _result_shape(self) -> tuple[int, ...]:
        return self.targets.shape

    @cached
    def _operator(self) -> _Fields:
        return _Fields(self)
