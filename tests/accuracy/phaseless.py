"""Seeded jobs without phase: steered, asymmetric, off-origin arrays on two planes or two spheres.

Run ``python -m tests.accuracy.phaseless planes 0 50``. The wavelength is 1 m, and the samples and
the true far field come from `tests.truth`.
"""

import argparse
import time
import warnings
from typing import NamedTuple

import numpy as np
from scipy.signal import windows

import pyfar
from tests.truth import C0, Z0, Dipoles, complex_normal, frame

TAPERS = [
    lambda count: windows.taylor(count, 4, 30),
    windows.cosine,
    lambda count: windows.cosine(count) ** 2,
    np.ones,
]
POLARIZATIONS = np.array([[1, 0, 0], [0, 1, 0], [1, 0.3 + 0.2j, 0], [1, 1j, 0]])
THETA, PHI = np.radians(np.arange(0.5, 180))[:, None], np.radians(np.arange(0, 360, 3))


def array(rng, counts, offset):
    """Huygens elements with a lopsided taper, defocus and coma, steered by up to 30 degrees."""
    counts, spacing = rng.integers(*counts, 2), rng.uniform(0.45, 0.55)
    x, y = np.meshgrid(*(spacing * (np.arange(n) - (n - 1) / 2) for n in counts), indexing="ij")
    beam = frame(np.radians(30) * np.sqrt(rng.random()), rng.uniform(0, 2 * np.pi))[0]
    u, v = x / x.max(), y / y.max()
    weights = np.outer(*map(TAPERS[rng.integers(4)], counts))
    weights = weights * (1 + rng.uniform(-0.3, 0.3) * u + rng.uniform(-0.3, 0.3) * v)
    errors = np.tensordot(rng.normal(0, 0.4, 4), [u**2, v**2, u * v, u**3], 1)
    errors += rng.normal(0, 0.1, x.shape)
    weights = weights * np.exp(1j * errors - 2j * np.pi * (beam[0] * x + beam[1] * y))
    points = np.stack([x, y, 0 * x], -1).reshape(-1, 3) + rng.uniform(-1, 1, 3) * offset
    electric = weights.reshape(-1, 1) * POLARIZATIONS[rng.integers(4)]
    return Dipoles(points, electric, Z0 * np.cross([0, 0, 1], electric)), beam


def levels(rng, fields, noise_db):
    """The magnitudes, with complex noise so far below the strongest sample."""
    noise = 10 ** (noise_db / 20) * np.abs(fields).max() / np.sqrt(2)
    return np.abs(fields + noise * complex_normal(rng, *fields.shape))


def plane(antenna, x, y, z, rng, noise_db=-50, components=("ex", "ey")):
    field = antenna.fields(np.stack(np.broadcast_arrays(x[:, None], y, z), -1))[0]
    both = dict(
        zip(("ex", "ey"), levels(rng, np.moveaxis(field, -1, 0)[:2], noise_db), strict=True)
    )
    measured = {name: both[name] for name in components}
    return pyfar.PlanarScan(x=x, y=y, z=z, **measured, frequency=C0, has_phase=False)


def sphere(antenna, theta, phi, radius, rng, noise_db=-50):
    out, *tangents = frame(theta[:, None], phi)
    e_theta, e_phi = levels(rng, (antenna.fields(radius * out)[0] * tangents).sum(-1), noise_db)
    fields = {"e_theta": e_theta, "e_phi": e_phi, "has_phase": False}
    return pyfar.SphericalScan(theta=theta, phi=phi, radius=radius, **fields, frequency=C0)


def planes(seed):
    """The antenna, its scans and the options. Half of the jobs have a grid for each plane."""
    rng = np.random.default_rng([seed, 0])
    antenna, beam = array(rng, (7, 15), [1, 1, 0.2])
    size = np.ptp(antenna.points, axis=0)[:2] + 0.5
    near = rng.uniform(2, 5)
    heights = [near, near + rng.uniform(3, 7)]
    shared, step, scans = rng.random() < 0.5, rng.uniform(0.42, 0.5), []
    for z in heights:
        reach = size.max() / 2 + 1 + 1.4 * (heights[1] if shared else z + 1)
        step = step if shared else rng.choice([0.4, 0.5])
        axis = step * np.arange(-int(reach / step), int(reach / step) + 1)
        x, y = axis + (0 if shared else z * beam[:2, None] / beam[2]) * np.ones((2, 1))
        scans.append(plane(antenna, x, y, z, rng))
    return antenna, scans[:: rng.choice([1, -1])], {"antenna_size": tuple(size)}


def spheres(seed):
    rng = np.random.default_rng([seed, 1])
    antenna, _ = array(rng, (4, 9), [0.4, 0.4, 0.3])
    reach = float(np.linalg.norm(antenna.points, axis=1).max()) + 0.25
    near, scans = reach + rng.uniform(1, 2), []
    for radius in (near, near * rng.uniform(2, 4)):
        steps = round((2 * np.pi * reach + 10) * rng.uniform(1, 1.4))
        theta, phi = np.linspace(0, np.pi, steps + 1), np.arange(2 * steps) * np.pi / steps
        scans.append(sphere(antenna, theta, phi, radius, rng))
    return antenna, scans[:: rng.choice([1, -1])], {"antenna_radius": reach}


def error_db(far, antenna, region=None):
    """The worst vector error in the valid region, once the phases that stay unknown are fitted."""
    inside = (region or far.valid).contains(THETA, PHI)
    if not inside.any():
        return 0.0
    theta, phi = (each[inside] for each in np.broadcast_arrays(THETA, PHI))
    found, true = np.array(far(theta, phi)), antenna.far(theta, phi)
    parts = [found]
    if not far.has_polarization_phase:
        # The waves with no E_y, and those with no E_x, which a plane measures apart.
        cos, sin, up = np.cos(phi), np.sin(phi), np.cos(theta)
        along_x, along_y = np.array([cos, -up * sin]), np.array([sin, up * cos])
        parts = [
            along_x * (found[0] * cos - found[1] * sin / up),
            along_y * (found[0] * sin + found[1] * cos / up),
        ]
    factors = np.linalg.lstsq(np.reshape(parts, (len(parts), -1)).T, true.ravel(), rcond=None)[0]
    error = np.tensordot(np.exp(1j * np.angle(factors)), parts, 1) - true
    return 20 * np.log10(np.linalg.norm(error, axis=0).max() / np.linalg.norm(true, axis=0).max())


class Verdict(NamedTuple):
    """`codes` leave out the warning that only says what stays unknown."""

    seed: int
    error_db: float
    agreement_db: float
    codes: list


def judge(seed, antenna, scans, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyfar.PyfarWarning)
        far = pyfar.transform_phaseless(scans, **options)
    codes = [each.code for each in far.warnings if each.code != "polarization_phase"]
    return Verdict(seed, round(error_db(far, antenna), 1), round(far.agreement_db, 1), codes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["planes", "spheres"])
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    arguments, verdicts = parser.parse_args(), []
    for seed in range(arguments.first, arguments.first + arguments.count):
        job, start = globals()[arguments.kind](seed), time.process_time()
        verdicts.append(judge(seed, *job))
        print(*verdicts[-1], f"{time.process_time() - start:.1f} s", flush=True)
    errors = np.array([each.error_db for each in verdicts])
    silent = np.array([not each.codes for each in verdicts])
    print(f"{np.sum(errors <= -25)} of {len(errors)} reach -25 dB; median {np.median(errors):.1f}")
    print(f"{np.sum(~silent)} warn; the worst that does not: {errors[silent].max(initial=-99)} dB")


if __name__ == "__main__":
    main()
