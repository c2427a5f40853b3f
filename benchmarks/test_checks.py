"""The share of a transform's time, with its pattern on a 1-degree grid, that its checks take."""

import time

import numpy as np
import pytest

import pyfar
from pyfar.scans.cylindrical.checks import CylinderChecks
from pyfar.scans.planar import scan as planar
from pyfar.scans.spherical import modes
from tests.accuracy.jobs import Beam, X, Y, Z
from tests.truth import C0, frame

THETA, PHI = np.radians(np.arange(181.0))[:, None], np.radians(np.arange(360.0))
POLARIZATION, CENTRE = np.array([1, 0.3j, 0]), np.array([0.1, 0.2, 0])
CHECKS = [
    (planar, "assess_plane"),
    *((CylinderChecks, name) for name, each in vars(CylinderChecks).items() if callable(each)),
    *((modes, name) for name in vars(modes) if name.lstrip("_").startswith("check_")),
]


def plane(count):
    x = 0.45 * (np.arange(count) - count // 2)
    points = np.stack(np.broadcast_arrays(x[:, None], x, 3.0), axis=-1)
    e = Beam(CENTRE, np.eye(3), 1.0, POLARIZATION).fields(points)[0]
    return pyfar.PlanarScan(x=x, y=x, z=3.0, ex=e[..., 0], ey=e[..., 1], frequency=C0)


def cylinder(count):
    phi, z = 2 * np.pi * np.arange(count) / count, 0.45 * (np.arange(count) - count // 2)
    (out, _, around), radius = frame(np.pi / 2, phi[:, None]), count / 18
    beam = Beam(CENTRE, np.array([Y, Z, X]), 0.7, POLARIZATION)
    e = beam.fields(radius * out + z[:, None] * Z)[0]
    fields = {"e_phi": (e * around).sum(-1), "e_z": e[..., 2]}
    return pyfar.CylindricalScan(phi=phi, z=z, radius=radius, **fields, frequency=C0)


def sphere(count):
    theta, phi = np.linspace(0, np.pi, count // 2 + 1), 2 * np.pi * np.arange(count) / count
    (out, *tangents), radius = frame(theta[:, None], phi), count / 18
    e = Beam(CENTRE, np.eye(3), 0.7, POLARIZATION).fields(radius * out)[0]
    e_theta, e_phi = ((e * each).sum(-1) for each in tangents)
    return pyfar.SphericalScan(
        theta=theta, phi=phi, radius=radius, e_theta=e_theta, e_phi=e_phi, frequency=C0
    )


@pytest.mark.parametrize("count", [48, 360])
@pytest.mark.parametrize("make", [plane, cylinder, sphere])
def test_share_of_the_checks(figure, monkeypatch, make, count):
    scan, spent = make(count), []

    def timed(check):
        def run(*arguments, **options):
            before, start = len(spent), time.process_time()
            result = check(*arguments, **options)
            # This holds the time of any check that it called.
            spent[before:] = [time.process_time() - start]
            return result

        return run

    for owner, name in CHECKS:
        monkeypatch.setattr(owner, name, timed(getattr(owner, name)))
    rounds = []
    for _ in range(30):
        spent.clear()
        start = time.process_time()
        far = pyfar.transform(scan, threads=1)
        far(THETA, PHI)
        rounds.append((sum(spent), time.process_time() - start))
    checks, whole = np.min(rounds, axis=0)
    assert checks > 0
    assert not far.warnings
    name = f"{make.__name__} of {count} samples across"
    figure(f"checks of a {name}", 1e3 * checks, "ms")
    figure(f"checks of a {name}, over the rest", 100 * checks / (whole - checks), "%")
