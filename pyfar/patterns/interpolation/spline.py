"""Tensor-product splines of complex components, on axes that may close round a circle."""

import math

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.geometry.arcs import TURN
from pyfar.geometry.axes import divides_circle, is_even, step_of
from pyfar.kernels.fourier.series import centred_coefficients, sum_series
from pyfar.patterns.interpolation.error import series_error, spline_error, typical_lines

# An end's influence on a quintic spline falls by 0.43 a node: by 1e-9 over this many.
MARGIN = 24
# A quintic spline of a Fourier series sampled this much finer errs by 1e-5 of its highest order.
_REFINEMENT = 4
_FEW = 8

_FOURIER = "Fourier series"
_NAMES = {1: "linear", 2: "quadratic spline", 3: "cubic spline", 5: "quintic spline"}


class Spline:
    """Interpolates values (components, rows, columns) on two ascending axes.

    An axis that is `closed` goes round a circle. Unless the values are `smooth`, which
    magnitudes with their sharp nulls are not, the degree is at most three. `rate` overrules
    `rate_of` the values.
    """

    def __init__(
        self,
        axes: tuple[RealArray, RealArray],
        values: ComplexArray,
        *,
        closed: tuple[bool, bool] = (False, False),
        smooth: bool = True,
        rate: float | None = None,
    ) -> None:
        from scipy.interpolate import NdBSpline, make_interp_spline

        self.rate = rate_of(axes, values) if rate is None else rate
        self.methods: list[str] = []
        self.axes, self._values, self._closed, self._smooth = axes, values, closed, smooth
        knots, degrees = [], []
        for axis, (nodes, periodic) in enumerate(zip(axes, closed, strict=True), start=1):
            if len(nodes) == 1:
                knots.append(nodes + np.array([-1.0, 1.0]))
                degrees.append(0)
                self.methods.append("")
                continue
            even = is_even(nodes)
            fourier = periodic and smooth and divides_circle(nodes)
            if fourier:
                steps = np.linspace(0, TURN, _REFINEMENT * len(nodes), endpoint=False)
                values = sum_series(centred_coefficients(values, axis), steps, axis)
                nodes = nodes[0] + steps
            elif even:
                nodes = np.linspace(nodes[0], nodes[-1], len(nodes))
            if periodic:
                nodes, values = _with_margins(nodes, values, axis)
            degree = 5 if smooth and even and len(nodes) > 5 else min(3, len(nodes) - 1)
            spline = make_interp_spline(nodes, values, k=degree, axis=axis)
            values = np.moveaxis(spline.c, 0, axis)
            knots.append(spline.t)
            degrees.append(degree)
            self.methods.append(_FOURIER if fourier else _NAMES[degree])
        parts = np.ascontiguousarray(np.moveaxis(values, 0, -1)).view(np.float64)
        self._spline = NdBSpline(tuple(knots), parts, tuple(degrees))

    def __call__(self, first: RealArray, second: RealArray) -> ComplexArray:
        """The components, shape (components, n), at n points."""
        parts: RealArray = self._spline(np.stack([first, second], axis=-1))
        return parts.view(np.complex128).T

    def errors(self, counted: BoolArray) -> tuple[float, float]:
        """Estimates of the largest error along each axis, between nodes that are `counted`."""
        counted = np.broadcast_to(counted, self._values.shape[1:])
        levels = np.abs(self._values).max(axis=0) * counted
        return (
            self._error(0, self._values.swapaxes(1, 2), counted.T, levels.max(axis=0)),
            self._error(1, self._values, counted, levels.max(axis=1)),
        )

    def _error(
        self, axis: int, lines: ComplexArray, counted: BoolArray, strengths: RealArray
    ) -> float:
        nodes, chosen = self.axes[axis], typical_lines(strengths)
        if len(nodes) == 1:
            return 0.0
        lines, counted = lines[:, chosen], counted[chosen]
        # On so few nodes round a circle, splines of all degrees agree, right or wrong.
        few = self._closed[axis] and len(nodes) <= _FEW and divides_circle(nodes)
        if self.methods[axis] == _FOURIER or few:
            return series_error(lines)
        if is_even(nodes):
            nodes = np.linspace(nodes[0], nodes[-1], len(nodes))
        if self._closed[axis]:
            nodes, lines = _with_margins(nodes, lines, 2)
            counted = np.pad(
                np.pad(counted, [(0, 0), (0, 1)], "wrap"), [(0, 0), (MARGIN, MARGIN - 1)]
            )
        return spline_error(nodes, lines, self._spline.k[axis], self._smooth, counted)

    def describe(self, names: tuple[str, str]) -> str:
        """The method in words, for axes with these names."""
        if self.methods[0] == self.methods[1]:
            return self.methods[0] or "none"
        pairs = zip(self.methods, names, strict=True)
        return ", ".join(f"{method} in {name}" for method, name in pairs if method)


def _with_margins(
    nodes: RealArray, values: ComplexArray, axis: int
) -> tuple[RealArray, ComplexArray]:
    """A closed axis and its values, carried on round the circle at both ends."""
    turns, places = np.divmod(np.arange(-MARGIN, len(nodes) + MARGIN), len(nodes))
    return nodes[places] + TURN * turns, values.take(places, axis=axis)


def rate_of(axes: tuple[RealArray, RealArray], values: ComplexArray) -> float:
    """The highest wavenumber of values (components, rows, columns) along either axis."""
    return max(_rate(nodes, values, i + 1) for i, nodes in enumerate(axes))


def _rate(nodes: RealArray, values: ComplexArray, axis: int) -> float:
    """The highest wavenumber along an axis, judged by the fourth derivative.

    A finely sampled broad pattern so gets a far smaller figure than its step would allow.
    """
    if len(nodes) < 5:
        return math.pi / step_of(nodes)
    peak = np.abs(values).max() or 1.0
    derivative = np.moveaxis(values, axis, -1) / peak
    for order in range(1, 5):
        derivative = order * np.diff(derivative) / (nodes[order:] - nodes[:-order])
    return float(min(2 * np.abs(derivative).max() ** 0.25, math.pi / np.diff(nodes).min()))
