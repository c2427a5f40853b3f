"""Extrapolation against zero fill, on seeded scans that stop early. The wavelength is 1 m.

python -m tests.accuracy.truncated --jobs 50    # of each kind; see docs/extrapolation.md
"""

import argparse
from typing import NamedTuple

import numpy as np

import pyfar
from pyfar.errors import collecting
from tests.accuracy.jobs import Draw, Job, X, Y, Z, radius_of, spiral
from tests.accuracy.sweep import GOOD_DB, WRONG_DB
from tests.truth import C0, complex_normal, frame

NOISE = 10 ** (-50 / 20)
DIRECTIONS = spiral(6000)


class Truncated(Draw):
    """Noise 50 dB below the strongest sample, and sizes that may be wrong or missing."""

    def __init__(self, seed):
        super().__init__(seed)
        self.careful, self.setup = False, {}

    def between(self, name, low, high):
        self.setup[name] = value = round(float(np.exp(self.rng.uniform(*np.log([low, high])))), 2)
        return value

    def noisy(self, values):
        noise = complex_normal(self.rng, *values.shape) / np.sqrt(2)
        return values + NOISE * np.abs(values).max() * noise

    def sizes(self, **true):
        self.setup["size factor"] = factor = float(self.rng.choice([0, 0.6, 1, 1, 1.2, 2]))
        return {name: np.multiply(size, factor).tolist() for name, size in true.items() if factor}

    def axis(self, name, size, distance, step):
        """Positions that pass the antenna by 15 to 70 degrees, perhaps more to one side."""
        half = size / 2 + distance * self.between(f"reach {name}", 0.27, 2.7)
        count = int(np.clip(2 * half / step, 10, 64))
        shift = self.rng.uniform(-0.12, 0.12) * count * self.chance(0.4)
        return step * (np.arange(count + 1) - count / 2 + shift)


def planar(draw):
    directive = draw.chance(0.7)
    antenna = draw.directive(np.eye(3), ["beam", "array"]) if directive else draw.antenna(Z, 9)
    z = max(antenna.points[:, 2].max(), 0) + draw.between("gap", 2, 8)
    widths = [2 * radius_of(antenna, [axis]) for axis in (0, 1)]
    step = draw.between("step", 0.38, 0.5)
    x, y = (draw.axis(name, width, z, step) for name, width in zip("xy", widths, strict=True))
    options = draw.sizes(antenna_size=widths)
    ex, ey = draw.signals(
        antenna, np.stack(np.broadcast_arrays(x[:, None], y, z), -1), X, Y, options
    )
    return Job(antenna, pyfar.PlanarScan(x=x, y=y, z=z, ex=ex, ey=ey, frequency=C0), options)


def cylindrical(draw):
    directive = draw.chance(0.7)
    axes = np.array([Y, Z, X])
    antenna = draw.directive(axes, ["beam", "line"]) if directive else draw.antenna(X, 6)
    reach, height = radius_of(antenna, [0, 1]), 2 * radius_of(antenna, [2])
    radius = reach + draw.between("gap", 1.5, 6)
    z = draw.axis("z", height, radius, draw.between("step", 0.38, 0.5))
    count = 2 * round(2 * np.pi * reach + 10)
    phi = 2 * np.pi * np.arange(count) / count
    if draw.chance(0.25):
        phi = phi[: int(count * draw.between("sector", 0.4, 0.8))]
        phi -= phi.mean()
    options = draw.sizes(antenna_size=height, antenna_radius=reach)
    if options.get("antenna_radius", 0) >= radius - 0.5:
        del options["antenna_radius"]
    out, _, around = frame(np.pi / 2, phi[:, None])
    e_phi, e_z = draw.signals(antenna, radius * out + z[:, None] * Z, around, Z, options)
    scan = pyfar.CylindricalScan(phi=phi, z=z, radius=radius, e_phi=e_phi, e_z=e_z, frequency=C0)
    return Job(antenna, scan, options)


def spherical(draw):
    directive = draw.chance(0.5)
    antenna = draw.directive(np.eye(3), ["beam", "array"]) if directive else draw.antenna(Z, 6)
    reach = radius_of(antenna)
    radius = reach + draw.between("gap", 1.5, 12)
    steps = round(2 * np.pi * reach + 10)
    theta, phi = np.linspace(0, np.pi, steps + 1), np.pi * np.arange(2 * steps) / steps
    theta = theta[theta <= np.radians(draw.between("last theta", 50, 150))]
    if draw.chance(0.2):
        draw.setup["signed"] = True
        theta, phi = np.r_[-theta[:0:-1], theta], phi[:steps]
    options = draw.sizes(antenna_radius=reach)
    if options.get("antenna_radius", 0) >= radius - 0.5:
        del options["antenna_radius"]
    out, *tangents = frame(theta[:, None], phi)
    e_theta, e_phi = draw.signals(antenna, radius * out, *tangents, options, probe=0.15)
    scan = pyfar.SphericalScan(
        theta=theta, phi=phi, radius=radius, e_theta=e_theta, e_phi=e_phi, frequency=C0
    )
    return Job(antenna, scan, options)


