"""Seeded jobs, well and badly set up, on antennas of dipoles. The wavelength is 1 m.

The samples and the true far field come from `tests.truth` and `Beam`, which share no code with
pyfar.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.signal import windows
from scipy.spatial.transform import Rotation

import pyfar
from tests.truth import C0, Z0, Dipoles, complex_normal, frame

X, Y, Z = np.eye(3)


class Beam:
    """A Gaussian beam: a Huygens source at the complex point `centre` - j `depth` `axes[2]`.

    Its real sources fill a disc of radius `depth`. `points` outline the part that matters.
    """

    frequency = C0

    def __init__(self, centre, axes, depth, polarization):
        self.place = centre - 1j * depth * axes[2]
        self.electric = np.exp(-2 * np.pi * depth) * (polarization @ axes)
        self.magnetic = Z0 * np.cross(axes[2], self.electric)
        # At 2.5 times the waist's radius, the field is 54 dB down.
        rim = min(depth, 2.5 * np.sqrt(depth / np.pi))
        self.points = centre + rim * frame(np.pi / 2, np.arange(16) * np.pi / 8)[0] @ axes

    def far(self, theta, phi):
        return Dipoles(self.place[None], self.electric[None], self.magnetic[None]).far(theta, phi)

    def fields(self, targets):
        """A dipole's E and H, with a complex distance."""
        k, apart = 2 * np.pi, targets - self.place
        distance = np.sqrt((apart**2).sum(axis=-1, keepdims=True))
        unit, x = apart / distance, 1j * k * distance
        wave = 1j * k * np.exp(-x) / (4 * np.pi * distance)

        def own(moment):
            radial = unit * (unit @ moment)[..., None]
            return wave * (radial - moment + (3 * radial - moment) * (1 + x) / x**2)

        def curl(moment):
            return wave * (1 + 1 / x) * np.cross(moment, unit)

        j, m = self.electric, self.magnetic
        return Z0 * own(j) - curl(m), own(m) / Z0 + curl(j)


@dataclass
class Job:
    """`source` is a scan, or a function that makes a sampled pattern. `setup` is for people."""

    antenna: Dipoles | Beam
    source: Any = None
    options: dict = field(default_factory=dict)
    setup: dict = field(default_factory=dict)


