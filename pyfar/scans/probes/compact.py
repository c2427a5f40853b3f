"""A few dipoles that stand in for a probe, toward the places where the antenna may be.

By reciprocity, two probes read the same from any source at a place where they transmit the same
field. An antenna fills only part of a probe's view, so a few dipoles are enough. Lengths are in
radians, and the medium's impedance is 1.
"""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.sums.near import dipole_fields

FINEST_EPS = 1e-5
"""No probe is known better than this, -100 dB, and each further digit takes more dipoles."""

# A probe with no more dipoles than the first is taken as it is; none gets more than the second.
_FEW, _MOST = 6, 48
_OWN_CANDIDATES, _OTHER_CANDIDATES = 48, 96
# Moments this many times the probe's own cost as much as a misfit of `eps`.
_LARGEST_MOMENTS = 10.0
# The search has met the errors of the pattern when so many more dipoles leave such a share.
_STALL = (4, 0.8)
_HELICITIES = np.array([1j, -1j])[:, None, None]


class Dipoles(NamedTuple):
    """`points` (n, 3) with `moments` (n, 6): J, then M."""

    points: RealArray
    moments: ComplexArray

    def fields(self, targets: RealArray) -> ComplexArray:
        """E + jH and E - jH, shape (2, m, 3). A unit dipole gives about one over the distance."""
        electric, magnetic = self.moments[:, :3], self.moments[:, 3:]
        e, h, _ = dipole_fields(self.points, electric, magnetic, targets, 1.0, 1.0)
        return np.asarray(4 * math.pi * (e + _HELICITIES * h))


def compact(probe: Dipoles, targets: RealArray, eps: float) -> tuple[Dipoles, float]:
    """The fewest dipoles with the probe's field at `targets` (m, 3), and their rms error.

    They are chosen one by one, each for what it explains of the field that the others leave
    (orthogonal matching pursuit). Each helicity has its own moments, and both share the points.
    """
    if len(probe.points) <= _FEW:
        return probe, 0.0
    candidates = _candidates(probe)
    distances = np.linalg.norm(targets - candidates.mean(axis=0), axis=1)[:, None]
    wanted = (probe.fields(targets) * distances).reshape(2, -1, 1)
    offsets = (targets[:, None] - candidates).reshape(-1, 3)
    units = [
        Dipoles(np.zeros((1, 3)), unit[None].astype(complex)).fields(offsets)
        for unit in np.eye(3, 6)
    ]
    columns = np.stack(units, -1).reshape(2, len(targets), -1, 3, 3).swapaxes(2, 3)
    columns = (columns * distances[..., None, None]).reshape(2, wanted.shape[1], -1)
    size, count = float(np.linalg.norm(wanted)), columns.shape[2]
    damping = eps / _LARGEST_MOMENTS * math.sqrt(len(targets)) * np.eye(count, count + 1)
    system = np.block([[np.concatenate([columns, wanted], 2)], [np.stack([damping] * 2)]])
    # The triangle has the same inner products, in fewer rows.
    system = np.asarray(np.linalg.qr(system, mode="r"))
    chosen = _pursue(system, eps * size)
    if len(probe.points) <= len(chosen):
        return probe, 0.0
    used = (3 * np.array(chosen)[:, None] + np.arange(3)).ravel()
    amounts = np.stack([np.linalg.lstsq(each[:, used], each[:, -1:])[0] for each in system])
    error = float(np.linalg.norm(columns[..., used] @ amounts - wanted)) / size
    plus, minus = amounts.reshape(2, -1, 3)
    return Dipoles(candidates[chosen], np.hstack([plus + minus, (plus - minus) / 1j]) / 2), error


def _candidates(probe: Dipoles) -> RealArray:
    """Some of the probe's own points, and others throughout the ball that it fills."""
    rng = np.random.default_rng(0)
    centre = (probe.points.min(axis=0) + probe.points.max(axis=0)) / 2
    radius = max(0.8 * float(np.linalg.norm(probe.points - centre, axis=1).max()), 1.0)
    others = rng.normal(size=(_OTHER_CANDIDATES, 3))
    lengths = radius * np.sqrt(np.linspace(0, 1, len(others))) / np.linalg.norm(others, axis=1)
    own = rng.permutation(probe.points)[:_OWN_CANDIDATES]
    return np.concatenate([own, centre + others * lengths[:, None]])


def _pursue(system: ComplexArray, allowed: float) -> list[int]:
    """The blocks of three columns that explain the last column to a misfit of `allowed`."""
    left, chosen = system.copy(), list[int]()
    misfits = [float(np.linalg.norm(left[..., -1]))]
    while misfits[-1] > allowed and len(chosen) < _MOST:
        if len(chosen) > _STALL[0] and misfits[-1] > _STALL[1] * misfits[-1 - _STALL[0]]:
            break
        blocks = left[..., :-1].reshape(*left.shape[:2], -1, 3).swapaxes(1, 2)
        bases = np.linalg.qr(blocks)[0]
        gains = (np.abs(left[:, None, None, :, -1].conj() @ bases) ** 2).sum(axis=(0, 2, 3))
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        basis = bases[:, chosen[-1]]
        left -= basis @ (basis.conj().swapaxes(1, 2) @ left)
        misfits.append(float(np.linalg.norm(left[..., -1])))
    return chosen
