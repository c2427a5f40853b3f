"""The plane Laplace problem for any number of conductors, by a boundary integral equation.

V(w) = C - sum of q ln|w - z| over the charges q on the outlines, which add up to zero. The outlines
are cut into panels that carry Gauss-Legendre nodes. For a point near a panel, the root t0 of
z(t) = w splits the logarithm into ln|t - t0|, which is integrated in closed form against the
panel's Legendre polynomials, and a smooth rest. Fields are then accurate right up to a conductor.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, warn

MOST_PANELS = 1500
_MOST_NODES = 4500
_ORDER = 12


class Side(NamedTuple):
    """A smooth piece of an outline: w(s) for s from 0 to 1, and the angle turned at each end."""

    curve: Callable[[RealArray], ComplexArray]
    turns: tuple[float, float]


class _Panel(NamedTuple):
    conductor: int
    side: Side
    start: float
    stop: float

    def nodes(self, t: RealArray) -> ComplexArray:
        return self.side.curve(self.start + (self.stop - self.start) * (t + 1) / 2)

    def halves(self) -> list["_Panel"]:
        middle = (self.start + self.stop) / 2
        return [self._replace(stop=middle), self._replace(start=middle)]

    @property
    def at_corner(self) -> bool:
        return any(np.array([self.start == 0, self.stop == 1]) & (np.array(self.side.turns) > 0))


class Charges:
    """The charges that put the conductors with these `outlines` at so many `volts`.

    `nodes` (panels, order) are their places. `capacitance` [i, j] is the charge of conductor i over
    2 pi epsilon, with 1 V on conductor j alone; it leaves out the last conductor.
    """

    def __init__(self, outlines: Sequence[Sequence[Side]], volts: RealArray) -> None:
        sides = [(i, side) for i, outline in enumerate(outlines) for side in outline]
        _check_count(len(sides))
        panels = _follow_curves([panel for i, side in sides for panel in _graded(i, side)])
        for _ in range(12):
            self._lay_out(panels)
            densities = self._solve(np.array([panel.conductor for panel in panels]), volts)
            # The impedance is stationary, so its error is about the square of these tails.
            tails = np.abs(densities @ self._to_legendre[-2:].T).sum(axis=2)
            tails = (tails / np.diag(self.capacitance)[:, None]).max(axis=0)
            rough = [t > 1e-5 and not p.at_corner for t, p in zip(tails, panels, strict=True)]
            if not any(rough) or (len(panels) + sum(rough)) * _ORDER > _MOST_NODES:
                break
            panels = _split(panels, rough)
        if tails[rough].sum() > 1e-3:
            warn(
                "the charge on the cones is not resolved: they nearly touch",
                AccuracyWarning,
                "not_converged",
            )

    def value(self, w: ComplexArray) -> RealArray:
        """V at points (n,)."""
        return np.asarray(self._constant - self._apply(w, derivative=False).real)

    def gradient(self, w: ComplexArray) -> ComplexArray:
        """dV/du + j dV/dv at points (n,)."""
        result = np.empty(len(w), dtype=complex)
        distant = np.abs(w) > 4 * np.abs(self.nodes).max()
        result[~distant] = self._apply(w[~distant], derivative=True)
        # Far out the charges cancel, so take that sum in a form that is free of it.
        z, q = self.nodes.ravel(), (self._density * self._weights).ravel()
        result[distant] = [np.sum(q * z / (point - z)) / point for point in w[distant]]
        return -result.conj()

    def _lay_out(self, panels: list[_Panel]) -> None:
        order = min(_ORDER, _MOST_NODES // len(panels))
        self._t, self._weights = legendre.leggauss(order)
        self._to_legendre = np.linalg.inv(legendre.legvander(self._t, order - 1))
        self.nodes = np.array([panel.nodes(self._t) for panel in panels])
        self._middles = self.nodes @ self._weights / 2
        offsets = self.nodes - self._middles[:, None]
        self._powers = np.linalg.solve(np.vander(self._t), offsets.T).T.astype(complex)
        self._half_chords = offsets @ self._to_legendre[1]
        # Outside this ellipse round a panel, in t, its plain Gauss rule is good to 1e-10.
        ellipse = 1e10 ** (0.5 / order)
        self._reach = ellipse + 1 / ellipse

    def _solve(self, conductors: IntArray, volts: RealArray) -> RealArray:
        """Gives the densities (conductors - 1, panels, order) of 1 V on each conductor alone."""
        import scipy.linalg

        owned = conductors == np.arange(len(volts))[:, None]
        for first_panels, second_panels in combinations(owned, 2):
            _refuse_crossing(self.nodes[first_panels], self.nodes[second_panels])
        count = self.nodes.size
        system = np.zeros((count + 1, count + 1))
        for first in range(0, count, 256):
            block = self._kernel(self.nodes.ravel()[first : first + 256], derivative=False)
            system[first : first + len(block), :count] = -block.real
        system[:count, count] = 1
        system[count, :count] = np.tile(self._weights, len(self.nodes))
        alone = np.pad(owned[:-1].repeat(len(self._t), axis=1), ((0, 0), (0, 1))).T.astype(float)
        solutions = scipy.linalg.lu_solve(scipy.linalg.lu_factor(system, overwrite_a=True), alone)
        densities: RealArray = solutions[:-1].T.reshape(-1, *self.nodes.shape)
        self.capacitance: RealArray = owned[:-1] @ (densities @ self._weights).T
        solution = solutions @ (volts[:-1] - volts[-1])
        self._density = solution[:-1].reshape(self.nodes.shape)
        self._constant = solution[-1] + volts[-1]
        return densities

    def _apply(self, w: ComplexArray, derivative: bool) -> ComplexArray:
        blocks = np.array_split(w, len(w) // 256 + 1)
        return np.concatenate([self._kernel(b, derivative) @ self._density.ravel() for b in blocks])

    def _kernel(self, w: ComplexArray, derivative: bool) -> ComplexArray:
        """Weights (n, nodes) on the density, for the integral of ln|w - z| or of 1/(w - z)."""
        gaps = w[:, None, None] - self.nodes
        with np.errstate(divide="ignore", invalid="ignore"):
            kernel = self._weights * (1 / gaps if derivative else np.log(np.abs(gaps)))
        guess = (w[:, None] - self._middles) / self._half_chords
        point, panel = np.nonzero(np.abs(guess - 1) + np.abs(guess + 1) < self._reach)
        root, powers = guess[point, panel], self._powers[panel]
        for _ in range(8):
            quotient, value = _divide(powers, root)
            root = root - (value - (w[point] - self._middles[panel])) / _divide(quotient, root)[1]
        # (z(t) - w) / (t - root) at the nodes, with no division by a small difference.
        rest = _divide(powers, root)[0] @ np.vander(self._t, len(self._t) - 1).T
        q = _legendre_q(np.where(root.imag == 0, root + 1e-100j, root), len(self._t))
        if derivative:
            kernel[point, panel] = 2 * q[:, :-1] @ self._to_legendre / rest
        else:
            moments = np.empty(rest.shape)
            moments[:, 0] = (2 * q[:, 1] + np.log(root**2 - 1 + 1e-100j)).real
            moments[:, 1:] = (q[:, 2:] - q[:, :-2]).real / (np.arange(1, len(self._t)) + 0.5)
            kernel[point, panel] = moments @ self._to_legendre + self._weights * np.log(abs(rest))
        return np.asarray(kernel.reshape(len(w), self.nodes.size))


def _graded(conductor: int, side: Side) -> list[_Panel]:
    """Panels that shrink toward each corner, the further the sharper it is."""
    start, stop = (
        [0.25**level for level in range(1, 1 + math.floor(11 * (turn / math.pi) ** 0.8))]
        for turn in side.turns
    )
    cuts = [0.0, *start[::-1], *(1 - share for share in stop), 1.0]
    return [_Panel(conductor, side, *ends) for ends in pairwise(cuts)]


def _follow_curves(panels: list[_Panel]) -> list[_Panel]:
    """Halve panels until each is nearly straight, and a polynomial follows it."""
    t = legendre.leggauss(_ORDER)[0]
    to_legendre = np.linalg.inv(legendre.legvander(t, _ORDER - 1))
    for _ in range(24):
        _check_count(len(panels))
        nodes = np.array([panel.nodes(t) for panel in panels])
        if np.abs(nodes).max() > 1e3:
            raise PyfarError("an outline passes straight behind the apex, where it has no image")
        series = np.abs(nodes @ to_legendre.T)
        floor = 1e-13 * np.abs(nodes).max()
        bent = series[:, 2:].sum(axis=1) > 0.05 * series[:, 1] + floor
        rough = bent | (series[:, -2:].sum(axis=1) > 1e-9 * series[:, 1] + floor)
        if not rough.any():
            break
        panels = _split(panels, rough.tolist())
    return panels


def _split(panels: list[_Panel], chosen: list[bool]) -> list[_Panel]:
    pairs = zip(panels, chosen, strict=True)
    return [part for panel, split in pairs for part in (panel.halves() if split else [panel])]


def _check_count(panels: int) -> None:
    if panels > MOST_PANELS:
        raise PyfarError(
            f"the outlines need more than {MOST_PANELS} panels: give fewer corners, "
            "or a smooth outline as a function"
        )


def _refuse_crossing(first: ComplexArray, second: ComplexArray) -> None:
    a, b = first.ravel(), second.ravel()
    # Which side of each segment of one chain the nodes of the other lie on.
    left = ((b - a[:-1, None]) * np.diff(a)[:, None].conj()).imag
    right = ((a[:, None] - b[:-1]) * np.diff(b).conj()).imag
    crossing = (left[:, :-1] * left[:, 1:] < 0) & (right[:-1] * right[1:] < 0)
    # Outlines that run along one another cross nowhere, but a node then lies on a segment.
    gaps = np.abs(b - a[:, None])
    # The sides of segments that lie in one line are rounding, but those are far apart.
    crossing &= gaps[:-1, :-1] <= np.abs(np.diff(a))[:, None] + np.abs(np.diff(b))
    touching = gaps[:-1] + gaps[1:] <= np.abs(np.diff(a))[:, None] * (1 + 1e-12)
    if crossing.any() or touching.any():
        raise PyfarError("the cones overlap: their outlines cross or touch")


def _divide(powers: ComplexArray, root: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Polynomials (n, terms), highest power first, over (t - root): quotients and remainders."""
    result = powers.copy()
    for term in range(1, powers.shape[1]):
        result[:, term] += root * result[:, term - 1]
    return result[:, :-1], result[:, -1]


def _legendre_q(x: ComplexArray, degree: int) -> ComplexArray:
    """The Legendre functions of the second kind, Q_0 to Q_degree, shape (n, degree + 1)."""
    q = [(np.log(x + 1) - np.log(x - 1)) / 2]
    q.append(x * q[0] - 1)
    for n in range(1, degree):
        q.append(((2 * n + 1) * x * q[n] - n * q[n - 1]) / (n + 1))
    return np.stack(q, axis=-1)
