"""The hot loops of probe correction, on a plane and on a sphere."""

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import TooLargeError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.sphere.wigner import power_of_j, small_d

TAPS = 8
"""The nodes along each axis that `solve_plane` interpolates between, and a table's fewest."""

_TASK = 1 << 14
# d(n, n, n) at 90 degrees is 2^-n, and starts a recurrence, so it must not underflow.
_HIGHEST_DEGREE = 1000


def plane_table(matrices: ComplexArray) -> ComplexArray:
    """Matrices (2, 2, rings, azimuths) in the layout of `solve_plane`."""
    _, _, rings, azimuths = matrices.shape
    nodes = matrices.reshape(4, rings, azimuths).transpose(1, 2, 0)
    return np.ascontiguousarray(nodes.take(np.arange(-3, azimuths + 4), axis=1, mode="wrap"))


def solve_plane(
    values: ComplexArray,
    theta: RealArray,
    phi: RealArray,
    table: ComplexArray,
    reach: float,
    floor: float,
) -> None:
    """In place, turn (a, b), shape (2, n), into the F that solves S F = (a cos(theta), b).

    S comes from the `table`, whose rings run from theta = 0 to `reach`; beyond, F is zero. The
    solution is damped where a singular value lies below `floor` cos(theta).
    """
    arguments = (_TASK, theta, phi, table, float(reach), float(floor), values)
    run("probes.solve_plane", task_count(len(theta), _TASK), *arguments)


class Coupling:
    """The signals of two ports, sum c(s, n, m) P(port, s, n, l) d(n, m, l) exp(jm phi).

    They come as Fourier series in theta and phi. Since d(n, m, l) is j^(m - l) times the sum over
    q of d(n, q, m) d(n, q, l) exp(-jq theta), with both taken at 90 degrees, the sum over the
    probe's orders l is done once, and then costs nothing.

    Parameters
    ----------
    response
        P, shape (2, 2, N + 1, 2L + 1).
    order
        The highest |m|, at most N.
    """

    def __init__(self, response: ComplexArray, order: int) -> None:
        degree, orders = response.shape[2] - 1, response.shape[3]
        if degree > _HIGHEST_DEGREE:
            raise TooLargeError(
                f"a probe that is not first-order can be corrected up to degree {_HIGHEST_DEGREE}, "
                f"not {degree}; give antenna_radius or degree"
            )
        require_memory(1200.0 * degree**2, f"a probe's response up to degree {degree}")
        self._degree, self._order, self._terms = degree, order, 2 * degree + 1
        self._width = self._terms + -self._terms % 8
        n, q = np.arange(degree + 1)[:, None], np.arange(-degree, degree + 1)
        self._tables = np.zeros((3, degree + 1, self._width))
        root, inverse, edge = self._tables[..., : self._terms]
        np.sqrt(np.maximum(n**2 - q**2, 0), out=root)
        np.divide(1, root, out=inverse, where=root > 0)
        edge[0, degree] = 1
        for row in range(degree):
            # The squares are binomial coefficients over 4^n, so each row follows from the last.
            edge[row + 1, 1:] = edge[row, :-1] / 2
            edge[row + 1] = np.hypot(edge[row + 1], edge[row] * 0.5**0.5)
            edge[row + 1, :-1] = np.hypot(edge[row + 1, :-1], edge[row, 1:] / 2)
        summed = np.zeros((degree + 1, 4, self._terms), complex)
        for column, turn in enumerate(range(-(orders // 2), orders // 2 + 1)):
            indices = np.stack([np.full_like(q, degree), q, np.full_like(q, turn)])
            d = small_d(indices, np.full(len(q), np.pi / 2), degree + 1)
            weights = 1j ** (-turn % 4) * response[..., column].reshape(4, -1).T
            summed += weights[:, :, None] * d[:, None]
        self._response = self._split(summed)
        # The kernel takes -m as m: d(n, q, -m) is (-1)^(n + q) d(n, q, m).
        m = np.arange(order + 1)[:, None]
        self._phases = power_of_j(np.stack(np.broadcast_arrays(m, 2 * n.T - m), axis=-1))
        self._signs = np.where(q % 2, -1.0, 1.0)

    def forward(self, waves: ComplexArray) -> ComplexArray:
        """From c (2, N + 1, 2M + 1) to the terms exp(j(m phi - q theta)), (2, 2M + 1, 2N + 1)."""
        order = self._order
        sides = np.stack([waves[..., order:].T, waves[..., order::-1].T], axis=2)
        sides = np.ascontiguousarray(sides * self._phases[..., None])
        parts = np.zeros((order + 1, 8, self._width))
        self._run(sides, parts, adjoint=False)
        series = np.empty((2, 2 * order + 1, self._terms), complex)
        halves = parts[..., : self._terms].reshape(order + 1, 2, 2, 2, -1).transpose(1, 3, 2, 0, 4)
        series[:, order::-1].real, series[:, order::-1].imag = halves[1] * self._signs
        series[:, order:].real, series[:, order:].imag = halves[0]
        return series

    def adjoint(self, series: ComplexArray) -> ComplexArray:
        """The adjoint of `forward`."""
        order = self._order
        rows = np.concatenate([series[:, order:], series[:, order::-1] * self._signs])
        sides = np.zeros((order + 1, self._degree + 1, 2, 2), complex)
        self._run(sides, self._split(rows.swapaxes(0, 1)), adjoint=True)
        sides *= self._phases[..., None].conj()
        return np.concatenate([sides[:0:-1, :, 1], sides[:, :, 0]]).T.copy()

    def _run(self, sides: ComplexArray, parts: RealArray, *, adjoint: bool) -> None:
        waves = sides.view(float).reshape(len(sides), -1, 8)
        run("probes.couple", len(sides), self._tables, self._response, adjoint, waves, parts)

    def _split(self, rows: ComplexArray) -> RealArray:
        """(n, 4, terms) as (n, 8, width): each row's real part, then its imaginary part."""
        parts = np.zeros((len(rows), 8, self._width))
        parts[:, ::2, : self._terms], parts[:, 1::2, : self._terms] = rows.real, rows.imag
        return parts
