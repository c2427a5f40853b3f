"""Quadrature rules on a line, from which those on surfaces and regions are made."""

import functools
import math

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import RealArray

RULES = ("gauss", "midpoint", "trapezoid")

# Finding Gauss nodes takes quadratic time, and longer panels gain nothing.
_LONGEST_PANEL = 512
_BYTES_A_SAMPLE = 200
# Up to this many, nodes are found in far less time than importing scipy takes.
_FEW_NODES = 192


@functools.lru_cache(maxsize=512)
def gauss_legendre(count: int) -> tuple[RealArray, RealArray]:
    """The Gauss-Legendre nodes and weights on [-1, 1]. They are shared, and so read-only."""
    if count > _FEW_NODES:
        from scipy.special import roots_legendre

        nodes, weights = roots_legendre(count)
    else:
        nodes, weights = _by_newton(count)
    nodes.flags.writeable = weights.flags.writeable = False
    return nodes, weights


def _by_newton(count: int) -> tuple[RealArray, RealArray]:
    """The zeros of P(cos theta), which is a short series of cosines, and their weights."""
    halves = np.cumprod(np.r_[1.0, 1 - 0.5 / np.arange(1, count + 1)])
    orders = np.arange(count, -1, -2)
    terms = (halves * halves[::-1])[: len(orders)] * np.where(orders, 2, 1)
    theta = math.pi * (np.arange((count + 1) // 2) + 0.75) / (count + 0.5)
    theta += 1 / (8 * (count + 0.5) ** 2 * np.tan(theta))
    for _ in range(4):
        angles = np.outer(theta, orders)
        slope = np.einsum("ij,j", np.sin(angles), terms * orders)
        theta += np.einsum("ij,j", np.cos(angles), terms) / slope
    nodes, weights, paired = np.cos(theta), 2 / slope**2, count // 2
    nodes[paired:] = 0.0
    return np.r_[-nodes[:paired], nodes[::-1]], np.r_[weights[:paired], weights[::-1]]


def require_samples(count: float) -> None:
    """Refuse a surface whose samples cannot fit in memory."""
    require_memory(_BYTES_A_SAMPLE * count, f"a surface of {count:.3g} samples")


def line_rule(length: float, spacing: float, rule: str = "gauss") -> tuple[RealArray, RealArray]:
    """Nodes at most `spacing` apart on [-length/2, length/2], and their weights."""
    require_samples(length / spacing)
    # The slack keeps 0.3 / 0.1 at three cells.
    cells = max(1, math.ceil(length / spacing - 1e-9))
    if rule == "trapezoid":
        nodes = np.linspace(-length / 2, length / 2, cells + 1)
        return nodes, trapezoid_weights(nodes)
    panels, order = cells, 1
    if rule == "gauss":
        # Gauss nodes lie furthest apart in the middle, at pi/2 times their mean step.
        count = max(2, math.ceil(math.pi / 2 * length / spacing))
        panels = math.ceil(count / _LONGEST_PANEL)
        order = math.ceil(count / panels)
    nodes, weights = gauss_legendre(order)
    width = length / panels
    centres = width * (np.arange(panels) - (panels - 1) / 2)
    return np.add.outer(centres, nodes * width / 2).ravel(), np.tile(weights * width / 2, panels)


def trapezoid_weights(nodes: RealArray) -> RealArray:
    """The trapezoid rule on two or more nodes in order, at any steps."""
    halves = np.abs(np.diff(nodes)) / 2
    weights: RealArray = np.append(halves, 0.0) + np.append(0.0, halves)
    return weights
