"""Both components on several spheres, as the field of the antenna's spherical waves."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.regions import Region
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.kernels.sphere import harmonics
from pyfar.scans.inverse.operators import Diagonal, Operator, Stacked
from pyfar.scans.phaseless.drift import beam_power
from pyfar.scans.phaseless.problem import Problem, ripple
from pyfar.scans.probes.modes import ProbeModes, scan_distance, translated_response
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.probes.spherical import ProbeSignals
from pyfar.waves.spherical.coefficients import sum_and_difference, wave_exists
from pyfar.waves.spherical.projection import exact_grid, ideal_response
from pyfar.waves.spherical.projection import harmonics as analysed
from pyfar.waves.spherical.transforms import synthesis

_DAMPING = 3e-3
# The fit keeps degrees up to kr plus this many times its cube root.
_EXCESS = 1.5
# Polarizations to start from, as (h, v): four linear and two circular.
_STATES = np.array([[1, 0], [0, 1], [1, 1], [1, -1], [1, 1j], [1, -1j]])


class Sphere(NamedTuple):
    """Magnitudes (components, len(theta), len(phi)); `components` has 0 for theta^, 1 for phi^."""

    theta: RealArray
    phi: RealArray
    radius: float
    components: list[int]
    levels: RealArray


class _WavesOnGrid(Operator):
    """From the coefficients of outgoing waves to E_theta and E_phi over k sqrt(Z), on any grid."""

    def __init__(self, degree: int, sphere: Sphere, k: float) -> None:
        self.input_shape = (2, degree + 1, 2 * degree + 1)
        self.output_shape = (2, len(sphere.theta), len(sphere.phi))
        self._response = ideal_response("outgoing", degree, k, sphere.radius)[:, :, None] / (2 * k)
        self._response[:, 0] = 0
        self._rings = harmonics.rings_at(sphere.theta)
        orders = np.fft.ifftshift(np.arange(-degree, degree + 1))
        self._turns = np.exp(1j * np.outer(orders, sphere.phi))
        self._back = np.ascontiguousarray(self._turns.conj().T)

    def forward(self, waves: ComplexArray) -> ComplexArray:
        rings = np.zeros((*self.output_shape[:2], len(self._turns)), complex)
        on_sphere = sum_and_difference(self._response * sum_and_difference(waves))
        harmonics.to_rings(on_sphere, -1, self._rings, rings)
        return rings @ self._turns

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        sums = np.zeros(self.input_shape, complex)
        harmonics.from_rings(field @ self._back, -1, self._rings, sums)
        return sum_and_difference(self._response.conj() * sum_and_difference(sums))


class _Measured(Operator):
    """From both components at each point of a sphere to those that it holds, with weights."""

    def __init__(self, sphere: Sphere, weights: RealArray, input_shape: tuple[int, ...]) -> None:
        self.input_shape, self.output_shape = input_shape, sphere.levels.shape
        self._components, self._weights = sphere.components, weights

    def forward(self, field: ComplexArray) -> ComplexArray:
        return np.asarray(
            field.reshape(2, *self.output_shape[1:])[self._components] * self._weights
        )

    def adjoint(self, samples: ComplexArray) -> ComplexArray:
        field = np.zeros((2, *self.output_shape[1:]), complex)
        field[self._components] = samples * self._weights
        return field.reshape(self.input_shape)


class SphericalProblem(Problem):
    """The `spheres`, nearest first, round an antenna within `radius` of the origin.

    The unknowns times `scales` are the coefficients of its expansion, times k sqrt(Z).
    """

    def __init__(
        self,
        spheres: Sequence[Sphere],
        radius: float,
        k: float,
        valid: Region,
        probe: ProbeResponse | None,
    ) -> None:
        self._spheres, self.radius, self._k, self._valid, self._probe = (
            spheres,
            radius,
            k,
            valid,
            probe,
        )
        self.degree = degree = math.ceil(k * radius + _EXCESS * math.cbrt(k * radius))
        require_memory(4000.0 * degree**2, f"a fit of degree {degree}")
        exists = wave_exists(degree, degree)
        # Waves that have not yet begun to travel are strong on the nearest sphere.
        near = spheres[0].radius
        growth = np.abs(ideal_response("outgoing", degree, k, near)).max(axis=0) * near
        self.scales = exists * (k / np.maximum(growth, 1))[:, None]
        parts, weights, self.probe_gain = [], [], 1.0
        for sphere in spheres:
            d_theta, d_phi = (abs(axis[1] - axis[0]) for axis in sphere[:2])
            areas = d_theta * d_phi * np.maximum(np.abs(np.sin(sphere.theta)), d_theta / 8)
            weights.append(
                np.broadcast_to(sphere.radius * np.sqrt(areas)[:, None], sphere.levels.shape)
            )
            signals = self._signals(sphere)
            parts.append(
                _Measured(sphere, weights[-1], signals.output_shape)
                @ signals
                @ Diagonal(self.scales, signals.input_shape)
            )
        self.operator = Stacked(parts)
        self.magnitudes = np.concatenate(
            [(w * sphere.levels).ravel() for w, sphere in zip(weights, spheres, strict=True)]
        )
        # Over the radius, so that a veil hides the same part of the beam on every sphere.
        self.weights = np.concatenate(
            [w.ravel() / sphere.radius for w, sphere in zip(weights, spheres, strict=True)]
        )
        self.damping = _DAMPING
        self.penalty = 2 * (np.arange(degree + 1)[:, None] / (k * radius)) ** 4
        self.freedom = 4 * (k * radius) ** 2
        theta, phi = exact_grid(2 * degree)
        self._grid = len(theta), len(phi)
        self._inside = valid.contains(theta[:, None], phi)
        self._inside |= not self._inside.any()
        self._frames = [
            (
                unit_vector(s.theta[:, None], s.phi),
                np.array(tangent_vectors(s.theta[:, None], s.phi)),
            )
            for s in spheres
        ]

    def starts(self, rng: np.random.Generator) -> Iterator[ComplexArray]:
        place, axis = self._beam()
        across = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
        across /= np.linalg.norm(across)
        states = _STATES @ np.array([across, np.cross(axis, across)])
        states = np.vstack([np.eye(3), states])
        guesses = [self._source(place, axis, state) for state in states]
        guesses += [self._source(place, 0 * axis, state) for state in np.eye(3, dtype=complex)]
        guesses.sort(key=self._unlikeness)
        for guess in guesses[:3]:
            yield self.with_phase(guess)
        while True:
            for guess in guesses[:4]:
                yield self.with_phase(self._rippled(guess, rng, 1.5))
                noise = rng.normal(size=(*self.operator.input_shape, 2)) @ [1, 1j]
                low = np.arange(self.degree + 1)[:, None] <= rng.integers(1, 4)
                yield self.with_phase(self.operator.forward((noise * low).astype(complex)))

    def twins(self, unknowns: ComplexArray) -> list[ComplexArray]:
        theta, phi = exact_grid(self.degree)
        far = synthesis(unknowns * self.scales, len(theta), len(phi))
        scales = np.where(self.scales > 0, self.scales, np.inf)
        # The antenna turned through the origin, and two of the other hand: the first keeps the
        # phase along each ellipse's major axis, and the second serves where that is a circle.
        major = np.exp(1j * np.angle((far * far).sum(axis=0)))
        others = far.conj(), far.conj() * major, far * [[[1]], [[-1]]]
        return [analysed(each, self.degree, self.degree, 0) / scales for each in others]

    def disturbed(self, unknowns: ComplexArray, rng: np.random.Generator) -> ComplexArray:
        return self.with_phase(self._rippled(self.operator.forward(unknowns), rng, 1.0))

    def pattern(self, unknowns: ComplexArray) -> ComplexArray:
        held = sorted({index for sphere in self._spheres for index in sphere.components})
        return np.asarray(synthesis(unknowns * self.scales, *self._grid)[held][:, self._inside])

    def widened(self) -> "SphericalProblem | None":
        nearest = self._spheres[0].radius - (self._probe.depth / self._k if self._probe else 0)
        radius = min(max(1.25 * self.radius, self.radius + 2 / self._k), 0.95 * nearest)
        if self._k * (radius - self.radius) < 1:
            return None
        return SphericalProblem(self._spheres, radius, self._k, self._valid, self._probe)

    def _signals(self, sphere: Sphere) -> Operator:
        if self._probe is None:
            return _WavesOnGrid(self.degree, sphere, self._k)
        modes, degree = ProbeModes(self._probe), self.degree
        axis = modes.axis(scan_distance(self._probe, sphere.radius, self.radius), degree)
        waves = modes.checked(axis, math.ceil(self._k * self.radius), 1e-4) / modes.peak
        response = translated_response(waves, degree, axis)
        theta, phi = (each.ravel() for each in np.meshgrid(*sphere[:2], indexing="ij"))
        self.probe_gain = modes.peak
        return ProbeSignals(response, degree, theta, phi, 1e-5)

    def _beam(self) -> tuple[RealArray, RealArray]:
        """Where the beam comes from, by its drift from sphere to sphere, and its direction."""
        middles = []
        for sphere, (rays, _), own in zip(
            self._spheres, self._frames, self.operator.split(self.magnitudes), strict=True
        ):
            power = beam_power(np.linalg.norm(own, axis=0))
            middles.append(sphere.radius * np.einsum("tp,tpx->x", power, rays))
        axis = middles[-1] - middles[0]
        length = float(np.linalg.norm(axis))
        if length < 0.5 * (self._spheres[-1].radius - self._spheres[0].radius):
            return np.zeros(3), axis / length if length else np.eye(3)[2]
        axis /= length
        place = middles[0] - (middles[0] @ axis) * axis
        return place * min(self.radius / (np.linalg.norm(place) or 1), 1), axis

    def _source(self, place: RealArray, axis: RealArray, moment: ComplexArray) -> ComplexArray:
        """The samples of a Huygens source that faces along `axis`; of a dipole, if that is zero."""
        fields = []
        for sphere, (rays, tangents) in zip(self._spheres, self._frames, strict=True):
            apart = sphere.radius * rays - place
            distance = np.linalg.norm(apart, axis=-1, keepdims=True)
            field = moment - np.cross(apart / distance, np.cross(axis, moment))
            field = field * np.exp(-1j * self._k * distance)
            fields.append((field * tangents[sphere.components]).sum(axis=-1).ravel())
        return np.concatenate(fields)

    def _unlikeness(self, guess: ComplexArray) -> float:
        """How badly a guess shares the power between the two components."""
        total = 0.0
        for own, given in zip(
            *map(self.operator.split, (np.abs(guess), self.magnitudes)), strict=True
        ):
            shares = own / np.maximum(np.linalg.norm(own, axis=0), 1e-30)
            total += float(((shares * np.linalg.norm(given, axis=0) - given) ** 2).sum())
        return total

    def _rippled(self, fields: ComplexArray, rng: np.random.Generator, rms: float) -> ComplexArray:
        """The fields with one smooth phase error on every sphere."""
        rays = np.concatenate(
            [
                np.tile(own.reshape(-1, 3), (len(sphere.components), 1))
                for sphere, (own, _) in zip(self._spheres, self._frames, strict=True)
            ]
        )
        return np.asarray(fields * np.exp(1j * ripple(rng, rays, self._k * self.radius / 4, rms)))