class Draw:
    """The choices of one job. A careful engineer makes two jobs in five, and all choices well."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.careful = self.rng.random() < 0.4
        self.setup = {"careful": self.careful}

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, name, generous, anything):
        """From the first range if the engineer is careful or lucky, else from the second."""
        low, high = generous if self.careful or self.chance(0.35) else anything
        self.setup[name] = value = round(float(np.exp(self.rng.uniform(*np.log([low, high])))), 3)
        return value

    def antenna(self, front, largest=7):
        """An antenna that mostly faces `front`; with `None`, any way."""
        rng = self.rng
        shape = rng.choice(list(SHAPES), p=[0.4, 0.15, 0.15, 0.15, 0.15])
        points, weights = SHAPES[shape](rng, largest)
        electric = weights[:, None] * np.array([1, rng.choice([0, 0.3 + 0.2j, 1j]), 0])
        magnetic = Z0 * np.cross(Z, electric) * self.chance(0.8)
        if shape == "cluster":
            electric, magnetic = complex_normal(rng, 2, *points.shape) * [[[1]], [[Z0]]]
        elif shape == "ring":
            # Turning each element with its place leaves only multiples of their count as orders.
            electric = (np.cross(Z, points) + rng.choice([0, 1]) * Z) * weights[:, None]
            magnetic = 0 * electric
        any_way = front is None or (not self.careful and self.chance(0.25))
        turn = Rotation.random(rng=rng)
        if not any_way:
            tilt = Rotation.from_rotvec(rng.normal(0, 0.15, 3) * self.chance(0.5))
            turn = Rotation.align_vectors([front], [Z])[0] * tilt
        elif shape == "ring" and self.chance(0.6):
            turn = Rotation.identity()
        offset = rng.normal(size=3)
        offset *= self.pick("offset", (0.01, 0.5), (0.3, 3)) / np.linalg.norm(offset)
        offset *= self.chance(0.3 if shape == "ring" else 0.7)
        self.setup |= {"antenna": str(shape), "any way": any_way}
        self.setup["offset"] = round(float(np.linalg.norm(offset)), 2)
        matrix = turn.as_matrix().T
        return Dipoles(points @ matrix + offset, electric @ matrix, magnetic @ matrix)

    def directive(self, axes, shapes):
        """A beam or a tapered array, of the kind that planes and cylinders are meant for.

        The rows of `axes` are its polarization, the direction across that, and its front.
        """
        rng = self.rng
        shape = str(rng.choice(shapes))
        offset = rng.normal(size=3)
        offset *= self.pick("offset", (0.01, 0.5), (0.3, 2)) / np.linalg.norm(offset)
        offset *= self.chance(0.6)
        self.setup |= {"antenna": shape, "offset": round(float(np.linalg.norm(offset)), 2)}
        polarization = np.array([[1, 0, 0], [0, 1, 0], [1, 0.3 + 0.2j, 0], [1, 1j, 0]])
        polarization = polarization[rng.integers(4)]
        steer = rng.uniform(-0.35, 0.35, 2) * self.chance(0.5)
        if shape == "beam":
            self.setup["depth"] = depth = round(float(np.exp(rng.uniform(-0.7, 1.6))), 2)
            turn = Rotation.from_rotvec([*steer, 0]).as_matrix()
            return Beam(offset, turn @ axes, depth, polarization)
        counts = (rng.integers(1, 4), rng.integers(8, 21))
        counts = counts if shape == "line" else rng.integers(6, 12, 2)
        self.setup["taper"] = taper = str(rng.choice(list(TAPERS)))
        spacing = rng.uniform(0.45, 0.55)
        x, y = np.meshgrid(*(spacing * (np.arange(n) - (n - 1) / 2) for n in counts), indexing="ij")
        weights = np.outer(*map(TAPERS[taper], counts))
        weights = weights * np.exp(-2j * np.pi * (steer[0] * x + steer[1] * y))
        points = np.stack([x, y, 0 * x], -1).reshape(-1, 3) @ axes + offset
        electric = weights.reshape(-1, 1) * (polarization @ axes)
        return Dipoles(points, electric, Z0 * np.cross(axes[2], electric) * self.chance(0.8))

    def sizes(self, **true):
        """Half of all jobs state the antenna's size, and a careless one may understate it."""
        if self.chance(0.5):
            return {}
        factor = 0.5 if not self.careful and self.chance(0.12) else self.rng.uniform(1, 1.2)
        self.setup["size factor"] = round(factor, 2)
        return {name: np.multiply(size, factor).tolist() for name, size in true.items()}

    def probe(self, share):
        """For a share of the jobs, a Huygens source with two weaker dipoles behind it."""
        if not self.chance(share):
            return None
        self.setup["probe"] = True
        points = np.vstack([[0, 0, 0], self.rng.uniform(-0.15, 0.15, (2, 3)) - 0.15 * Z])
        electric = np.vstack([X, 0.15 * complex_normal(self.rng, 2, 3)])
        return Dipoles(points, electric, Z0 * np.cross(Z, electric))

    def noisy(self, values):
        if not self.chance(0.25):
            return values
        level = self.pick("noise", (1e-4, 1e-3), (1e-3, 3e-2)) * np.abs(values).max()
        return values + level * complex_normal(self.rng, *values.shape) / np.sqrt(2)

    def signals(self, antenna, points, first, second, options, probe=0.25):
        """Both components at the points: the field, or a probe's signal, sum(J.E - M.H)."""
        probe = self.probe(probe) if probe else None
        if probe is None:
            e = antenna.fields(points)[0]
            return self.noisy(np.array([(e * first).sum(-1), (e * second).sum(-1)]))
        options["probe"] = pyfar.Currents(**vars(probe))
        signals = np.zeros((2, *points.shape[:-1]), complex)
        inward = -np.cross(first, second)
        for signal, along in zip(signals, (first, second), strict=True):
            axes = np.stack(np.broadcast_arrays(along, np.cross(inward, along), inward), -2)
            for place, j, m in zip(probe.points, probe.electric, probe.magnetic, strict=True):
                e, h = antenna.fields(points + place @ axes)
                signal += (e * (j @ axes)).sum(-1) - (h * (m @ axes)).sum(-1)
        return self.noisy(signals)

    def line(self, name, size, distance, step, most):
        """Positions that reach past an antenna of this size, perhaps more to one side."""
        half = size / 2 + distance * self.pick(f"reach {name}", (3, 8), (0.2, 4))
        count = int(np.clip(2 * half / step, 4, most))
        shift = 0 if self.careful else self.rng.uniform(-0.4, 0.4) * count * self.chance(0.3)
        return step * (np.arange(count + 1) - count / 2 + shift)

    def steps_in_half_turn(self, name, radius):
        """A multiple of the kr + 10 that ranges use."""
        return max(round((2 * np.pi * radius + 10) * self.pick(name, (1, 1.4), (0.25, 1.1))), 3)


