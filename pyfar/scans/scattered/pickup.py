"""What each scattered sample takes from the field: one component, or a posed probe's signal."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, TruncationWarning, warn
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.result import Detail
from pyfar.scans.inverse.readout import distinct_points
from pyfar.scans.probes.compact import FINEST_EPS, Dipoles, compact
from pyfar.scans.probes.dipoles import port_dipoles
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.scattered.checks import TOLERATED, decibels
from pyfar.scans.scattered.poses import poses_of
from pyfar.scans.scattered.samples import Samples

# The probe's dipoles are fitted toward so many places of the antenna, each from another pose.
_VIEWS = 320
# Its nulls are sought on so many meridians, in so many poses.
_AZIMUTHS, _POSES = 48, 32
# Poses at random face away half of the time; more than this shows a wrong sign.
_FACING_AWAY = 2 / 3
# The share of the signal's power that may come from beyond a probe's pattern: -30 dB.
_UNKNOWN = 1e-3
# For each dipole of each sample: its place, its moments in two frames, the readout, the fields.
_BYTES = 1500.0


class Pickup(NamedTuple):
    """Sample i is `gain` times the sum over p of ``vectors[i, p] . field[where[i, p]]``.

    Attributes
    ----------
    points
        Where the field is needed, in metres, shape (m, 3).
    where
        Shape (n, p).
    vectors
        Shape (n, p, 3) for E; or (n, p, 6) for E, and then H times the impedance.
    gain
        The probe's typical response toward the antenna, against an ideal one's.
    eps
        The error to fit to: the one asked for, unless the probe allows less.
    details
        What a result records of the probe.
    """

    points: RealArray
    where: IntArray
    vectors: ComplexArray
    gain: float
    eps: float
    details: dict[str, Detail]

    @property
    def magnetic(self) -> bool:
        """Whether H is needed too."""
        return bool(self.vectors.shape[2] == 6)

    def along(self, axes: RealArray) -> ComplexArray:
        """The `vectors` along other `axes`: the rows of (3, 3), or of (m, 3, 3) at each point."""
        axes = axes if axes.ndim == 2 else axes[self.where]
        triples = self.vectors.reshape(*self.where.shape, -1, 3)
        return np.asarray(triples @ axes.swapaxes(-1, -2)).reshape(self.vectors.shape)

    def weakest(self, theta: RealArray, axes: RealArray, k: float) -> RealArray:
        """The least rms response, over poses, to a plane wave at each `theta` from `axes[2]`."""
        phi = np.arange(_AZIMUTHS) * math.tau / _AZIMUTHS
        rays = unit_vector(theta[:, None], phi) @ axes
        e = np.stack(tangent_vectors(theta[:, None], phi), axis=2) @ axes
        waves = np.concatenate([e, np.cross(rays[:, :, None], e)], 3)[..., : self.vectors.shape[2]]
        products = np.zeros((*rays.shape[:2], 2, 2), complex)
        for i in np.random.default_rng(0).choice(len(self.where), _POSES):
            moments = np.exp(-1j * k * rays @ self.points[self.where[i]].T) @ self.vectors[i]
            signals = waves @ moments[..., None]
            products += signals * signals.conj().swapaxes(2, 3) / _POSES
        return np.asarray(np.sqrt(np.abs(np.linalg.eigvalsh(products)[..., 0])).min(axis=1))


class Antenna(NamedTuple):
    """Where the antenna is: its `centre`, and a way to draw `places` (count, 3) all round it."""

    centre: RealArray
    places: Callable[[np.random.Generator, int], RealArray]

    @classmethod
    def within(cls, centre: RealArray, radius: float) -> "Antenna":
        """Anywhere in a sphere."""

        def places(rng: np.random.Generator, count: int) -> RealArray:
            offsets = rng.normal(size=(count, 3))
            return np.asarray(centre + radius * offsets / np.linalg.norm(offsets, axis=1)[:, None])

        return cls(centre, places)

    @classmethod
    def among(cls, points: RealArray) -> "Antenna":
        """At any of these points."""
        return cls(points.mean(axis=0), lambda rng, count: rng.choice(points, count))


def pickup_of(scan: Samples, probe: object, antenna: Antenna, eps: float) -> Pickup:
    """The field along each polarization; or with a `probe`, its signal in each pose."""
    if probe is None:
        points, index = distinct_points(scan.points)
        return Pickup(points, index[:, None], scan.polarizations[:, None], 1.0, eps, {})
    k = scan.wavenumber
    response = ProbeResponse(probe, scan.frequency, scan.medium)
    poses = poses_of(scan, response, getattr(scan, "facing", None))
    response.check_frames()
    _check_facing(((antenna.centre - scan.points) * poses.frames[:, 2]).sum(axis=1))

    rng, ports, errors, powers, beyond = np.random.default_rng(0), [], [], [], []
    for port, dipoles in enumerate(port_dipoles(response)[: poses.ports.max() + 1]):
        some = rng.choice(np.flatnonzero(poses.ports == port), _VIEWS)
        rays = k * (antenna.places(rng, _VIEWS) - scan.points[some])
        views = np.einsum("iax,ix->ia", poses.frames[some], rays)
        distances = np.linalg.norm(views, axis=1)
        powers.append((np.abs(dipoles.fields(views)) ** 2).sum(axis=(0, 2)) * distances**2 / 4)
        if not powers[-1].any():
            raise PyfarError("the probe's pattern is zero")
        beyond.append(np.arccos(np.clip(-views[:, 2] / distances, -1, 1)))
        few, error = compact(dipoles, views, max(eps / 2, FINEST_EPS / 2, response.error / 30))
        ports.append(few)
        errors.append(error)
    _check_probe(response, np.concatenate(beyond), np.concatenate(powers), max(errors))

    count, gain = max(len(port.points) for port in ports), math.sqrt(np.mean(powers))
    require_memory(
        _BYTES * count * len(scan.points), f"a probe of {count} dipoles in {len(scan.points)} poses"
    )
    offsets, moments = (
        np.stack(each) for each in zip(*(_padded(p, count) for p in ports), strict=True)
    )
    places = scan.points[:, None] + offsets[poses.ports] @ poses.frames / k
    # The signal is J.E - M.H.
    moments = (moments * np.repeat([1, -1], 3) / gain).reshape(len(ports), -1, 3)
    vectors = (moments[poses.ports] @ poses.frames).reshape(-1, count, 6)
    points, index = distinct_points(places.reshape(-1, 3))
    details: dict[str, Detail] = {"probe_dipoles": count}
    if poses.assumption:
        details["probe_pose"] = poses.assumption
    return Pickup(
        points,
        index.reshape(-1, count),
        vectors if vectors[..., 3:].any() else vectors[..., :3],
        gain,
        max(eps, FINEST_EPS, min(max(errors), TOLERATED / 10)) if any(errors) else eps,
        details,
    )


def _padded(port: Dipoles, count: int) -> Dipoles:
    """With dipoles of no moment, up to this `count`."""
    more = ((0, count - len(port.points)), (0, 0))
    return Dipoles(np.pad(port.points, more, "edge"), np.pad(port.moments, more))


def _check_facing(behind: RealArray) -> None:
    """`behind` is how far the antenna lies behind the probe, at each sample."""
    if (share := float(np.mean(behind > 0))) > _FACING_AWAY:
        message = (
            f"the probe faces away from the antenna at {share:.0%} of the samples; a boresight "
            "points from the probe toward the antenna, so check the sign of the boresights"
        )
        warn(message, AccuracyWarning, "probe_pose")


def _check_probe(probe: ProbeResponse, angles: RealArray, powers: RealArray, error: float) -> None:
    """Warn if the probe is not known at these `angles` from its boresight, or not so near."""
    reach = probe.valid_reach or probe.reach
    if powers[angles > reach].sum() > _UNKNOWN * powers.sum():
        message = (
            f"the probe's pattern ends {math.degrees(reach):.0f} degrees from its boresight, but "
            f"the antenna may lie {math.degrees(angles.max()):.0f} degrees from it: give the "
            "pattern at least that far, or say more closely where the antenna is"
        )
        warn(message, TruncationWarning, "probe_extent")
    if error > TOLERATED / 3:
        message = (
            "the probe's pattern is too noisy, or the probe too large, for a scan this close to "
            f"the antenna, so the pattern may be off by {decibels(3 * error)}: give a cleaner "
            "pattern, or scan farther away"
        )
        warn(message, AccuracyWarning, "probe_size")