KINDS = {each.__name__: each for each in (planar, cylindrical, spherical)}


def draw_job(kind, seed):
    draw = Truncated([seed, 20 + list(KINDS).index(kind)])
    job = KINDS[kind](draw)
    job.setup = draw.setup
    return job


class Verdict(NamedTuple):
    """Errors in dB of the true peak, each as (zero fill, extrapolated); NaN where none is valid.

    `seen` is over the plain valid region, `valid` over the extrapolated one, and `wide` within 60
    degrees of a plane's axis or a cylinder's equator, or over the whole sphere.
    """

    kind: str
    seed: int
    seen: np.ndarray
    valid: np.ndarray
    wide: np.ndarray
    widening: float
    codes: tuple[tuple[str, ...], tuple[str, ...]]
    details: dict
    setup: dict

    @property
    def loss(self):
        """How many dB worse than zero fill, in the region where that is most."""
        return np.nanmax([np.diff(each) for each in (self.seen, self.valid, self.wide)])

    @property
    def missed(self):
        return not self.codes[1] and not self.valid[1] <= WRONG_DB

    @property
    def false_alarm(self):
        return self.valid[1] < GOOD_DB and bool(self.codes[1])


def judge(kind, seed):
    """`None` for a job that the plain transform refuses."""
    job = draw_job(kind, seed)
    with collecting():
        try:
            plain = pyfar.transform(job.source, eps=1e-4, **job.options)
        except pyfar.PyfarError:
            return None
        both = plain, pyfar.transform(job.source, eps=1e-4, extrapolate=True, **job.options)
    truth, theta = job.antenna.far(*DIRECTIONS), DIRECTIONS[0]
    errors = np.linalg.norm([far(*DIRECTIONS) - truth for far in both], axis=1)
    errors = 20 * np.log10(errors / np.linalg.norm(truth, axis=0).max())
    seen, valid = (far.valid.contains(*DIRECTIONS) for far in both)
    off_axis = {"planar": theta, "cylindrical": abs(theta - np.pi / 2), "spherical": 0 * theta}
    worst = [
        errors[:, region].max(axis=1) if region.any() else np.full(2, np.nan)
        for region in (seen, valid, off_axis[kind] < np.pi / 3)
    ]
    codes = tuple(tuple(each.code for each in far.warnings) for far in both)
    widening = valid.sum() / max(seen.sum(), 1)
    return Verdict(kind, seed, *worst, widening, codes, both[1].details, job.setup)


def row(name, verdicts):
    """A row of the manual's table."""
    kept = [each for each in verdicts if each.details["extrapolated"]]
    warned = [each for each in verdicts if "edge" in each.codes[0]]
    cells = [
        len(verdicts),
        len(kept),
        f"{-np.nanmedian([np.diff(each.seen) for each in kept]):.0f} dB",
        f"{max(each.loss for each in verdicts):.1f} dB",
        f"{sum('edge' not in each.codes[1] for each in warned)} of {len(warned)}",
        sum(each.missed for each in verdicts),
    ]
    return f"| {name} | {' | '.join(map(str, cells))} |"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--kind", choices=KINDS, action="append")
    parser.add_argument("--jobs", type=int, default=50, help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first job")
    parser.add_argument("--all", action="store_true", help="list every job")
    given = parser.parse_args()
    results = {kind: [] for kind in given.kind or KINDS}
    for kind, verdicts in results.items():
        for seed in range(given.seed, given.seed + given.jobs):
            if (last := judge(kind, seed)) is None:
                continue
            verdicts.append(last)
            faults = {"WORSE": last.loss > 1, "MISSED": last.missed, "ALARM": last.false_alarm}
            if given.all or any(faults.values()):
                errors = [np.round(each) for each in (last.seen, last.valid, last.wide)]
                told = [last.details.get(f"{n}_error_db", np.nan) for n in ("rim", "extrapolation")]
                named = [name for name, found in faults.items() if found]
                print(*named, kind, seed, *errors, f"x{last.widening:.2f}", np.round(told), end=" ")
                print(*last.codes, last.setup["antenna"], last.setup["size factor"], flush=True)
    print(
        "| kind | jobs | extrapolated | median gain | greatest loss | edge cured | wrong, silent |"
    )
    for kind, verdicts in results.items():
        print(row(kind, verdicts))


if __name__ == "__main__":
    main()