def _grid(rng, largest, tapered):
    counts, spacing = rng.integers(3 if tapered else 1, largest + 1, 2), rng.uniform(0.4, 0.55)
    x, y = np.meshgrid(*(spacing * (np.arange(n) - (n - 1) / 2) for n in counts), indexing="ij")
    # Binomial weights leave almost no field near the horizon.
    weights = np.outer(*(np.poly(-np.ones(n - 1)) if tapered else np.ones(n) for n in counts))
    u, v = rng.uniform(-0.4, 0.4, 2) * (rng.random() < 0.5)
    weights = weights * np.exp(-2j * np.pi * (u * x + v * y)) / weights.sum()
    return np.stack([x, y, 0 * x], -1).reshape(-1, 3), weights.ravel()


def _sparse(rng, largest):
    points = rng.uniform(-1, 1, (rng.integers(2, 7), 3)) * [1, 1, 0]
    return points * rng.uniform(min(1, largest / 4), largest / 3.5), np.ones(len(points), complex)


def _ring(rng, largest):
    count = rng.integers(3, 9)
    phi = 2 * np.pi * np.arange(count) / count
    return rng.uniform(0.3, largest / 4) * frame(np.pi / 2, phi)[0], np.ones(count, complex)


def _cluster(rng, largest):
    count = rng.integers(1, 7)
    return rng.uniform(-1, 1, (count, 3)) * rng.uniform(0.1, largest / 7), np.ones(count, complex)


SHAPES = {
    "tapered": lambda rng, largest: _grid(rng, largest, True),
    "uniform": lambda rng, largest: _grid(rng, largest, False),
    "sparse": _sparse,
    "ring": _ring,
    "cluster": _cluster,
}


TAPERS = {
    "taylor": lambda count: windows.taylor(count, 4, 35),
    "cosine": windows.cosine,
    "cosine squared": lambda count: windows.cosine(count) ** 2,
}


def radius_of(antenna, axes=(0, 1, 2)):
    """About the origin, with a quarter of a wavelength for the elements themselves."""
    return float(np.linalg.norm(antenna.points[:, axes], axis=1).max()) + 0.25


def _plane(draw, antenna, most):
    gap = draw.pick("gap", (1.5, 4), (0.15, 15))
    z = max(antenna.points[:, 2].max(), 0) + gap
    widths = [2 * radius_of(antenna, [axis]) for axis in (0, 1)]
    step = draw.pick("step", (0.38, 0.5), (0.35, 1.3))
    x, y = (draw.line(n, w, max(z, 1), step, most) for n, w in zip("xy", widths, strict=True))
    return antenna, x, y, z, draw.sizes(antenna_size=widths)


