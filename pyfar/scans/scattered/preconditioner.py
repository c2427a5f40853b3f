"""The preconditioned fit of currents on a sphere round the antenna."""

import math

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.sphere import angles_of
from pyfar.geometry.surfaces import Surface
from pyfar.scans.inverse.operators import Diagonal, Operator
from pyfar.scans.inverse.solver import Fit, Stop, StoppingRule, norm, solve
from pyfar.scans.scattered.coverage import Coverage
from pyfar.scans.scattered.spherical_waves import SphericalWaves
from pyfar.waves.spherical.radial import radial_functions

# A weak degree is raised by at most this, and only with so many samples for each wave up to it.
_MOST_GAIN, _OVERSAMPLED = 1e5, 2.0
# With less of the sphere scanned than this, weak degrees would fill the holes with a false field.
_COVERED = 0.97
# A stage ends when so many iterations leave such a share of the residual.
_SLOWED = ((3, 0.6),)
# One that leaves this share of the last one's has met the noise.
_NO_GAIN = 0.6


class EvenDegrees(Operator):
    """A preconditioner for the currents on a sphere, up to a `degree`.

    Harmonics of a degree past k times the radius radiate ever more weakly, and a plain fit finds
    them one degree after another. This raises each so that all reach the samples alike.
    """

    def __init__(self, surface: Surface, distances: RealArray, k: float, degree: int) -> None:
        self.input_shape = self.output_shape = (2, len(surface.points))
        size = k * np.linalg.norm(surface.points[:1] - surface.centre, axis=1)
        x = k * np.quantile(distances, (np.arange(32) + 0.5) / 32)
        sent = size * np.hypot(*np.abs(radial_functions("regular", degree, size)))
        arrived = x * np.hypot(*np.abs(radial_functions("outgoing", degree, x))) / math.sqrt(2)
        strengths = np.sqrt(np.mean(np.minimum(sent * arrived, 1) ** 2, axis=1))
        roots = np.sqrt(surface.weights)
        far_away = np.full(len(roots), 1e3 * degree**2)
        waves = SphericalWaves(
            degree, far_away, angles_of(surface.points - surface.centre), False, 1e-5
        )
        self._harmonics = Diagonal(roots, self.input_shape) @ waves
        dipole = np.zeros(waves.input_shape, complex)
        dipole[0, 1, degree] = 1
        extra = 1 / np.maximum(strengths, 1 / _MOST_GAIN) - 1
        self._extra = extra[:, None] / norm(self._harmonics.forward(dipole)) ** 2

    def forward(self, unknowns: ComplexArray) -> ComplexArray:
        return unknowns + self._harmonics.forward(self._extra * self._harmonics.adjoint(unknowns))

    def adjoint(self, unknowns: ComplexArray) -> ComplexArray:
        return self.forward(unknowns)


def solve_currents(
    operator: Operator,
    values: ComplexArray,
    eps: float,
    surface: Surface,
    points: RealArray,
    coverage: Coverage,
    k: float,
) -> tuple[Fit, Operator]:
    """The fit of currents on `surface` to samples at `points`, and its last preconditioner.

    Raising more degrees than the samples need slows the fit again, and lets in noise. So they are
    raised two at a time, for as long as that helps.
    """
    even: Operator = Diagonal(np.ones(1), operator.input_shape)
    fit = Fit(np.zeros(operator.input_shape, complex), 1.0, 0, Stop.STALL)

    def continued(last: Fit, scaling: Operator, rule: StoppingRule) -> Fit:
        misfit = values - operator.forward(last.unknowns) if last.iterations else values
        step = solve(operator @ scaling, misfit, rule._replace(residual=eps / last.residual))
        unknowns = last.unknowns + scaling.forward(step.unknowns)
        residual, iterations = last.residual * step.residual, last.iterations + step.iterations
        return Fit(unknowns, residual, iterations, step.stop)

    distances = np.linalg.norm(points - surface.centre, axis=1)
    for degree in _degrees(surface, coverage, k):
        raised = EvenDegrees(surface, distances, k, degree)
        better = continued(fit, raised, StoppingRule(eps, stalls=_SLOWED))
        if better.stop is Stop.TARGET:
            return better, raised
        if better.residual > _NO_GAIN * fit.residual:
            break
        fit, even = better, raised
    return continued(fit, even, StoppingRule(eps)), even


def _degrees(surface: Surface, coverage: Coverage, k: float) -> range:
    """The degrees to raise to in turn: none, unless the surface is a sphere scanned all round."""
    radii = np.linalg.norm(surface.points - surface.centre, axis=1)
    if not surface.closed or np.ptp(radii) > 1e-6 * radii[0] or coverage.share < _COVERED:
        return range(0)
    worth = coverage.areas.sum() ** 2 / (coverage.areas**2).sum()
    rings = math.pi * radii[0] / surface.spacing
    highest = min(math.sqrt(worth / 2 / _OVERSAMPLED + 1) - 1, rings)
    return range(math.ceil(k * radii[0]) + 2, int(highest) + 1, 2)
