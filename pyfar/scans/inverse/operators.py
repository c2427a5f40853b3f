"""Linear maps that are applied without their matrix, and that compose with ``@``."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyfar._types import BoolArray, ComplexArray, RealArray


class Operator(ABC):
    """A linear map from arrays of `input_shape` to arrays of `output_shape`.

    ``a @ b`` applies b and then a, as in ``sampling @ probe @ sources``. Neither direction changes
    its argument, but either may return it.
    """

    input_shape: tuple[int, ...]
    output_shape: tuple[int, ...]

    @abstractmethod
    def forward(self, inputs: ComplexArray, /) -> ComplexArray:
        """The map itself."""

    @abstractmethod
    def adjoint(self, outputs: ComplexArray, /) -> ComplexArray:
        """Its conjugate transpose, to rounding."""

    def __matmul__(self, first: "Operator") -> "Operator":
        return _Product(self, first)


class _Product(Operator):
    def __init__(self, second: Operator, first: Operator) -> None:
        if first.output_shape != second.input_shape:
            raise ValueError(f"{first.output_shape} cannot feed a map of {second.input_shape}")
        self._first, self._second = first, second
        self.input_shape, self.output_shape = first.input_shape, second.output_shape

    def forward(self, inputs: ComplexArray) -> ComplexArray:
        return self._second.forward(self._first.forward(inputs))

    def adjoint(self, outputs: ComplexArray) -> ComplexArray:
        return self._first.adjoint(self._second.adjoint(outputs))


class Diagonal(Operator):
    """Weights, a mask or a preconditioner: `factors` that broadcast to arrays of `shape`."""

    def __init__(self, factors: ComplexArray | RealArray | BoolArray, shape: tuple[int, ...]):
        self._factors, self.input_shape, self.output_shape = factors, shape, shape

    def forward(self, inputs: ComplexArray) -> ComplexArray:
        return np.asarray(self._factors * inputs)

    def adjoint(self, outputs: ComplexArray) -> ComplexArray:
        return np.asarray(np.conj(self._factors) * outputs)


class Sparse(Operator):
    """A sparse `matrix` of scipy's, between arrays that it takes as flat."""

    def __init__(self, matrix: Any, input_shape: tuple[int, ...], output_shape: tuple[int, ...]):
        self._matrix, self._adjoint = matrix, matrix.conj(copy=False).T
        self.input_shape, self.output_shape = input_shape, output_shape

    def forward(self, inputs: ComplexArray) -> ComplexArray:
        return np.asarray(self._matrix @ inputs.ravel()).reshape(self.output_shape)

    def adjoint(self, outputs: ComplexArray) -> ComplexArray:
        return np.asarray(self._adjoint @ outputs.ravel()).reshape(self.input_shape)

    def single(self) -> "Sparse":
        """The same map, for arrays that are to stay in single precision."""
        return Sparse(self._matrix.astype(np.complex64), self.input_shape, self.output_shape)


class Stacked(Operator):
    """Several maps of the same inputs, with their outputs flattened and joined end to end."""

    def __init__(self, parts: Sequence[Operator]) -> None:
        self._parts = parts
        self._ends = np.cumsum([math.prod(part.output_shape) for part in parts])
        self.input_shape, self.output_shape = parts[0].input_shape, (int(self._ends[-1]),)

    def forward(self, inputs: ComplexArray) -> ComplexArray:
        return np.concatenate([part.forward(inputs).ravel() for part in self._parts])

    def adjoint(self, outputs: ComplexArray) -> ComplexArray:
        pairs = zip(self._parts, self.split(outputs), strict=True)
        return np.asarray(sum(part.adjoint(own) for part, own in pairs))

    def split(self, outputs: NDArray[Any]) -> list[NDArray[Any]]:
        """Views of each map's share of the outputs, in its own shape."""
        shares = zip(self._parts, self._ends, strict=True)
        return [
            outputs[end - math.prod(part.output_shape) : end].reshape(part.output_shape)
            for part, end in shares
        ]
