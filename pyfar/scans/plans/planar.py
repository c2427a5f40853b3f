"""The planar transform as a reusable operator."""

import cmath
import logging
import math

import numpy as np

from pyfar._checks import complex_array, finite, real_array, regular_step
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import SamplingWarning, warn
from pyfar.kernels.fourier.nufft import FixedGridder
from pyfar.kernels.plane.aperture import phase_steps, project
from pyfar.scans.planar.scan import checked_facing
from pyfar.scans.plans.plan import Plan, PlanOperator, Rows

_log = logging.getLogger(__name__)


class _ApertureSum(PlanOperator):
    def __init__(self, plan: "PlanarPlan") -> None:
        super().__init__(plan)
        k, shape = plan.wavenumber, plan.field_shape
        _log.debug("planar plan: %s samples to %d directions", shape, self.output_shape[1])
        steps = k * np.array([regular_step("x", plan.x), regular_step("y", plan.y)])
        self._centre = k * np.array([plan.x[0], plan.y[0], plan.facing * plan.z])
        # A plane that faces -z is the mirror image of one that faces +z; theta^ is reversed.
        self._mirrored = plan.facing < 0
        theta, phi = self._angles
        self._seen = (math.pi - theta if self._mirrored else theta), phi
        self._centre[:2] += steps * (np.array(shape) // 2)
        self._gain = complex(1j * abs(steps.prod()) / (2 * math.pi * k))
        turns = phase_steps(*self._angles, tuple(steps))
        self._gridder = FixedGridder(shape, plan.eps, turns[0], turns[1], len(self._slots))
        # A step of half a wavelength turns the phase by pi; past that, the spectrum's next copy
        # reaches into real directions.
        if (np.abs(steps) + np.abs(turns).max(axis=1) > 2 * math.pi * (1 + 1e-6)).any():
            message = (
                f"the step is {np.abs(steps).max() / (2 * math.pi):.4g} wavelengths, above half a "
                "wavelength: some of the plan's directions are aliased"
            )
            warn(message, SamplingWarning, "step")

    def forward(self, fields: Rows) -> ComplexArray:
        values = self._gridder.forward(fields)
        if self._names != PlanarPlan._KNOWN:
            given, values = values, np.zeros(self.output_shape, complex)
            values[self._slots] = given
        project(values, *self._seen, self._centre, self._gain)
        if self._mirrored:
            values[0] *= -1
        # Every direction sums all the samples, so any one of them shows a bad value.
        if not cmath.isfinite(values.item(0)):
            for name, field in zip(self._names, fields, strict=True):
                complex_array(name, field, copy=False)
        return values

    def adjoint(self, pattern: Rows) -> ComplexArray:
        values = np.array(pattern)
        if self._mirrored:
            values[0] *= -1
        project(values, *self._seen, self._centre, self._gain, adjoint=True)
        return self._gridder.backward(
            values if self._names == PlanarPlan._KNOWN else values[self._slots]
        )


class PlanarPlan(Plan):
    """From `ex` and `ey` in V/m, each (len(x), len(y)), to the far field; zero behind the plane.

    Parameters
    ----------
    x, y, z, facing
        As for a `PlanarScan`.
    frequency, directions, components, eps, medium
        As for every `Plan`.
    """

    x: RealArray
    y: RealArray
    z: float
    # None only asks for the default: an instance always holds +1 or -1.
    facing: int = None  # type: ignore[assignment]
    components: tuple[str, ...] = ("ex", "ey")

    _KNOWN = ("ex", "ey")
    _OPERATOR = _ApertureSum
    _FINDS_NAN = True

    def __post_init__(self) -> None:
        super().__post_init__()
        x, y = real_array("x", self.x, (None,)), real_array("y", self.y, (None,))
        self._set(x=x, y=y, z=finite("z", self.z))
        self._set(facing=checked_facing(self.facing, self.z))
        self._operator  # noqa: B018 - the work, and any warning, belong to the making of the plan

    @cached
    def field_shape(self) -> tuple[int, int]:
        return len(self.x), len(self.y)
