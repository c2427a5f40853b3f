"""How often the budget's intervals hold the truth: ``python -m tests.accuracy.intervals``.

The samples, their faults and the true figures come from `tests.truth` and SciPy alone. The
wavelength is 1 m. The budget is told the rms of position errors, the bounds of drift, and a second
model of the probe; never the noise, the truncation, the echo, or any error that was drawn.
"""

import argparse
import warnings
from collections import defaultdict

import numpy as np
from scipy.optimize import brentq, minimize

import pyfar
from tests.accuracy.jobs import X, Y, Z, spiral
from tests.truth import C0, Z0, Dipoles, complex_normal, frame

GEOMETRIES = ("planar", "spherical", "cylindrical", "scattered")
FAULTS = ("noise", "position", "truncation", "probe", "drift", "echo", "together")
# Fewer draws than the default save time, and make each stated deviation a little less steady.
TRIALS = 12


def antenna_for(rng, front):
    """A steered, tapered, elliptically polarized array of 4 x 3, off the origin."""
    x, y = np.meshgrid(0.42 * (np.arange(4) - 1.5), 0.42 * (np.arange(3) - 1), indexing="ij")
    u, v = rng.uniform(0.05, 0.15, 2) * rng.choice([-1, 1], 2)
    weights = np.outer([1, 2.2, 2.2, 1], [1, 1.8, 1]) * np.exp(-2j * np.pi * (u * x + v * y))
    points = np.stack([x, y, 0 * x], -1).reshape(-1, 3) + rng.uniform(-0.1, 0.1, 3) * [1, 1, 0]
    electric = weights.reshape(-1, 1) * [1, 0.2j, 0]
    axes = np.eye(3) if front is Z else np.array([Y, Z, X])
    return Dipoles(points @ axes, electric @ axes, Z0 * np.cross(Z, electric) @ axes)


def probe_of(depth):
    """A Huygens source with a weaker one behind it, of the same gain on its axis for any depth."""
    electric = np.array([X, depth * np.exp(0.4j * np.pi) * X]) / (1 + depth)
    return Dipoles(np.array([0 * Z, -0.2 * Z]), electric, Z0 * np.cross(Z, electric))


def layout_of(geometry, rng, short):
    """The points, two tangents, what makes a scan of two signals, and the transform's options."""
    if geometry == "planar":
        x = 0.45 * (np.arange(count := rng.integers(15, 21) if short else 41) - (count - 1) / 2)
        z = rng.uniform(1.8, 2.2)
        points = np.stack(np.broadcast_arrays(x[:, None], x, z), -1)

        def make(a, b):
            return pyfar.PlanarScan(x=x, y=x, z=z, ex=a, ey=b, frequency=C0)

        return points, X, Y, make, {"antenna_size": 1.7}
    if geometry == "cylindrical":
        z = 0.45 * (np.arange(count := rng.integers(13, 19) if short else 37) - (count - 1) / 2)
        phi, radius = np.arange(28) * np.pi / 14, rng.uniform(1.8, 2.2)
        out, _, around = frame(np.pi / 2, phi[:, None])

        def make(a, b):
            return pyfar.CylindricalScan(phi=phi, z=z, radius=radius, e_phi=a, e_z=b, frequency=C0)

        options = {"antenna_size": 1.3, "antenna_radius": 1.0}
        return radius * out + z[:, None] * Z, around, Z, make, options
    radius = rng.uniform(3, 4)
    if geometry == "spherical":
        theta = np.linspace(0, np.pi, 25)[: rng.integers(13, 17) if short else None]
        phi = np.arange(48) * np.pi / 24
        out, first, second = frame(theta[:, None], phi)

        def make(a, b):
            grid = {"theta": theta, "phi": phi, "radius": radius}
            return pyfar.SphericalScan(**grid, e_theta=a, e_phi=b, frequency=C0)

    else:
        out, first, second = frame(*spiral(520, rng.uniform(2.2, 2.5) if short else np.pi))

        def make(a, b):
            return pyfar.ScatteredScan(
                points=np.tile(radius * out, (2, 1)),
                polarizations=np.vstack([first, second]),
                values=np.concatenate([a, b]),
                frequency=C0,
            )

    return radius * out, first, second, make, {"antenna_radius": 1.0}


def signals_of(source, points, first, second, probe):
    if probe is None:
        e = source.fields(points)[0]
        return np.array([(e * first).sum(-1), (e * second).sum(-1)])
    signals, inward = np.zeros((2, *points.shape[:-1]), complex), -np.cross(first, second)
    for signal, along in zip(signals, (first, second), strict=True):
        axes = np.stack(np.broadcast_arrays(along, np.cross(inward, along), inward), -2)
        for place, j, m in zip(probe.points, probe.electric, probe.magnetic, strict=True):
            e, h = source.fields(points + place @ axes)
            signal += (e * (j @ axes)).sum(-1) - (h * (m @ axes)).sum(-1)
    return signals


