"""Scans by a probe of dipoles in any poses, summed directly in plain NumPy."""

import numpy as np

import pyfar
from tests.scans.probes.rig import signal


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def spiral(count):
    """Directions spread evenly over the sphere."""
    z, phi = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(phi), np.sqrt(1 - z**2) * np.sin(phi), z])


def random_poses(rng, toward, tilt=0.25):
    """Polarizations at any roll, and boresights some `tilt` radians each way from `toward`."""
    boresights = unit(unit(toward) + tilt * rng.normal(size=toward.shape))
    return unit(np.cross(boresights, rng.normal(size=toward.shape))), boresights


def posed_scan(antenna, probe, points, along, boresights):
    values = signal(antenna, probe, points, along, -boresights)
    return pyfar.ScatteredScan(
        points=points,
        polarizations=along,
        boresights=boresights,
        values=values,
        frequency=antenna.frequency,
    )
