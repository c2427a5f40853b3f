"""The model that interpolates a pattern's samples."""

import logging
import math

import numpy as np

from pyfar._checks import tolerance
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, Notice, PyfarError, warn
from pyfar.geometry.polarization import from_spherical, to_spherical
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import angles_of, unit_vector
from pyfar.patterns.interpolation.base import Interpolant
from pyfar.patterns.interpolation.chart import on_chart
from pyfar.patterns.interpolation.polar import on_polar_grid
from pyfar.patterns.interpolation.scattered import Scattered
from pyfar.patterns.models.base import Model
from pyfar.patterns.models.operations import change_frame
from pyfar.patterns.samples import FRAMES, POLAR_GRIDS, Samples

# Past two turns either way, angles are surely in degrees.
_LARGEST_ANGLE = 4 * math.pi + 0.01
# Samples of one direction that differ by this share of the peak are not just noisy.
_CONTRADICTION = 0.3

_log = logging.getLogger(__name__)


class Sampled(Model, tag="sampled_model"):
    """Interpolates `samples` by the best method that their layout allows.

    `cuts` says whether the lines of a grid are separate cuts; `None` judges by their spacing.
    """

    samples: Samples
    cuts: bool | None = None
    eps: float = 1e-12

    def __post_init__(self) -> None:
        self._set(eps=tolerance(self.eps))
        samples = self.samples
        if not samples.visible.any():
            raise PyfarError(f"no node of the {samples.grid} grid is a real direction")
        largest = max(np.abs(samples.first_axis).max(), np.abs(samples.second_axis).max())
        if samples.grid in (*POLAR_GRIDS, "true_view") and largest > _LARGEST_ANGLE:
            raise PyfarError(f"angles must be in radians, but one is {largest:g}")

    @property
    def size(self) -> float:
        return self.interpolant.size

    @property
    def extent(self) -> Region:
        """The directions that the samples cover."""
        frame = FRAMES.get(self.samples.grid)
        return self.interpolant.extent if frame is None else self.interpolant.extent.rotated(frame)

    @cached
    def interpolant(self) -> Interpolant:
        """It works in the grid's own frame, on components that are smooth there."""
        samples = self.samples
        theta, phi = samples._own_angles
        vector = samples.has_phase
        values = samples._decode(samples.values) if vector else samples.values

        def in_basis(basis: str) -> ComplexArray:
            if not vector:
                return values
            return np.stack(from_spherical(basis, values[0], values[1], theta, phi))

        if samples.grid in POLAR_GRIDS:
            found = on_polar_grid(theta, phi, values, vector=vector, cuts=self.cuts, eps=self.eps)
        else:
            found = on_chart(samples, in_basis("ludwig3"))
        if found is not None:
            return found
        visible = samples.visible
        return Scattered(unit_vector(theta, phi)[visible], in_basis("ludwig1")[:, visible])

    def account(self) -> tuple[dict[str, str | float], tuple[Notice, ...]]:
        """The details of the interpolation, and a warning if the samples contradict each other."""
        found = self.interpolant
        details: dict[str, str | float] = {"method": "samples", "interpolation": found.method}
        _log.debug("samples %s: %s interpolation", self.samples.values.shape, found.method)
        if found.mismatch:
            details["repeat_mismatch"] = found.mismatch
        if found.mismatch <= _CONTRADICTION or not self.samples.has_phase:
            return details, ()
        message = (
            f"samples of the same direction differ by {found.mismatch:.0%} of the peak and "
            "were averaged; check the basis, and the sign of components at negative theta"
        )
        return details, (warn(message, AccuracyWarning, "repeats_differ"),)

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
        return values if frame is None else change_frame(values, own, (theta, phi), frame)

    def evaluate_grid(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        if self.interpolant.series is not None and self.samples.grid not in FRAMES:
            return self.interpolant.series.evaluate_grid(theta, phi)
        return super().evaluate_grid(theta, phi)