def planar(draw):
    directive = draw.chance(0.5)
    antenna = draw.directive(np.eye(3), ["beam", "array"]) if directive else draw.antenna(Z, 7)
    antenna, x, y, z, options = _plane(draw, antenna, 90)
    points = np.stack(np.broadcast_arrays(x[:, None], y, z), -1)
    ex, ey = draw.signals(antenna, points, X, Y, options)
    return Job(antenna, pyfar.PlanarScan(x=x, y=y, z=z, ex=ex, ey=ey, frequency=C0), options)


def cylindrical(draw):
    if draw.chance(0.5):
        antenna = draw.directive(np.array([Y, Z, X]), ["beam", "line"])
    else:
        antenna = draw.antenna(X if draw.chance(0.7) else None, 6)
    reach, height = radius_of(antenna, [0, 1]), 2 * radius_of(antenna, [2])
    radius = reach + draw.pick("gap", (1, 2.5), (0.1, 10))
    z = draw.line("z", height, radius, draw.pick("step", (0.38, 0.5), (0.35, 1.3)), 110)
    count = 2 * draw.steps_in_half_turn("phi steps", reach)
    phi = 2 * np.pi * np.arange(count) / count
    if not draw.careful and draw.chance(0.2):
        phi = phi[: max(int(count * draw.pick("sector", (0.6, 0.9), (0.2, 0.9))), 3)]
        phi -= phi.mean()
    options = draw.sizes(antenna_size=height, antenna_radius=reach)
    if options.get("antenna_radius", 0) >= radius:
        del options["antenna_radius"]
    out, _, around = frame(np.pi / 2, phi[:, None])
    e_phi, e_z = draw.signals(antenna, radius * out + z[:, None] * Z, around, Z, options)
    scan = pyfar.CylindricalScan(phi=phi, z=z, radius=radius, e_phi=e_phi, e_z=e_z, frequency=C0)
    return Job(antenna, scan, options)


def _sphere(draw, largest):
    """The antenna, its radius, the scan's, the last theta, and the options."""
    cap = draw.chance(0.3)
    antenna = draw.antenna(Z if cap else None, largest)
    reach = radius_of(antenna)
    radius = reach + draw.pick("gap", (1.5, 10), (0.1, 20))
    last = np.radians(draw.pick("last theta", (130, 170), (40, 160))) if cap else np.pi
    options = draw.sizes(antenna_radius=reach)
    return (
        antenna,
        reach,
        radius,
        last,
        options if options.get("antenna_radius", 0) < radius else {},
    )


def _angles(draw, reach, last):
    theta = np.linspace(0, np.pi, draw.steps_in_half_turn("theta steps", reach) + 1)
    count = 2 * draw.steps_in_half_turn("phi steps", reach)
    return theta[: max(np.count_nonzero(theta <= last), 3)], 2 * np.pi * np.arange(count) / count


def spherical(draw):
    antenna, reach, radius, last, options = _sphere(draw, 7)
    theta, phi = _angles(draw, reach, last)
    out, *tangents = frame(theta[:, None], phi)
    e_theta, e_phi = draw.signals(antenna, radius * out, *tangents, options)
    scan = pyfar.SphericalScan(
        theta=theta, phi=phi, radius=radius, e_theta=e_theta, e_phi=e_phi, frequency=C0
    )
    return Job(antenna, scan, options)


def spiral(count, last=np.pi):
    """theta and phi of directions spread evenly, `count` to the whole sphere."""
    theta = np.arccos(1 - (2 * np.arange(count) + 1) / count)
    theta = theta[: max(np.count_nonzero(theta <= last), 12)]
    return theta, np.pi * (1 + np.sqrt(5)) * np.arange(len(theta)) % (2 * np.pi)


