"""Any probe as a set of dipoles, whose signal in a known field is then a plain sum."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.models.base import degree_for
from pyfar.radiation.currents import Currents
from pyfar.scans.probes.compact import Dipoles
from pyfar.scans.probes.modes import ProbeModes
from pyfar.scans.probes.response import ProbeResponse
from pyfar.waves.spherical.coefficients import degree_power, resized, sum_and_difference
from pyfar.waves.spherical.projection import ideal_response
from pyfar.waves.spherical.spectrum import degree_holding
from pyfar.waves.spherical.transforms import synthesis

_EPS = 1e-10
# Currents of the first size are suspect, if two more degrees leave the second share of a spectrum.
_HUGE, _LEVEL = 1e3, 0.5
# The probe's own x, y and z as rows, in the scan's frame: as it starts, and after a quarter turn.
_AXES = np.array([[[1.0, 0, 0], [0, -1, 0], [0, 0, -1]], [[0, 1, 0], [1, 0, 0], [0, 0, -1]]])


class Sensor(NamedTuple):
    """Dipoles at `points` (n, 3) in the scan's frame, with moments (ports, n, 3).

    Each port reads the sum of J.E - M.H.
    """

    points: RealArray
    electric: ComplexArray
    magnetic: ComplexArray


IDEAL = Sensor(np.zeros((1, 3)), np.eye(2, 3, dtype=complex)[:, None], np.zeros((2, 1, 3), complex))


def sensors(probe: ProbeResponse) -> list[Sensor]:
    """Sets of dipoles whose ports, in order, are the probe's two."""
    if not all(isinstance(port, Currents) for port in probe.ports):
        return [on_a_sphere(probe, ProbeModes(probe).coefficients)]
    found = []
    for port, turns, gain in zip(probe.ports, probe.turns, probe.gains, strict=True):
        electric, magnetic = (
            gain * (np.zeros_like(port.points) if moments is None else moments)[None] @ _AXES[turns]
            for moments in (port.electric, port.magnetic)
        )
        found.append(Sensor(port.points @ _AXES[turns], electric, magnetic))
    return found


def port_dipoles(probe: ProbeResponse) -> list[Dipoles]:
    """Each port by itself, with lengths in radians and M over the impedance."""
    return [
        Dipoles(probe.wavenumber * sensor.points, np.hstack([j, m / probe.impedance]))
        for sensor in sensors(probe)
        for j, m in zip(sensor.electric, sensor.magnetic, strict=True)
    ]


def _before_floor(sizes: RealArray, body: int, size: float) -> int:
    """The last degree to keep, of waves with these `sizes` that a sphere of `size` is to radiate.

    Past its `body`, a source's spectrum falls ever faster. One that levels off has met the rounding
    or the noise of its pattern, which only huge currents could radiate.
    """
    last = len(sizes) - 1
    radiated = np.hypot(*np.abs(ideal_response("regular", last, 1.0, size)))
    if (sizes[1:] <= _HUGE * radiated[1:]).all():
        return last
    # In pairs, since a symmetric probe may lack every second degree.
    pairs = np.hypot(sizes[body:-1], sizes[body + 1 :])
    level = np.flatnonzero(pairs[2:] > _LEVEL * pairs[:-2])
    return body + int(level[0]) if len(level) else last


def on_a_sphere(probe: ProbeResponse, waves: ComplexArray) -> Sensor:
    """The weakest currents on a small sphere that radiate these `waves` of the probe's."""
    power = degree_power(waves[0]) + degree_power(waves[1])
    waves = np.stack([resized(port, degree_holding(power, _EPS**2)) for port in waves])
    body = degree_holding(power, 1e-4)
    size = 0.6 * body
    degree = _before_floor(np.sqrt(power[: waves.shape[2]] / power.sum()), body, size)
    waves = np.stack([resized(port, degree) for port in waves])
    exact = degree + degree_for(size, _EPS)
    cosines, weights = gauss_legendre(exact // 2 + 1)
    theta, phi = np.arccos(cosines), 2 * math.pi * np.arange(exact + 1.0) / (exact + 1)
    # A sheet with one harmonic radiates that wave alone, in proportion to the regular wave's field
    # on the sheet. `waves` are the conjugate response, so these are the conjugate currents.
    te, tm = ideal_response("regular", degree, 1.0, size).conj()[:, :, None]
    strength = np.abs(te) ** 2 + np.abs(tm) ** 2
    area = (weights / (exact + 1) / 2)[:, None, None]
    along = np.stack(tangent_vectors(theta[:, None], phi))

    def sheet(parts: ComplexArray) -> ComplexArray:
        field = synthesis(sum_and_difference(parts) / 2, theta, len(phi))
        return np.asarray(((field[..., None] * along).sum(axis=0) * area).reshape(-1, 3).conj())

    parts = [1j * sum_and_difference(port) / strength for port in waves]
    electric = [sheet(np.stack([te.conj() * a, tm.conj() * b])) for a, b in parts]
    magnetic = [sheet(np.stack([te.conj() * b, tm.conj() * a])) for a, b in parts]
    points = size * unit_vector(theta[:, None], phi).reshape(-1, 3) - [0, 0, probe.depth]
    return Sensor(
        points / probe.wavenumber, np.stack(electric), 1j * probe.impedance * np.stack(magnetic)
    )