def draw(geometry, fault, seed):
    """An antenna, its faulty scan, and the keywords of `pyfar.uncertainty`."""
    rng = np.random.default_rng([seed, GEOMETRIES.index(geometry), FAULTS.index(fault)])
    faults = {fault, *(FAULTS if fault == "together" else ())}
    front = X if geometry == "cylindrical" else Z
    antenna = source = antenna_for(rng, front)
    points, first, second, make, told = layout_of(geometry, rng, "truncation" in faults)
    probe = None
    if "position" in faults:
        told["position_error"] = rms = rng.uniform(0.004, 0.012)
        points = points + rng.normal(0, rms, points.shape)
    # Scattered samples on a sphere take no probe.
    if "probe" in faults and geometry != "scattered":
        probe = probe_of(0.4 + 0.08 * rng.normal())
        told["probe"], told["other_probe"] = (
            pyfar.Currents(**vars(probe_of(depth))) for depth in (0.4, 0.48)
        )
    if "echo" in faults:
        # A small scatterer beside the antenna, 30 to 40 dB below its beam.
        angle = rng.uniform(0, 2 * np.pi)
        aside = np.cos(angle) * Y + np.sin(angle) * np.cross(front, Y)
        place = rng.uniform(2.2, 2.7) * aside - (front is X) * 3 * X
        moment = 48 * 10 ** rng.uniform(-2, -1.5) * complex_normal(rng, 3) / 2
        extra = zip(list(vars(antenna).values())[:3], (place, moment, 0 * place), strict=True)
        source = Dipoles(*(np.vstack(pair) for pair in extra))
    signals = signals_of(source, points, first, second, probe)
    if "drift" in faults:
        told |= {"drift_db": 0.3, "drift_phase": 0.1}
        time = np.linspace(-0.5, 0.5, signals[0].size).reshape(signals[0].shape)
        level, phase = rng.uniform(-1, 1, 2) * [0.3 * np.log(10) / 20, 0.1]
        signals = signals * np.exp((level + 1j * phase) * time)
    noise = 10 ** (rng.uniform(-48, -36) / 20 if "noise" in faults else -3.5)
    signals += noise * np.abs(signals).max() * complex_normal(rng, *signals.shape) / np.sqrt(2)
    return antenna, make(*signals), told


def true_figures(antenna, geometry):
    """By a simplex search, bisection, and Gauss's rule; a plane's power is that in front of it."""

    def height(vector):
        x, y, z = vector
        return float(
            (np.abs(antenna.far(np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))) ** 2).sum()
        )

    axes = np.array([Y, Z, X]) if geometry == "cylindrical" else np.eye(3)
    top = minimize(
        lambda uv: -np.log(height([*uv, 1] @ axes)),
        [0.01, 0.01],
        method="Nelder-Mead",
        options={"xatol": 1e-6, "initial_simplex": 0.1 * np.eye(3, 2)},
    )
    peak = [*top.x, 1] @ axes / np.hypot(np.hypot(*top.x), 1)
    theta, phi, most = np.arccos(peak[2]), np.arctan2(peak[1], peak[0]), height(peak)
    cosines, weights = np.polynomial.legendre.leggauss(24)
    if geometry == "planar":
        cosines, weights = (cosines + 1) / 2, weights / 2
    field = antenna.far(np.arccos(cosines)[:, None], np.arange(36) * np.pi / 18)
    mean = (np.abs(field) ** 2).sum(axis=0).mean(axis=1) @ weights / 2
    figures = {
        "peak_field_v": np.sqrt(most),
        "directivity_dbi": 10 * np.log10(most / mean),
        "peak_theta_deg": np.degrees(theta),
    }
    _, down, around = frame(theta, phi)
    for name, turn in (("h", -phi), ("v", np.pi / 2 - phi)):
        along = down * np.cos(turn) + around * np.sin(turn)

        def excess(angle, along=along):
            return height(peak * np.cos(angle) + along * np.sin(angle)) - most / 2

        figures[f"hpbw_{name}_deg"] = np.degrees(brentq(excess, 0, 0.8) - brentq(excess, -0.8, 0))
    return figures


def trial(geometry, fault, seed):
    """For each figure: whether its interval holds the truth, and its error in stated deviations."""
    antenna, scan, told = draw(geometry, fault, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyfar.PyfarWarning)
        budget = pyfar.uncertainty(scan, seed=seed, trials=TRIALS, eps=1e-6, **told)
    found = []
    for key, true in true_figures(antenna, geometry).items():
        if (value := getattr(budget.summary, key)) is not None:
            low, high = budget.interval(key)
            found.append((key, low <= true <= high, (value - true) / ((high - low) / 4)))
    theta, phi = spiral(61 + seed % 7)
    valid = budget.far.valid.contains(theta, phi)
    if valid.any():
        theta, phi = theta[valid], phi[valid]
        true = antenna.far(theta, phi)
        low, high = budget.level_interval(theta, phi)
        level = 20 * np.log10(np.linalg.norm(true, axis=0))
        errors = np.linalg.norm(np.stack(budget.far(theta, phi)) - true, axis=0)
        ratio = np.sqrt(np.mean((errors / budget.pattern_error(theta, phi)) ** 2))
        found.append(("level", np.mean((low <= level) & (level <= high)), ratio))
    return found


def cases(count, first=0):
    """Each geometry with each fault in turn; the two that are quick to transform, more often."""
    for index in range(first, first + count):
        yield GEOMETRIES[(0, 1, 2, 0, 1, 3, 0, 1)[index % 8]], FAULTS[index % 7], index


def score(rows):
    """The share of intervals that hold the truth, and the rms of the errors in deviations."""
    held, errors = np.array([row[-2:] for row in rows], float).T
    return held.mean(), np.sqrt(np.mean(errors**2))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=308)
    parser.add_argument("--first", type=int, default=3000)
    parser.add_argument("--each", action="store_true", help="print every simulation")
    arguments, groups = parser.parse_args(), defaultdict(list)
    for geometry, fault, seed in cases(arguments.count, arguments.first):
        rows = trial(geometry, fault, seed)
        if arguments.each:
            print(seed, geometry, fault, *(f"{k}:{h:.2f}:{e:.2f}" for k, h, e in rows), flush=True)
        for row in rows:
            for group in ("all", geometry, fault, row[0]):
                groups[group].append(row)
    for group, rows in groups.items():
        held, ratio = score(rows)
        print(f"{group:18} {len(rows):5} intervals  {held:6.1%} hold  error/deviation {ratio:.2f}")


if __name__ == "__main__":
    main()
