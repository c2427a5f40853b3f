"""Models made from other models: turned, moved, scaled, conjugated and summed."""

from dataclasses import replace

import numpy as np

from pyfar._checks import complex_array, real_array
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of, tangent_vectors, unit_vector
from pyfar.patterns.models.base import Model, phase_factor

Angles = tuple[RealArray, RealArray]


def change_frame(
    values: ComplexArray, source: Angles, target: Angles, matrix: RealArray
) -> ComplexArray:
    """Spherical components (2, ...) at `source` as those at `target`, their image by `matrix`."""
    old = [vector @ matrix.T for vector in tangent_vectors(*source)]
    return np.stack(
        [
            sum(np.einsum("...i,...i", new, old[i]) * values[i] for i in range(2))
            for new in tangent_vectors(*target)
        ]
    )


class Derived(Model):
    """A model made from one other, whose sources keep their size."""

    model: Model

    @property
    def size(self) -> float:
        return self.model.size

    @property
    def offset(self) -> RealArray:
        return self.model.offset

    @property
    def effort(self) -> float:
        return self.model.effort

    def for_search(self) -> Model:
        inner = self.model.for_search()
        return self if inner is self.model else replace(self, model=inner)


class Rotated(Derived, tag="rotated_model"):
    """The field of the sources of `model`, carried by the orthogonal `matrix` (3, 3)."""

    matrix: RealArray

    def __post_init__(self) -> None:
        matrix = real_array("a rotation matrix", self.matrix, (3, 3))
        if np.abs(matrix @ matrix.T - np.eye(3)).max() > 1e-9:
            raise PyfarError("a rotation matrix must be orthogonal")
        self._set(matrix=matrix)

    @property
    def offset(self) -> RealArray:
        return self.matrix @ self.model.offset

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        own = angles_of(unit_vector(theta, phi) @ self.matrix)
        return change_frame(self.model.evaluate(*own), own, (theta, phi), self.matrix)

    def squared_at(self, vectors: RealArray) -> RealArray:
        return self.model.squared_at(vectors @ self.matrix)

    def polarized_at(self, vectors: RealArray) -> ComplexArray:
        field = self.model.polarized_at(vectors @ self.matrix)
        return np.asarray(np.einsum("ij,jn->in", self.matrix, field))


class Conjugated(Derived, tag="conjugated_model"):
    """The complex conjugate of `model`."""

    @property
    def offset(self) -> RealArray:
        return -self.model.offset

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self.model.evaluate(theta, phi).conj()

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        return self.model.evaluate_grid(theta, phi).conj()


class Confined(Derived, tag="confined_model"):
    """`model` within `region`, and zero outside."""

    region: Region

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        values = np.zeros((2, len(theta)), dtype=complex)
        inside = self.region._holds(unit_vector(theta, phi))
        if inside.any():
            values[:, inside] = self.model.evaluate(theta[inside], phi[inside])
        return values

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        values = np.zeros((2, len(theta), len(phi)), dtype=complex)
        inside = self.region._holds(unit_vector(theta[:, None], phi))
        if (rows := inside.any(axis=1)).any():
            values[:, rows] = self.model.evaluate_grid(theta[rows], phi) * inside[rows]
        return values

    def squared_at(self, vectors: RealArray) -> RealArray:
        values, inside = np.zeros(len(vectors)), self.region._holds(vectors)
        if inside.any():
            values[inside] = self.model.squared_at(vectors[inside])
        return values

    def polarized_at(self, vectors: RealArray) -> ComplexArray:
        values, inside = np.zeros((3, len(vectors)), complex), self.region._holds(vectors)
        if inside.any():
            values[:, inside] = self.model.polarized_at(vectors[inside])
        return values


class Superposition(Model, tag="superposition"):
    """The sum of `parts`, times `weights` (n,), with their sources moved by `shifts` (n, 3) / k."""

    parts: tuple[Model, ...]
    weights: ComplexArray
    shifts: RealArray

    def __post_init__(self) -> None:
        self._set(
            parts=tuple(self.parts),
            weights=complex_array("weights", self.weights, (len(self.parts),)),
            shifts=real_array("shifts", self.shifts, (len(self.parts), 3)),
        )

    @staticmethod
    def of(*models: Model, weight: complex = 1, shift: RealArray | float = 0.0) -> "Superposition":
        """The scaled and moved sum of `models`. It stays flat, however many sums are chained."""
        sums = [
            model
            if isinstance(model, Superposition)
            else Superposition(parts=(model,), weights=np.ones(1, complex), shifts=np.zeros((1, 3)))
            for model in models
        ]
        return Superposition(
            parts=tuple(part for each in sums for part in each.parts),
            weights=weight * np.concatenate([each.weights for each in sums]),
            shifts=shift + np.concatenate([each.shifts for each in sums]),
        )

    @property
    def size(self) -> float:
        centres, sizes = self._spheres
        return float(np.max(np.linalg.norm(centres - self.offset, axis=1) + sizes))

    @property
    def offset(self) -> RealArray:
        centres, sizes = self._spheres
        low, high = (centres - sizes[:, None]).min(axis=0), (centres + sizes[:, None]).max(axis=0)
        return np.asarray((low + high) / 2)

    @property
    def effort(self) -> float:
        return sum(part.effort for part, _ in self._terms)

    def for_search(self) -> Model:
        quick = {id(part): part.for_search() for part, _ in self._terms}
        if all(id(part) == key for key, part in quick.items()):
            return self
        return replace(self, parts=tuple(quick[id(part)] for part in self.parts))

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        total = np.zeros((2, len(theta)), dtype=complex)
        for part, terms in self._terms:
            total += part.evaluate(theta, phi) * self._array_factor(terms, theta, phi)
        return total

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        total = np.zeros((2, len(theta), len(phi)), dtype=complex)
        for part, terms in self._terms:
            total += part.evaluate_grid(theta, phi) * self._array_factor(terms, theta[:, None], phi)
        return total

    def _array_factor(self, terms: list[int], theta: RealArray, phi: RealArray) -> ComplexArray:
        factor = np.zeros((), dtype=complex)
        for weight, shift in zip(self.weights[terms], self.shifts[terms], strict=True):
            factor = factor + weight * (phase_factor(shift, theta, phi) if shift.any() else 1)
        return factor

    @cached
    def _terms(self) -> list[tuple[Model, list[int]]]:
        """The copies of each distinct part, so that an array evaluates its element once."""
        groups: dict[int, tuple[Model, list[int]]] = {}
        for index, part in enumerate(self.parts):
            groups.setdefault(id(part), (part, []))[1].append(index)
        return list(groups.values())

    @cached
    def _spheres(self) -> tuple[RealArray, RealArray]:
        centres = self.shifts + [part.offset for part in self.parts]
        return centres, np.array([part.size for part in self.parts])
