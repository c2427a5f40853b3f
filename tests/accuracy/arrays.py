"""Faulty arrays with noise: are the faults found, none invented, and do the error bars cover?

Run the whole study with ``python -m tests.accuracy.arrays [SEEDS]``.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np

import pyfar
from tests.truth import C0, Z0, complex_normal, frame

ELECTRIC = np.array([1, 0.2j, 0])
ELEMENT = pyfar.Currents(
    points=[[0, 0, 0]],
    electric=[ELECTRIC],
    magnetic=[Z0 * np.cross([0, 0, 1], ELECTRIC)],
    frequency=C0,
)
"""An elliptically polarized Huygens source, at a wavelength of 1 m."""


class Array(NamedTuple):
    positions: np.ndarray
    intended: np.ndarray
    actual: np.ndarray
    faulty: np.ndarray

    def currents(self):
        return pyfar.Currents(
            points=self.positions,
            electric=np.outer(self.actual, ELEMENT.electric),
            magnetic=np.outer(self.actual, ELEMENT.magnetic),
            frequency=C0,
        )


def faulty_array(rng, side=32, spacing=0.5, faults=16, scatter=0.0):
    """Steered, tapered and off the origin. Half of the faults are dead, and half 10 degrees off."""
    line = np.arange(side) - (side - 1) / 2
    grid = np.stack(np.broadcast_arrays(line[:, None], line, 0.0), -1).reshape(-1, 3)
    positions = spacing * grid + [0.13, -0.21, 0]
    taper = (1 - rng.uniform(0, 0.3) * np.sin(np.pi * grid[:, :2] / side) ** 2).prod(axis=1)
    intended = taper * np.exp(-2j * np.pi * positions[:, :2] @ rng.uniform(-0.25, 0.25, 2))
    actual = (0.7 - 1.9j) * intended * (1 + scatter * complex_normal(rng, side**2) / np.sqrt(2))
    faulty = rng.choice(side**2, faults, replace=False)
    actual[faulty[::2]] = 0
    actual[faulty[1::2]] *= np.exp(1j * np.radians(rng.choice([-10, 10], faults // 2)))
    return Array(positions, intended, actual, np.sort(faulty))


def noisy(values, rng, noise_db=-50):
    rms = 10 ** (noise_db / 20) * np.abs(values).max()
    return values + rms * complex_normal(rng, *values.shape) / np.sqrt(2)


def measure(antenna, kind, size, rng, noise_db=-50):
    """A scan or a pattern of an antenna that is `size` wavelengths wide."""
    if kind in ("planar", "transformed"):
        x = np.arange(-size / 2 - 9, size / 2 + 9, 0.48)
        points = np.stack(np.broadcast_arrays(x[:, None], x, 3.0), -1)
        ex, ey = noisy(np.moveaxis(antenna.fields(points)[0], -1, 0)[:2], rng, noise_db)
        scan = pyfar.PlanarScan(x=x, y=x, z=3.0, ex=ex, ey=ey, frequency=C0)
        return scan if kind == "planar" else pyfar.transform(scan, antenna_size=size)
    if kind == "pattern":
        theta, phi = np.radians(np.arange(0, 90.1, 0.5)), np.radians(np.arange(0, 360, 1.0))
        values = noisy(np.stack(pyfar.transform(antenna)(theta[:, None], phi)), rng, noise_db)
        return pyfar.FarField.from_samples(theta, phi, *values, frequency=C0)
    rings, radius = int(4.5 * size) + 12, size + 2.0
    theta, phi = np.linspace(0, np.pi, rings + 1), np.arange(2 * rings) * np.pi / rings
    outward, *tangents = frame(theta[:, None], phi)
    e = antenna.fields(radius * outward)[0]
    e_theta, e_phi = noisy(np.stack([(e * each).sum(-1) for each in tangents]), rng, noise_db)
    return pyfar.SphericalScan(
        theta=theta, phi=phi, radius=radius, e_theta=e_theta, e_phi=e_phi, frequency=C0
    )


class Outcome(NamedTuple):
    missed: int
    invented: int
    covered: float
    """The share of the errors that are within two standard errors."""
    worst: float
    """The greatest error, in standard errors."""
    ratio: float
    """The rms error over the rms error bar."""
    bar: float
    """The median error bar, over the rms excitation."""
    codes: tuple


def trial(seed, kind="planar", spacing=0.5, scatter=0.0, told=True, side=32, faults=16):
    """One measurement. Unless `told`, the intended weights serve only to judge the result."""
    rng = np.random.default_rng(seed)
    array = faulty_array(rng, side, spacing, faults, scatter)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyfar.PyfarWarning)
        source = measure(array.currents(), kind, side * spacing, rng)
        found = pyfar.array_excitations(
            source, array.positions, ELEMENT, intended=array.intended if told else None
        )
    named = set(type(found)(**found.__getstate__() | {"intended": array.intended}).faults())
    errors = np.abs(found.values - array.actual)
    return Outcome(
        len(set(array.faulty) - named),
        len(named - set(array.faulty)),
        float(np.mean(errors <= 2 * found.uncertainty)),
        float((errors / found.uncertainty).max()),
        float(np.linalg.norm(errors) / np.linalg.norm(found.uncertainty)),
        float(np.median(found.uncertainty) / np.sqrt(np.mean(np.abs(array.actual) ** 2))),
        tuple(each.code for each in found.warnings if each.code.startswith("array")),
    )


def main(seeds):
    print("source       spacing scatter  missed invented covered worst ratio    bar warned")
    for kind in ("planar", "spherical", "transformed", "pattern"):
        for spacing, scatter in ((0.5, 0.0), (0.5, 0.01), (0.7, 0.01)):
            found = [trial(seed, kind, spacing, scatter, told=seed % 2 == 0) for seed in seeds]
            missed, invented, covered, worst, ratio, bar, codes = zip(*found, strict=True)
            print(
                f"{kind:12} {spacing:7} {scatter:7} {sum(missed):7} {sum(invented):8} "
                f"{np.mean(covered):7.3f} {max(worst):5.1f} {np.mean(ratio):5.2f} "
                f"{np.mean(bar):6.4f} {sum(map(bool, codes)):6}",
                flush=True,
            )


if __name__ == "__main__":
    main(range(100, 100 + int(sys.argv[1]) if sys.argv[1:] else 110))
