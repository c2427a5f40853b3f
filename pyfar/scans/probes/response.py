"""What a probe's two ports read from each plane wave, in the frame that all scans share.

That frame has x and y along the two sampled components, and z pointing away from the antenna.
"""

import math
from typing import Any

import numpy as np

from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, collecting, warn
from pyfar.geometry.quadrature import theta_range
from pyfar.geometry.regions import Cone, Region, WholeSphere
from pyfar.kernels.fourier.series import centred_coefficients, sum_series
from pyfar.medium import Medium
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.models.sampled import Sampled
from pyfar.radiation.summation.pattern import CurrentPattern
from pyfar.scans.probes.probe import as_probe
from pyfar.scans.transform import far_field_of

# The meridians of cuts 45, 60 and 90 degrees apart, and the halves of the principal planes.
_MERIDIANS = [
    np.radians(np.arange(0, end, step))
    for end, step in ((360, 45), (360, 60), (360, 90), (180, 90))
]
_NARROWEST = math.radians(5)
# No probe is this many radians in radius; a pattern that seems so is noisy, or far off its origin.
_LARGEST_SIZE = 180.0


class ProbeResponse:
    """A caller's probe at one frequency.

    Attributes
    ----------
    ports
        Each port as it was given, in its own frame.
    turns, gains
        The quarter turns from x toward y that bring each port into place, and its channel's gain.
    reach
        The angle from boresight, in radians, out to which both patterns are known.
    """

    def __init__(self, probe: object, frequency: float, medium: Medium) -> None:
        probe = as_probe(probe)
        self.turns = (0, 0 if probe.shared_frame else 1)
        self.gains = (1, probe.balance)
        self.blind_level = probe.blind_level
        self.wavenumber, self.impedance = medium.wavenumber(frequency), medium.impedance
        with collecting():
            self.ports = probe._ports(frequency, medium)
            first = _Port(self.ports[0])
            self._ports = (first, first if self.ports[1] is self.ports[0] else _Port(self.ports[1]))
        for notice in dict.fromkeys(each for port in self._ports for each in port.far.warnings):
            said = notice._about("probe")
            warn(said.template, AccuracyWarning, said.code)
        self.reach = min(port.reach for port in self._ports)
        self._on_axis: ComplexArray | None = None

    @property
    def pattern(self) -> FarField:
        """The first port's far field."""
        return self._ports[0].far

    @property
    def turned(self) -> bool:
        """Whether the second port is the first, turned by 90 degrees."""
        return self._ports[0] is self._ports[1] and self.turns[1] == 1

    @cached
    def valid_reach(self) -> float:
        """The angle from boresight out to which both patterns can be trusted."""
        trusted = (_reach(port.far.valid, port.azimuths) for port in self._ports)
        return min(self.reach, *trusted)

    @cached
    def error(self) -> float:
        """How far the patterns may be off, between their samples or by noise, over their peak."""
        models = [port.far.model for port in self._ports]
        return max((e for m in models if isinstance(m, Sampled) for e in m.errors), default=0.0)

    @cached
    def size(self) -> float:
        """k times the radius about the probe's origin that holds its sources."""
        models = [port.far.model for port in self._ports]
        return min(max(m.size + float(np.linalg.norm(m.offset)) for m in models), _LARGEST_SIZE)

    @cached
    def azimuths(self) -> int:
        """A number of azimuths, a multiple of four, that resolves the response."""
        models = [port.far.model for port in self._ports]
        across = min(max(m.size + math.hypot(*m.offset[:2]) for m in models), _LARGEST_SIZE)
        return 4 * (degree_for(across, 1e-13) // 2 + 1)

    @cached
    def depth(self) -> float:
        """k times how far the probe's sources lie in front of its origin.

        A scan of points that much nearer to the antenna, by a probe centred on them, is the same
        scan, and that probe has a slower phase and fewer modes.
        """
        stated = float(np.mean([port.far.model.offset[2] for port in self._ports]))
        size = max(port.far.model.size for port in self._ports)
        if size < 3 or all(isinstance(port.far.model, CurrentPattern) for port in self._ports):
            return stated
        # Samples and modes do not say where their sources are, but the slope of the phase does.
        theta = np.linspace(0, self.reach, math.ceil(self.reach * min(size, _LARGEST_SIZE)) + 2)
        values = self._sample(theta, 8, stated)
        steps = (values[:, :, 1:] * values[:, :, :-1].conj()).sum(axis=(0, 1))
        rise = np.diff(np.cos(theta))[:, None]
        weights = np.abs(steps) * np.sin((theta[1:] + theta[:-1]) / 2)[:, None]
        found = float((weights * rise * np.angle(steps)).sum() / ((weights * rise**2).sum() or 1))
        return stated + found if 1 < abs(found) < 1.5 * size else stated

    def sample(self, theta: RealArray, azimuths: int) -> ComplexArray:
        """The signals from plane waves of 1 V/m at the probe's centre, which `depth` gives.

        The shape is (port, polarization, len(theta), azimuths). The waves travel toward `theta`
        and phi = 2 pi arange(azimuths) / azimuths, polarized along theta^ and then phi^.
        `azimuths` is a multiple of four.
        """
        values = self._sample(theta, azimuths, self.depth)
        if theta[0] == 0:
            self._on_axis = values[:, :, 0, 0].copy()
        return values

    def check_frames(self) -> None:
        """Warn of a port whose pattern seems to be given in another frame."""
        known = self._on_axis
        readings = np.abs(self.sample(np.zeros(1), 4)[:, :, 0, 0] if known is None else known)
        for index, name in enumerate(("first", "second")[: 1 if self.turned else 2]):
            if readings[index, 1 - index] <= 3 * readings[index, index] + 1e-6 * readings.max():
                continue
            warn(
                f"the probe's {name} port picks up mainly the component that the other is for: a "
                "port's pattern must have its boresight along +z and its main polarization along "
                "+x (FarField.rotated turns it)",
                AccuracyWarning,
                "probe_polarization",
            )

    def _sample(self, theta: RealArray, azimuths: int, depth: float) -> ComplexArray:
        # The probe looks back along z with x kept, so its own azimuth is pi - phi.
        own = (azimuths // 2 - np.arange(azimuths)) % azimuths
        factor = 4j * math.pi / (self.wavenumber * self.impedance)
        factors = np.outer([-factor, factor], np.exp(-1j * depth * np.cos(theta)))[:, :, None]
        patterns = {id(port): port for port in self._ports}
        sampled = {key: port.sample(theta, azimuths) for key, port in patterns.items()}
        return np.stack(
            [
                sampled[id(port)][..., np.roll(own, turns * azimuths // 4)] * (gain * factors)
                for port, turns, gain in zip(self._ports, self.turns, self.gains, strict=True)
            ]
        )


class _Port:
    """A pattern that is known round a cone about +z, or else along a few cuts."""

    def __init__(self, source: Any) -> None:
        self.far: FarField = far_field_of(source, eps=1e-12)
        if not self.far.has_phase:
            raise PyfarError("the probe's pattern has no phase, and correction needs it")
        self.azimuths: RealArray | None = None
        self.reach = _reach(self.far.extent, None)
        for meridians in _MERIDIANS:
            if self.reach < _NARROWEST:
                self.azimuths, self.reach = meridians, _reach(self.far.extent, meridians)
        if self.reach < _NARROWEST:
            raise PyfarError(
                "the probe's pattern must cover a cone round its boresight, +z, or at least its "
                "planes phi = 0 and 90 degrees"
            )

    def sample(self, theta: RealArray, azimuths: int) -> ComplexArray:
        phi = 2 * math.pi * np.arange(azimuths) / azimuths
        if self.azimuths is None:
            return np.stack(self.far(theta[:, None], phi))
        cuts, count = np.stack(self.far(theta[:, None], self.azimuths)), len(self.azimuths)
        # Two planes fix a first-order pattern, and more fix a Fourier series.
        if count > 4:
            return sum_series(centred_coefficients(cuts, 2), phi, 2)
        return np.asarray(cuts @ np.cos(self.azimuths[:, None] - phi) * (2 / count))


def _reach(region: Region, azimuths: RealArray | None) -> float:
    """How far a region runs from +z: all the way round, or along the given meridians."""
    if isinstance(region, WholeSphere):
        return math.pi
    if isinstance(region, Cone) and region.theta == 0:
        return min(region.half_angle, math.pi)
    if azimuths is None and region._outlined:
        return theta_range(~region)[0]
    theta = np.linspace(0, math.pi, 721)
    phi = np.arange(0.0, 2 * math.pi, 0.1) if azimuths is None else azimuths
    inside = np.logical_and.accumulate(region.contains(theta[:, None], phi).all(axis=1))
    return float(theta[inside].max(initial=0.0))
