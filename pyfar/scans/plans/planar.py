"""The planar transform as a reusable operator."""

import cmath
import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyfar._checks import complex_array, finite, real_array, regular_step
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import SamplingWarning, warn
from pyfar.kernels.fourier.nufft import FixedGridder
from pyfar.kernels.plane.aperture import phase_steps, project
from pyfar.scans.plans.plan import Plan

_log = logging.getLogger(__name__)


class _Prepared(NamedTuple):
    gridder: FixedGridder
    reach: RealArray
    centre: RealArray
    gain: complex


class PlanarPlan(Plan):
    """From `ex` and `ey` in V/m, each (len(x), len(y)), to the far field; zero behind the plane.

    Parameters
    ----------
    x, y, z
        In metres, as for a `PlanarScan`.
    frequency, directions, components, eps, medium
        As for every `Plan`.
    """

    x: RealArray
    y: RealArray
    z: float
    components: tuple[str, ...] = ("ex", "ey")

    _KNOWN = ("ex", "ey")
    _FINDS_NAN = True

    def __post_init__(self) -> None:
        super().__post_init__()
        x, y = real_array("x", self.x, (None,)), real_array("y", self.y, (None,))
        self._set(x=x, y=y, z=finite("z", self.z))
        # A step of half a wavelength turns the phase by pi; past that, the spectrum's next copy
        # reaches into real directions.
        steps, reach = np.abs(self._steps), self._prepared.reach
        if (steps + reach > 2 * math.pi * (1 + 1e-6)).any():
            warn(
                f"the step is {steps.max() / (2 * math.pi):.4g} wavelengths, above half a "
                "wavelength: some of the plan's directions are aliased",
                SamplingWarning,
                "step",
            )

    @cached
    def field_shape(self) -> tuple[int, int]:
        return len(self.x), len(self.y)

    @property
    def _steps(self) -> RealArray:
        return np.array([self.wavenumber * regular_step(n, getattr(self, n)) for n in "xy"])

    @cached
    def _prepared(self) -> _Prepared:
        k, steps, (theta, phi) = self.wavenumber, self._steps, self._angles
        _log.debug("planar plan: %s samples to %d directions", self.field_shape, len(theta))
        centre = k * np.array([self.x[0], self.y[0], self.z])
        centre[:2] += steps * (np.array(self.field_shape) // 2)
        turns = phase_steps(theta, phi, tuple(steps))
        gain = 1j * abs(steps.prod()) / (2 * math.pi * k)
        gridder = FixedGridder(self.field_shape, self.eps, turns[0], turns[1], len(self.components))
        return _Prepared(gridder, np.abs(turns).max(axis=1), centre, complex(gain))

    def _apply(self, fields: Sequence[ComplexArray]) -> ComplexArray:
        gridder, _, centre, gain = self._prepared
        values = gridder.forward(fields)
        if self.components != self._KNOWN:
            given, values = values, np.zeros((2, values.shape[1]), complex)
            values[self._slots] = given
        project(values, *self._angles, centre, gain)
        # Every direction sums all the samples, so any one of them shows a bad value.
        if not cmath.isfinite(values.item(0)):
            for name, field in zip(self.components, fields, strict=True):
                complex_array(name, field, copy=False)
        return values

    def _apply_adjoint(self, pattern: ComplexArray) -> ComplexArray:
        gridder, _, centre, gain = self._prepared
        project(pattern, *self._angles, centre, gain, adjoint=True)
        return gridder.backward(pattern if self.components == self._KNOWN else pattern[self._slots])
