"""The model that interpolates a pattern's samples."""

import math
from dataclasses import replace

import numpy as np

from pyfar._checks import real_array, tolerance
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.polarization import from_spherical, to_spherical
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of, unit_vector
from pyfar.patterns.interpolation.base import Interpolant
from pyfar.patterns.models.base import Model, phase_factor
from pyfar.patterns.models.operations import change_frame
from pyfar.patterns.samples import FRAMES, POLAR_GRIDS, Samples

# Past two turns either way, angles are surely in degrees.
_LARGEST_ANGLE = 4 * math.pi + 0.01


class Sampled(Model, tag="sampled_model"):
    """Interpolates `samples` by the best method that their layout allows.

    `cuts` says whether the lines of a grid are separate cuts; `None` judges by their spacing.
    The phase is interpolated about `centre`, which is k times a point, or else about the origin.
    With `by_magnitude`, the total level is interpolated on its own, and overrules the components'.
    """

    samples: Samples
    cuts: bool | None = None
    eps: float = 1e-12
    centre: RealArray | None = None
    by_magnitude: bool = False

    def __post_init__(self) -> None:
        self._set(eps=tolerance(self.eps))
        if self.centre is not None:
            self._set(centre=real_array("centre", self.centre, (3,)))
        samples = self.samples
        if not samples.visible.any():
            raise PyfarError(f"no node of the {samples.grid} grid is a real direction")
        largest = max(np.abs(samples.first_axis).max(), np.abs(samples.second_axis).max())
        if samples.grid in (*POLAR_GRIDS, "true_view") and largest > _LARGEST_ANGLE:
            raise PyfarError(f"angles must be in radians, but one is {largest:g}")

    @property
    def size(self) -> float:
        return self._level.size if self.by_magnitude else self.interpolant.size

    @property
    def offset(self) -> RealArray:
        return np.zeros(3) if self.centre is None else self.centre

    @property
    def extent(self) -> Region:
        """The directions that the samples cover."""
        return self.placed(self.interpolant.extent)

    def placed(self, region: Region) -> Region:
        """A region of the grid's own frame, in the pattern's."""
        frame = FRAMES.get(self.samples.grid)
        return region if frame is None else region.rotated(frame)

    @cached
    def peak(self) -> float:
        """|F| of the strongest sample."""
        parts = np.ascontiguousarray(self.samples.values).view(np.float64)
        squares = np.einsum("c...,c...->...", parts, parts).ravel()
        return math.sqrt((squares[::2] + squares[1::2]).max())

    @cached
    def errors(self) -> tuple[float, ...]:
        """Estimates of the largest error between samples, over `peak`, along each axis."""
        if self.by_magnitude:
            return self._level.errors
        return tuple(error / (self.peak or 1.0) for error in self.interpolant.errors())

    @cached
    def _level(self) -> "Sampled":
        total = np.linalg.norm(self.samples.values, axis=0)
        values = np.stack([total, 0 * total])
        samples = replace(self.samples, values=values, basis="spherical", has_phase=False)
        return Sampled(samples=samples, cuts=self.cuts, eps=self.eps)

    @cached
    def interpolant(self) -> Interpolant:
        """It works in the grid's own frame, on components that are smooth there."""
        from pyfar.patterns.interpolation.chart import on_chart
        from pyfar.patterns.interpolation.polar import on_polar_grid
        from pyfar.patterns.interpolation.scattered import Scattered

        samples = self.samples
        theta, phi = samples._own_angles
        vector = samples.has_phase
        values = samples._decode(samples.values) if vector else samples.values
        if self.centre is not None:
            values = values * phase_factor(-self.centre, *samples.angles)

        def in_basis(basis: str) -> ComplexArray:
            if not vector:
                return values
            return np.stack(from_spherical(basis, values[0], values[1], theta, phi))

        if samples.is_polar:
            found = on_polar_grid(theta, phi, values, vector=vector, cuts=self.cuts, eps=self.eps)
        else:
            found = on_chart(samples, in_basis("ludwig3"))
        if found is not None:
            return found
        visible = samples.visible
        return Scattered(unit_vector(theta, phi)[visible], in_basis("ludwig1")[:, visible])

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        frame = FRAMES.get(self.samples.grid)
        own = (theta, phi) if frame is None else angles_of(unit_vector(theta, phi) @ frame)
        values = self.interpolant.evaluate(*own)
        if not self.samples.has_phase:
            magnitudes = tuple(np.abs(values).astype(complex))
            turned = phi - self.samples.reference
            field = np.stack(to_spherical(self.samples.basis, magnitudes, theta, turned))
            # Three Cartesian magnitudes make no transverse vector, but their total still holds.
            length = np.linalg.norm(field, axis=0)
            field *= np.linalg.norm(values, axis=0) / np.where(length > 0, length, 1)
            return field
        values = np.stack(to_spherical(self.interpolant.basis, tuple(values), *own))
        values = values if frame is None else change_frame(values, own, (theta, phi), frame)
        if self.by_magnitude:
            length = np.linalg.norm(values, axis=0)
            values *= np.abs(self._level.evaluate(theta, phi)[0]) / np.where(length > 0, length, 1)
        return self._about_origin(values, theta, phi)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        series = self.interpolant.series
        if series is None or self.samples.grid in FRAMES or self.by_magnitude:
            return super().evaluate_grid(theta, phi)
        return self._about_origin(series.evaluate_grid(theta, phi), theta[:, None], phi)

    def _about_origin(self, values: ComplexArray, theta: RealArray, phi: RealArray) -> ComplexArray:
        return values if self.centre is None else values * phase_factor(self.centre, theta, phi)
