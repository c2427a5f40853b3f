"""Launchers of any cross-section, solved numerically."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import finite, real_array
from pyfar._record import Record, cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.sphere import angle_between, unit_vector
from pyfar.waves.tem.laplace import Charges, Side
from pyfar.waves.tem.launchers import Launcher
from pyfar.waves.tem.potentials import project, project_vectors


class Outline(Record):
    """The cross-section of one conical conductor: either its corners, or a curve.

    Parameters
    ----------
    theta, phi
        The directions of its corners, in radians. Flat faces join them.
    curve
        A function that takes an array of s from 0 to 1 to (theta, phi), smoothly.
    closed
        Whether the last point joins the first, to make a solid cone rather than a thin sheet.
        Two corners are always a sheet.
    """

    theta: ArrayLike | None = None
    phi: ArrayLike | None = None
    curve: Callable[[RealArray], tuple[ArrayLike, ArrayLike]] | None = None
    closed: bool = True

    def __post_init__(self) -> None:
        if [self.theta is None, self.phi is None] != [self.curve is not None] * 2:
            raise PyfarError("an outline takes either theta and phi, or a curve")
        if self.theta is not None and self.phi is not None:
            theta = real_array("theta", self.theta, (None,))
            self._set(theta=theta, phi=real_array("phi", self.phi, theta.shape))

    def _sides(self) -> list[Side]:
        if self.curve is None:
            return self._faces(unit_vector(np.asarray(self.theta), np.asarray(self.phi)))
        start, stop = self._on_curve(np.array([0.0, 1.0]))
        if self.closed and abs(stop - start) > 1e-9 * (1 + abs(start)):
            raise PyfarError("the curve does not end where it starts; a sheet has closed=False")
        return [Side(self._on_curve, (0.0, 0.0) if self.closed else (math.pi, math.pi))]

    def _on_curve(self, s: RealArray) -> ComplexArray:
        assert self.curve is not None
        theta, phi = (real_array("the curve", angle) for angle in self.curve(s))
        return np.broadcast_to(project(theta, phi), s.shape)

    def _faces(self, corners: RealArray) -> list[Side]:
        distinct = angle_between(corners, np.roll(corners, 1, axis=0)) > 1e-12
        distinct[:1] |= not self.closed
        corners = corners[distinct]
        if len(corners) < 2:
            raise PyfarError("an outline needs at least two different corners")
        closed = self.closed and len(corners) > 2
        following = np.roll(corners, -1, axis=0)
        count = len(corners) - (not closed)
        if (angle_between(corners, following)[:count] > math.pi - 1e-6).any():
            raise PyfarError("two neighbouring corners are opposite, so no one face joins them")
        normals = np.cross(corners, following)
        turns = angle_between(normals, np.roll(normals, 1, axis=0))
        if not closed:
            turns[[0, -1]] = math.pi
        return [
            Side(
                partial(_on_face, corners[i], following[i]), (turns[i], turns[(i + 1) % len(turns)])
            )
            for i in range(count)
        ]


def _on_face(start: RealArray, stop: RealArray, s: RealArray) -> ComplexArray:
    angle = angle_between(start, stop)
    return project_vectors(
        np.outer(np.sin((1 - s) * angle), start) + np.outer(np.sin(s * angle), stop)
    )


class _Solved(Launcher, ABC):
    @property
    @abstractmethod
    def _outlines(self) -> tuple[Outline, ...]:
        """The conductors."""

    @property
    def _volts(self) -> RealArray:
        return np.array([0.5, -0.5])

    @cached
    def _charges(self) -> Charges:
        return Charges([outline._sides() for outline in self._outlines], self._volts)

    @property
    def _shape_factor(self) -> float:
        above = self._volts[:-1] - self._volts[-1]
        power = 2 * math.pi * above @ self._charges.capacitance @ above
        return float(np.ptp(self._volts) ** 2 / power)

    @property
    def _boundary(self) -> ComplexArray:
        return self._charges.nodes.ravel()

    def _value(self, w: ComplexArray) -> RealArray:
        return self._charges.value(w)

    def _gradient(self, w: ComplexArray) -> ComplexArray:
        return self._charges.gradient(w)


class OutlinedCones(_Solved):
    """Two cones of any cross-section: `positive` at +1/2 V and `negative` at -1/2 V.

    One may enclose the other. The Laplace problem is solved when the launcher is made.
    """

    positive: Outline
    negative: Outline

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(isinstance(outline, Outline) for outline in self._outlines):
            raise PyfarError("positive and negative must each be an Outline")
        _ = self._charges

    @property
    def _outlines(self) -> tuple[Outline, Outline]:
        return self.positive, self.negative


class MulticonductorCones(_Solved):
    """Any number of cones of any cross-section, each at its own voltage.

    Its `impedance` is that of a source across the highest and lowest of the voltages which gives
    the same power: where the cones are joined in two groups, the impedance between the groups.

    Parameters
    ----------
    outlines
        Two or more `Outline` objects. One may enclose others.
    voltages
        In volts for each volt of the waveform, shape (len(outlines),). Only differences count.
    """

    outlines: Sequence[Outline]
    voltages: ArrayLike

    def __post_init__(self) -> None:
        super().__post_init__()
        outlines = tuple(self.outlines) if isinstance(self.outlines, Sequence) else ()
        if len(outlines) < 2 or not all(isinstance(outline, Outline) for outline in outlines):
            raise PyfarError("outlines must be a list of two or more Outline objects")
        voltages = real_array("voltages", self.voltages, (len(outlines),))
        if not 1e-100 < voltages.max() / 2 - voltages.min() / 2 < 1e100:
            raise PyfarError("the voltages must differ, by a physical amount, to launch a wave")
        self._set(outlines=outlines, voltages=voltages)
        _ = self._charges

    @property
    def impedance_matrix(self) -> RealArray:
        """Z in ohms, shape (n - 1, n - 1), with the last of n cones as the return.

        In an outgoing wave the others' voltages above it are Z times their currents.
        """
        return np.linalg.inv(self._admittance).astype(float)

    @property
    def currents(self) -> RealArray:
        """In amperes for each volt of an outgoing wave, shape (n,); positive away from the apex."""
        own = self._admittance @ (self._volts[:-1] - self._volts[-1])
        return np.append(own, -own.sum())

    @property
    def _admittance(self) -> RealArray:
        # Reciprocity makes the matrix symmetric, which the solution is only to its accuracy.
        both = self._charges.capacitance + self._charges.capacitance.T
        return math.pi / self.medium.impedance * both

    @property
    def _outlines(self) -> tuple[Outline, ...]:
        return tuple(self.outlines)

    @property
    def _volts(self) -> RealArray:
        return np.asarray(self.voltages)


class FacingPlates(_Solved):
    """A TEM horn: two flat triangular plates that face each other across the yz plane.

    Their centre lines are at +-`offset` from the axis, and each spreads `half_angle` to either
    side of its centre line, in radians. The plate at +x is at +1/2 V.
    """

    offset: float
    half_angle: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(**{name: finite(name, getattr(self, name)) for name in ("offset", "half_angle")})
        if not (0 < self.offset < math.pi and 0 < self.half_angle < math.pi / 2):
            raise PyfarError(
                "the plates overlap or have no width: 0 < offset < pi and 0 < half_angle < pi/2 "
                "must hold, in radians"
            )

    @property
    def _outlines(self) -> tuple[Outline, Outline]:
        theta = math.acos(math.cos(self.half_angle) * math.cos(self.offset))
        phi = math.atan2(math.tan(self.half_angle), math.sin(self.offset)) * np.array([-1, 1])
        return Outline(theta=[theta] * 2, phi=phi), Outline(theta=[theta] * 2, phi=phi + math.pi)
