"""What every plan shares: its directions, its checks, and its face as a matrix."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    broadcast_shape,
    choice,
    complex_array,
    positive,
    real_array,
    tolerance,
)
from pyfar._record import Record, cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.medium import VACUUM, Medium, Monochromatic
from pyfar.patterns.models.base import require_room
from pyfar.scans.inverse.operators import Operator

Rows = ComplexArray | Sequence[ComplexArray]

# BLAS takes a longer product on threads of its own.
_SHORT = 10_000


class LinearPlan(Record, Monochromatic, ABC):
    """A prepared linear map from one or two fields to a result of two parts; see `Plan`."""

    frequency: float
    components: tuple[str, ...]
    eps: float = 1e-8
    medium: Medium = VACUUM

    dtype: ClassVar[np.dtype[np.complex128]] = np.dtype(np.complex128)
    _KNOWN: ClassVar[tuple[str, str]]
    # Whether the operator refuses values that are not finite by itself.
    _FINDS_NAN: ClassVar[bool] = False

    def __post_init__(self) -> None:
        given: Any = self.components
        names = tuple(given) if isinstance(given, list | tuple) else (given,)
        if not names or len({choice("components", n, self._KNOWN) for n in names}) < len(names):
            raise PyfarError(f"components must name {' or '.join(self._KNOWN)} or both, once each")
        frequency = positive("frequency", self.frequency)
        self._set(frequency=frequency, components=names, eps=tolerance(self.eps))

    @property
    @abstractmethod
    def field_shape(self) -> tuple[int, int]:
        """The shape of each field that the plan takes."""

    @property
    @abstractmethod
    def _result_shape(self) -> tuple[int, ...]:
        """The shape of each part of the result."""

    @property
    @abstractmethod
    def _operator(self) -> "RowOperator":
        """The work."""

    @cached
    def shape(self) -> tuple[int, int]:
        """(rows, columns) as a matrix. Both vectors are their components, flat and end to end."""
        return 2 * math.prod(self._result_shape), len(self.components) * math.prod(self.field_shape)

    def __call__(self, *fields: ArrayLike) -> ComplexArray:
        """The two parts of the result, from one array of `field_shape` for each of `components`."""
        if len(fields) != len(self.components):
            raise PyfarError(
                f"the plan takes {' and '.join(self.components)}, but was given {len(fields)} "
                f"array{'s' * (len(fields) != 1)}; choose with components="
            )
        shape, checked = self.field_shape, []
        for name, field in zip(self.components, fields, strict=True):
            checked.append(checked_field(name, field, shape, not self._FINDS_NAN))
        return self._operator.forward(checked).reshape(2, *self._result_shape)

    def matvec(self, vector: ArrayLike) -> ComplexArray:
        """The plan times a vector, or a column, of length ``shape[1]``."""
        given = _vector(vector, self.shape[1])
        fields = list(given.reshape(-1, *self.field_shape))
        return self._operator.forward(fields).reshape(-1, *given.shape[1:])

    def rmatvec(self, vector: ArrayLike) -> ComplexArray:
        """The adjoint times a vector, or a column, of length ``shape[0]``."""
        given = _vector(vector, self.shape[0])
        return self._operator.adjoint(given.reshape(2, -1)).reshape(-1, *given.shape[1:])


class Plan(LinearPlan):
    """A linear map from fields on a fixed geometry to the far field in fixed directions.

    ``plan(*fields)`` gives (F_theta, F_phi) in peak volts, shape (2, *pattern_shape), and `adjoint`
    applies the conjugate transpose. With `shape`, `dtype`, `matvec` and `rmatvec`, it also serves
    wherever scipy takes a linear operator. A call changes nothing in the plan, so threads may share
    one.

    Attributes
    ----------
    frequency
        In Hz.
    directions
        (theta, phi) in radians: two arrays that broadcast together.
    components
        The names of the fields that the plan takes, in order. Any other is zero.
    eps
        The numerical error allowed, down to 1e-12.
    """

    directions: tuple[RealArray, RealArray]

    _OPERATOR: ClassVar[type["PlanOperator"]]

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            theta, phi = self.directions
        except (TypeError, ValueError):
            raise PyfarError("directions must be a pair (theta, phi), in radians") from None
        self._set(
            directions=(real_array("theta", theta), real_array("phi", phi)),
        )
        for angles in self.directions:
            angles.flags.writeable = False
        if 0 in self.pattern_shape:
            raise PyfarError("a plan needs at least one direction")
        require_room(self.pattern_shape)

    @cached
    def pattern_shape(self) -> tuple[int, ...]:
        """The shape of each component that the plan gives: that of the directions."""
        return broadcast_shape(theta=self.directions[0], phi=self.directions[1])

    def adjoint(self, f_theta: ArrayLike, f_phi: ArrayLike) -> ComplexArray:
        """The conjugate transpose, to rounding: shape (len(components), *field_shape).

        It takes two arrays of `pattern_shape`. It is not the inverse.
        """
        shape = self.pattern_shape
        parts = checked_field("f_theta", f_theta, shape), checked_field("f_phi", f_phi, shape)
        return self._operator.adjoint([part.ravel() for part in parts])

    @property
    def _result_shape(self) -> tuple[int, ...]:
        return self.pattern_shape

    @cached
    def _operator(self) -> "PlanOperator":
        return self._OPERATOR(self)


class RowOperator(Operator):
    """Each direction also takes a list of the rows of its argument, which saves stacking them."""

    @abstractmethod
    def forward(self, fields: Rows, /) -> ComplexArray: ...

    @abstractmethod
    def adjoint(self, pattern: Rows, /) -> ComplexArray: ...


class PlanOperator(RowOperator):
    """A plan's work, from (len(components), *field_shape) to (2, directions)."""

    def __init__(self, plan: Plan) -> None:
        theta, phi = (np.broadcast_to(a, plan.pattern_shape).flatten() for a in plan.directions)
        self.input_shape = (len(plan.components), *plan.field_shape)
        self.output_shape = (2, len(theta))
        self._angles, self._names = (theta, phi), plan.components
        # Where each of the components lies in the full pair.
        self._slots = [plan._KNOWN.index(name) for name in plan.components]


def checked_field(name: str, value: Any, shape: tuple[int, ...], scan: bool = True) -> ComplexArray:
    """`complex_array`, with a short way for a small array that is fit for the kernels."""
    if (
        type(value) is np.ndarray
        and value.shape == shape
        and value.dtype == Plan.dtype
        and value.size <= _SHORT
        and (flags := value.flags).c_contiguous
        and flags.aligned
        and (not scan or cmath.isfinite(np.vdot(value, value)))
    ):
        return value
    return complex_array(name, value, shape, copy=False)


def _vector(value: Any, length: int) -> ComplexArray:
    column = getattr(value, "ndim", 1) == 2
    return checked_field("the vector", value, (length, 1) if column else (length,))
