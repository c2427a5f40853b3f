"""One component on several planes, as the field of sources on the antenna's aperture."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.regions import Region
from pyfar.kernels.fourier.fft import fast_length
from pyfar.scans.inverse.operators import Diagonal, Stacked
from pyfar.scans.inverse.support import Support, SupportToPlane
from pyfar.scans.phaseless.drift import beam_line, ray_phase
from pyfar.scans.phaseless.problem import Problem, ripple

_DAMPING = 0.02


class Plane(NamedTuple):
    """The magnitudes of one component on rising axes, in front of an antenna that faces +z."""

    x: RealArray
    y: RealArray
    z: float
    levels: RealArray


class Outline(NamedTuple):
    """Where the antenna is: its `centre` (3,), its `sizes` (2,), and whether it is a `disc`."""

    centre: RealArray
    sizes: RealArray
    disc: bool


class PlanarProblem(Problem):
    """The `planes`, nearest first, with sources that reach a `margin` past the antenna's rim."""

    direct_starts = 3

    def __init__(
        self,
        planes: Sequence[Plane],
        outline: Outline,
        margin: float,
        k: float,
        valid: Region,
        support: Support | None = None,
    ) -> None:
        self._given = planes, outline, margin, k, valid
        self._planes, self._outline, self._k = planes, outline, k
        self.margin, self.sizes = margin, outline.sizes + 2 * margin
        steps = [axis[1] - axis[0] for axis in planes[-1][:2]]
        self.support = support = support or Support.within(
            self.sizes.tolist(),
            math.tau / k,
            steps,
            centre=outline.centre.tolist(),
            disc=outline.disc,
        )
        weights = _weights(planes)
        self.operator = Stacked(
            [
                Diagonal(np.array(weight), (1, *plane.levels.shape))
                @ SupportToPlane(support, *plane[:3], k, ["ex"])
                for plane, weight in zip(planes, weights, strict=True)
            ]
        )
        self.weights = np.repeat(weights, [plane.levels.size for plane in planes])
        self.magnitudes = self.weights * np.concatenate([plane.levels.ravel() for plane in planes])
        self.damping = _DAMPING
        self.freedom = 2 * support.mask.sum() * math.prod(support.steps) * k**2 / (4 * math.pi)
        self._places = np.stack(np.broadcast_arrays(support.x[:, None], support.y), -1)
        self._places -= outline.centre[:2]
        self._lengths = [fast_length(2 * count + 8) for count in support.mask.shape]
        u, v = (
            math.tau / k * fft.fftfreq(count, step)
            for count, step in zip(self._lengths, support.steps, strict=True)
        )
        sines = np.hypot(u[:, None], v)
        theta, phi = np.arcsin(np.minimum(sines, 1)), np.arctan2(v, u[:, None])
        self._inside = (sines < 1) & valid.contains(theta, phi) | (sines == 0)
        self._obliquity = np.cos(theta[self._inside]) ** 0.5

    def starts(self, rng: np.random.Generator) -> Iterator[ComplexArray]:
        planes, k, (near, *_, far) = self._planes, self._k, self._planes
        axes, levels = [p[:2] for p in planes], [p.levels for p in planes]
        _, slopes = beam_line(axes, np.array([p.z for p in planes]), levels)
        tilt = -k * (self._places * slopes).sum(axis=-1) / math.hypot(1, *slopes)
        scaled = 2 * self._places / self.sizes
        taper = np.cos(np.pi / 2 * np.clip(scaled, -0.9, 0.9)).prod(axis=-1) * self.support.mask
        beam = (taper * np.exp(1j * tilt))[None]

        rays = ray_phase([axes[0], axes[-1]], [near.levels, far.levels], far.z - near.z, k)
        yield self._from_plane(0, rays)
        yield beam
        x, y, z = self._outline.centre
        yield self._from_plane(
            -1, -k * np.hypot(np.hypot(far.x[:, None] - x, far.y - y), far.z - z)
        )
        for curvature in (-2, 2):
            yield beam * np.exp(1j * curvature * np.square(scaled).sum(axis=-1))
        while True:
            yield beam * np.exp(1j * ripple(rng, scaled, 1.0, 1.5))
            yield self.with_phase(
                self.operator.forward(taper * np.exp(2j * np.pi * rng.random(beam.shape)))
            )
            yield beam * np.exp(1j * ripple(rng, scaled, 2.0, 2.0))

    def twins(self, unknowns: ComplexArray) -> list[ComplexArray]:
        return [unknowns[:, ::-1, ::-1].conj()]

    def disturbed(self, unknowns: ComplexArray, rng: np.random.Generator) -> ComplexArray:
        return np.asarray(
            unknowns * np.exp(1j * ripple(rng, 2 * self._places / self.sizes, 2.0, 1.0))
        )

    def pattern(self, unknowns: ComplexArray) -> ComplexArray:
        spectrum = fft.ifft2(unknowns * self.support.mask, self._lengths, norm="forward")
        return np.asarray(
            spectrum[:, self._inside] * self._obliquity * math.prod(self.support.steps)
        )

    def widened(self) -> "PlanarProblem | None":
        planes, outline, margin, k, valid = self._given
        margin += max(0.15 * self.sizes.max(), math.tau / k)
        widest = np.max([[np.ptp(plane.x), np.ptp(plane.y)] for plane in planes], axis=0)
        if (outline.sizes + 2 * margin > widest).all():
            return None
        return PlanarProblem(planes, outline, margin, k, valid)

    def of_other(self, planes: Sequence[Plane]) -> "PlanarProblem":
        """The other component's `planes`, with the same sources."""
        return PlanarProblem(planes, *self._given[1:], self.support)

    def like(self, unknowns: ComplexArray) -> list[ComplexArray]:
        """Starts from the other component's sources: the same, and their cross-polar field."""
        return [unknowns, np.gradient(np.gradient(unknowns, axis=1), axis=2) * self.support.mask]

    def share_outside(self, sources: ComplexArray, margin: float) -> float:
        """The share of the sources' power that lies more than a `margin` past the antenna's rim."""
        scaled = np.abs(self._places) / (self._outline.sizes / 2 + margin)
        reach = np.linalg.norm(scaled, axis=-1) if self._outline.disc else scaled.max(axis=-1)
        power = np.abs(sources * self.support.mask) ** 2
        return float(power[reach > 1].sum() / power.sum())

    def _from_plane(self, index: int, phase: RealArray) -> ComplexArray:
        """The sources of one plane's magnitudes with this phase."""
        fields = np.zeros(self.operator.output_shape, complex)
        self.operator.split(fields)[index][0] = self._planes[index].levels * np.exp(1j * phase)
        return self.operator.adjoint(fields)


def _weights(planes: Sequence[Plane]) -> RealArray:
    """One for the two planes with the widest view, and less for any other.

    A narrow view spends all its samples on a few directions, where its errors would prevail.
    """
    views = [math.sin(math.atan2(min(np.ptp(p.x), np.ptp(p.y)) / 2, p.z)) for p in planes]
    return np.asarray(np.minimum(np.array(views) / sorted(views)[-2], 1.0))
