"""Splines over sectors and cuts, found from a direction however its angles are written."""

import functools
import math
import operator
from dataclasses import dataclass

import numpy as np

from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.geometry import axes
from pyfar.geometry.arcs import TURN
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Region, Sector
from pyfar.patterns.interpolation.base import Interpolant
from pyfar.patterns.interpolation.spline import Spline

_SLACK = 1e-9


def about_pole(values: ComplexArray, theta: RealArray, turn: RealArray) -> ComplexArray:
    """The spherical components at a pole after phi grows by `turn`."""
    cosine, sine = np.cos(turn), np.sin(turn) * np.cos(theta)
    return np.stack([values[0] * cosine + values[1] * sine, values[1] * cosine - values[0] * sine])


@dataclass
class Patch:
    """A spline over ranges of theta, which may be signed, and phi. A cut has no width."""

    spline: Spline
    theta: tuple[float, float]
    phi: tuple[float, float]
    components: int

    def locate(self, theta: RealArray, phi: RealArray) -> tuple[BoolArray, RealArray, RealArray]:
        """Which angles are inside, and all of them brought to the patch's own turn."""
        theta = axes.wrapped(theta, self.theta[0], _SLACK)
        phi = axes.wrapped(phi, self.phi[0], _SLACK)
        return (theta <= self.theta[1] + _SLACK) & (phi <= self.phi[1] + _SLACK), theta, phi

    def errors(self) -> tuple[float, float]:
        """As `Spline.errors`. Of the images past a pole, only the nearest count."""
        theta = self.spline.axes[0]
        inside = (theta >= self.theta[0] - _SLACK) & (theta <= self.theta[1] + _SLACK)
        beside = np.convolve(inside, np.ones(3))[1:-1] > 0
        return self.spline.errors(beside[:, None])

    def regions(self) -> list[Region]:
        """Its parts between one pole and the next."""
        low, high = self.theta
        first = math.floor(low / math.pi + _SLACK)
        regions: list[Region] = []
        for half in range(first, max(math.ceil(high / math.pi - _SLACK), first + 1)):
            ends = np.clip(np.array(self.theta) - half * math.pi, 0, math.pi)
            top, bottom = math.pi - ends[::-1] if half % 2 else ends
            start, stop = np.array(self.phi) + math.pi * (half % 2)
            if top == 0 and stop - start >= TURN - _SLACK:
                regions.append(WHOLE_SPHERE if bottom == math.pi else Cone(half_angle=bottom))
            else:
                regions.append(Sector(theta_min=top, theta_max=bottom, phi_min=start, phi_max=stop))
        return regions


class Patches(Interpolant):
    basis = "spherical"

    def __init__(self, patches: list[Patch], vector: bool, mismatch: float) -> None:
        self._patches, self._vector, self.mismatch = patches, vector, mismatch
        self.size = max(patch.spline.rate for patch in patches)
        regions = [region for patch in patches for region in patch.regions()]
        self.extent = functools.reduce(operator.or_, regions)
        methods = [patch.spline.describe(("polar angle", "azimuth")) for patch in patches]
        self.method = "; ".join(dict.fromkeys(methods))

    def errors(self) -> tuple[float, ...]:
        return tuple(np.max([patch.errors() for patch in self._patches], axis=0).tolist())

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        values = np.zeros((self._patches[0].components, len(theta)), dtype=complex)
        left = np.arange(len(theta))
        for sign in (1, -1):
            for patch in self._patches:
                inside, t, p = patch.locate(sign * theta[left], phi[left] + math.pi * (sign < 0))
                if inside.any():
                    found = patch.spline(t[inside], p[inside])
                    values[:, left[inside]] = sign * found if self._vector else found
                    left = left[~inside]
        # A patch that holds a pole holds it for every phi.
        left = left[np.abs(np.sin(theta[left])) < _SLACK]
        for patch in self._patches if len(left) else ():
            inside, t, p = patch.locate(theta[left], np.full(len(left), patch.phi[0]))
            found, here = patch.spline(t[inside], p[inside]), left[inside]
            turn = phi[here] - patch.phi[0]
            values[:, here] = about_pole(found, theta[here], turn) if self._vector else found
            left = left[~inside]
        return values