def scattered(draw):
    if on_plane := draw.chance(0.5):
        antenna, x, y, z, options = _plane(draw, draw.antenna(Z, 5), 48)
        points = np.stack(np.broadcast_arrays(x[:, None], y, z), -1).reshape(-1, 3)
        points = points + draw.rng.normal(
            0, draw.pick("jitter", (0.01, 0.04), (0.02, 0.15)), points.shape
        ) * [1, 1, min(draw.setup["gap"], 1)]
        tangents = np.broadcast_to(np.eye(3)[:2, None], (2, *points.shape))
    else:
        antenna, reach, radius, last, options = _sphere(draw, 4)
        out, *tangents = frame(*spiral(2 * draw.steps_in_half_turn("steps", reach) ** 2, last))
        points = out * (radius + draw.rng.uniform(0, 0.1, (len(out), 1)) * draw.chance(0.5))
    draw.setup["on"] = "plane" if on_plane else "sphere"
    values = draw.signals(antenna, points, *tangents, options, probe=0.25 * on_plane).ravel()
    kept = draw.rng.random(len(values)) >= draw.pick(
        "lost", (0.001, 0.01), (0.01, 0.4)
    ) * draw.chance(0.3)
    scan = pyfar.ScatteredScan(
        points=np.tile(points, (2, 1))[kept],
        polarizations=np.reshape(tangents, (-1, 3))[kept],
        values=values[kept],
        frequency=C0,
    )
    return Job(antenna, scan, options)


def posed(draw):
    """A probe that is turned and tilted at random: near a plane, a sphere, or neither."""
    on = draw.setup["on"] = str(draw.rng.choice(["plane", "sphere", "egg"]))
    if on == "plane":
        antenna, x, y, z, options = _plane(draw, draw.antenna(Z, 5), 36)
        points = np.stack(np.broadcast_arrays(x[:, None], y, z), -1).reshape(-1, 3)
        out = 0 * points + Z
    else:
        antenna, reach, radius, last, options = _sphere(draw, 3)
        out = frame(*spiral(2 * draw.steps_in_half_turn("steps", reach) ** 2, last))[0]
        points = out * radius
        if on == "egg":
            points, options = (
                points * [1, 1.2, 1.5],
                {"antenna_radius": reach, "method": "currents"},
            )
    out = out + draw.rng.normal(0, draw.pick("tilt", (0.02, 0.15), (0.1, 0.6)), out.shape)
    out /= np.linalg.norm(out, axis=1, keepdims=True)
    first = np.cross(out, draw.rng.normal(size=out.shape))
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    tangents = first, np.cross(out, first)
    scan = pyfar.ScatteredScan(
        points=np.tile(points, (2, 1)),
        polarizations=np.vstack(tangents),
        boresights=np.tile(-out, (2, 1)),
        values=draw.signals(antenna, points, *tangents, options, probe=1.0).ravel(),
        frequency=C0,
    )
    return Job(antenna, scan, options)


def sampled(draw):
    antenna, reach, _, last, _ = _sphere(draw, 7)
    layout = draw.setup["layout"] = str(
        draw.rng.choice(["grid", "sector", "list"], p=[0.6, 0.2, 0.2])
    )
    if layout == "list":
        # Interpolation between directions on no grid is local, and needs more of them.
        count = 8 * draw.steps_in_half_turn("steps", reach) ** 2
        theta, phi = at = spiral(min(count, 8000), last)
    else:
        theta, phi = _angles(draw, reach * (1 if last == np.pi and layout == "grid" else 2), last)
        phi = phi[: max(len(phi) // 2, 4)] if layout == "sector" else phi
        at = theta[:, None], phi
    values = draw.noisy(antenna.far(*at))
    return Job(antenna, lambda: pyfar.FarField.from_samples(theta, phi, *values, frequency=C0))


KINDS = {
    each.__name__: each for each in (planar, cylindrical, spherical, scattered, sampled, posed)
}


def draw_job(kind, seed):
    draw = Draw([seed, list(KINDS).index(kind)])
    job = KINDS[kind](draw)
    job.setup = draw.setup
    return job
