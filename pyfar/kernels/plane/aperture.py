"""The steps round the gridding kernel in a planar far field."""

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.backend import run, task_count

_TASK = 1 << 14


def phase_steps(theta: RealArray, phi: RealArray, steps: tuple[float, float]) -> RealArray:
    """(kx dx, ky dy), shape (2, n), toward n directions, for `steps` = (k dx, k dy)."""
    out = np.empty((2, len(theta)))
    run("aperture.phase_steps", task_count(len(theta), _TASK), _TASK, theta, phi, *steps, out)
    return out


def project(
    values: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    centre: RealArray,
    gain: complex,
    *,
    adjoint: bool = False,
) -> None:
    """In place, turn the spectrum (fx, fy), shape (2, n), into (F_theta, F_phi), or the adjoint.

    The result is multiplied by gain exp(j r^.centre), and is zero behind the plane.
    """
    tasks = task_count(len(theta), _TASK)
    run("aperture.project", tasks, _TASK, theta, phi, centre, complex(gain), adjoint, values)


def strongest(first: ComplexArray, second: ComplexArray | None = None) -> float:
    """The largest squared magnitude of a field with one component, or two of one shape."""
    a = first.ravel()
    b = a[:0] if second is None else second.reshape(first.shape).ravel()
    out = np.empty(task_count(len(a), 4 * _TASK))
    run("aperture.strongest", len(out), 4 * _TASK, a, b, out)
    return float(out.max(initial=0.0))
