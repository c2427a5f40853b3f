"""What the open end of a rectangular or a circular guide radiates and reflects.

Lengths are in radians (k times metres) and the medium's impedance is 1, so that a guide's size is
all that matters. The end lies in the plane z = 0 and is polarized along x.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pyfar._types import ComplexArray, RealArray
from pyfar.geometry.line_rules import gauss_legendre
from pyfar.geometry.sphere import tangent_vectors, unit_vector
from pyfar.patterns.models.base import degree_for

TE11_ROOT = 1.8411837813406593
# The fringe's electric current over its magnetic one is this at the cut-off, and falls as the root
# of the frequency. That rule alone is empirical: it was chosen against FDTD runs of two guides.
_FRINGE_RATIO = 2.1
# The step of the Wiener-Hopf integrals in log(wavenumber), which leaves an error of 1e-14.
_LOG_STEP = 0.15


class OpenEnd(NamedTuple):
    """Moments (n, 3) at `points` whose sum of J.E - M.H is 1 for a wave of 1 V/m on boresight.

    `gain` is the ratio on boresight, and `reflection` is that of the mode's E at the opening.
    """

    points: RealArray
    electric: ComplexArray
    magnetic: ComplexArray
    gain: float
    reflection: complex


@functools.lru_cache(maxsize=8)
def rectangular_end(width: float, height: float) -> OpenEnd:
    """The TE10 mode and its reflection across the opening, and a fringe that balances the power.

    After A. D. Yaghjian, "Approximate formulas for the far field and gain of open-ended rectangular
    waveguide", IEEE Trans. AP-32 (1984), 378-384. His fringe is an electric current along each
    narrow edge. A magnetic one over the opening, for the field that spills round the broad edges,
    stands here for his rescaling of the E-plane, so that one set of currents gives both planes.
    """
    admittance = math.sqrt(1 - (math.pi / width) ** 2)
    reflection = _flanged_reflection(width, height)
    e, h = 1 + reflection, admittance * (1 - reflection)
    ratio = _FRINGE_RATIO * math.sqrt(math.pi / width)

    cosines, weights = gauss_legendre(degree_for(math.hypot(width, height), 1e-10) // 2 + 2)
    phi = (np.arange(len(cosines)) + 0.5) * math.pi / (2 * len(cosines))
    w, sine = cosines[:, None], np.sqrt(1 - cosines**2)[:, None]
    u, v = height * sine * np.cos(phi) / math.tau, width * sine * np.sin(phi) / math.tau
    opening = np.sinc(u) * (np.sinc(v - 0.5) + np.sinc(v + 0.5)) * math.pi / 4
    edges = np.sinc(u) * np.cos(math.pi * v)
    of_j = np.stack(np.broadcast_arrays(w * np.cos(phi), np.sin(phi)))
    of_m = np.stack(np.broadcast_arrays(np.cos(phi), w * np.sin(phi)))
    mode, fringe = (e * of_m + h * of_j) * opening, of_m * opening + ratio * of_j * edges

    def over_sphere(first: ComplexArray, second: ComplexArray) -> float:
        return math.tau * float(weights @ (first * second.conj()).real.sum(axis=0).mean(axis=1))

    # What the guide delivers, in the units of these patterns.
    accepted = 2 * math.pi**4 * admittance * (1 - abs(reflection) ** 2) / (width * height)
    a, b, c = over_sphere(fringe, fringe), over_sphere(mode, fringe), over_sphere(mode, mode)
    strength = (math.sqrt(max(b * b + a * (accepted - c), 0)) - b) / a
    boresight = e + h + (1 + ratio) * strength

    across, across_weights = _gauss(height / 2)
    along, along_weights = _gauss((width + math.pi) / 2)
    taper = np.append(along_weights * np.cos(along * math.pi / 2) * math.pi / 4, [0, 0])
    rim = np.append(0 * along, [0.5, 0.5])
    x, y = np.meshgrid(across * height / 2, np.append(along, [-1, 1]) * width / 2, indexing="ij")
    share = across_weights / (2 * boresight)
    electric = np.outer(share, h * taper + ratio * strength * rim)
    magnetic = np.outer(share, (e + strength) * taper)
    return OpenEnd(
        np.stack([x, y, 0 * x], axis=-1).reshape(-1, 3),
        np.outer(electric, [1, 0, 0]),
        np.outer(magnetic, [0, 1, 0]),
        4 * math.pi * abs(boresight) ** 2 / accepted,
        reflection,
    )


def _flanged_reflection(width: float, height: float) -> complex:
    """From the variational admittance of the TE10 field in a conducting plane (Lewin, 1951).

    The integral over pairs of points depends on their separation (x, y) alone. Each half of that
    rectangle is swept by rays from its corner, which cancels the 1/R.
    """
    nodes, weights = gauss_legendre(degree_for(width + height, 1e-10) // 2 + 12)
    nodes, weights = (1 + nodes) / 2, weights / 2
    cut_off, out = math.pi / width, nodes[:, None]
    total = 0j
    for x, y in ((height * out, width * out * nodes), (height * out * nodes, width * out)):
        overlap = (1 - cut_off**2) * (width - y) * np.cos(cut_off * y)
        overlap += (1 + cut_off**2) / cut_off * np.sin(cut_off * y)
        distance = np.hypot(x, y)
        green = np.exp(-1j * distance) / distance
        total += complex(weights @ ((height - x) * overlap * green * out) @ weights)
    admittance = 2j * total / (math.pi * math.sqrt(1 - cut_off**2))
    return complex((1 - admittance) / (1 + admittance))


@functools.lru_cache(maxsize=8)
def circular_end(radius: float) -> OpenEnd:
    """Currents over the opening and round its rim, fitted to the exact pattern of a thin tube.

    That tube has no other end, and its wall carries a wave back along the axis for ever. No small
    source can follow that, so the fit favours the front, which is what a scan sees.
    """
    count = 2 * degree_for(radius, 1e-6) + 20
    theta = (np.arange(count) + 0.5) * math.pi / count
    planes, reflection = thin_tube(radius, np.append(1e-6, theta))

    # Averaged round a ring, the integrand is a function of the radius squared.
    nodes, weights = _gauss((radius + TE11_ROOT) / 4)
    radii, spokes = np.sqrt((1 + nodes) / 2), degree_for(radius, 1e-14) + 2
    phi = math.tau * np.arange(spokes) / spokes
    outward, (_, around) = unit_vector(math.pi / 2, phi), tangent_vectors(math.pi / 2, phi)
    cosine, sine, up = np.cos(phi)[:, None], np.sin(phi)[:, None], np.array([0, 0, 1.0])
    j0, j2 = (weights * special.jv(order, TE11_ROOT * radii) for order in (0, 2))
    mode = np.multiply.outer(j0 + j2, outward * cosine) - np.multiply.outer(j0 - j2, around * sine)
    points = radius * np.multiply.outer(np.append(radii, 1), outward)
    # Each shape holds J and M. The first two are the mode's, and the rest lie on the rim.
    shapes = np.zeros((8, 2, *points.shape))
    shapes[0, 0, :-1], shapes[1, 1, :-1] = mode, np.cross(up, mode)
    shapes[2:5, 0, -1] = outward * cosine, around * sine, up * cosine
    shapes[5:8, 1, -1] = outward * sine, around * cosine, up * sine
    points, shapes = points.reshape(-1, 3), shapes.reshape(8, 2, -1, 3)

    cuts = np.array([[0], [math.pi / 2]])
    down, across = tangent_vectors(theta, cuts)
    # The co-polar field in each plane, up to a factor that all directions share.
    senses = np.array([[down[0], -across[1]], [across[0], down[1]]])
    sums = np.exp(1j * unit_vector(theta, cuts) @ points.T) @ shapes[:, :, None]
    basis = np.einsum("skptc,kptc->pts", sums, senses)
    trust = np.where(theta < math.radians(100), 1, 0.1 * np.sqrt(np.sin(theta)))
    wanted = trust * planes[:, 1:] / planes[0, 0]
    amounts = np.linalg.lstsq((trust[:, None] * basis).reshape(-1, 8), wanted.ravel(), 1e-3)[0]
    electric, magnetic = np.tensordot(amounts, shapes, 1)
    boresight = electric[:, 0].sum() + magnetic[:, 1].sum()
    gain = abs(planes[0, 0]) ** 2 / (1 - abs(reflection) ** 2)
    return OpenEnd(points, electric / boresight, magnetic / boresight, float(gain), reflection)


def thin_tube(radius: float, theta: RealArray) -> tuple[ComplexArray, complex]:
    """The E- and H-plane fields (2, n) of the TE11 mode leaving a thin tube, and its reflection.

    The square of a field is the realized gain; `theta` lies strictly between 0 and pi. This is the
    Wiener-Hopf solution (L. A. Weinstein, The Theory of Diffraction and the Factorization Method,
    1969), worked as there with exp(-iwt) and the radius as the unit of length, then conjugated.
    """
    k, beta = radius, math.sqrt(radius**2 - TE11_ROOT**2)

    def kernels(v: ComplexArray) -> ComplexArray:
        """For the TM and the TE part of the wall's current, at the radial wavenumber v."""
        j, h = (f(np.arange(3)[:, None], v) for f in (special.jve, special.hankel1e))
        products = np.stack([j[1] * h[1], (j[0] - j[2]) * (h[0] - h[2]) / 4])
        return np.asarray(math.pi * v * np.exp(1j * v.real) * products)

    # Cauchy's integral runs along a ray that passes no zero or branch point, in from infinity.
    ray = k * np.exp(np.arange(9, -25, -_LOG_STEP) - 0.25j * math.pi)[:, None]
    on_ray = kernels(np.sqrt(k**2 - ray[:, 0] ** 2))
    logs = np.log(np.abs(on_ray)) + 1j * np.unwrap(np.angle(on_ray))

    def upper_factors(w: RealArray) -> ComplexArray:
        """The kernels' factors that are regular above the axis, at axial wavenumbers w > 0."""
        return np.asarray(np.exp(logs @ (ray * w / (ray**2 - w**2)) * _LOG_STEP / (1j * math.pi)))

    (tm_k, _), (te_k, te_beta) = upper_factors(np.array([k, beta]))
    # The two parts couple at w = k and -k, where neither may have a pole.
    coupling = tm_k / (2 * k * te_k)
    te_level = (1 / (k + beta) + coupling**2 / (k - beta)) / (1 - coupling**2)
    tm_level = coupling * (te_level + 1 / (k - beta))
    slope = math.pi * beta * special.jvp(1, TE11_ROOT, 2) * special.h1vp(1, TE11_ROOT)
    reflection = (te_level - 0.5 / beta) * te_beta**2 * math.sqrt((k + beta) / (k - beta)) / slope

    w, v = k * np.cos(theta), k * np.sin(theta)
    # Both planes are smooth where these would divide by zero.
    w = np.where(np.abs(w) < 1e-6, 1e-6, np.where(np.abs(w - beta) < 1e-6, beta + 1e-6, w))
    v = np.where(np.abs(w) < 0.999999 * k, np.sqrt(np.abs(k**2 - w**2)), v)
    factors = upper_factors(np.abs(w))
    tm, te = np.where(w > 0, factors, kernels(v.astype(complex)) / factors)
    e_plane = special.j1(v) / v * tm_level * np.sqrt(k + w) / tm
    h_plane = special.jvp(1, v) * (te_level + 1 / (w - beta)) / (np.sqrt(k + w) * te)
    scale = te_beta * TE11_ROOT**2 * math.sqrt(2 * k * (k + beta) / (beta * (TE11_ROOT**2 - 1)))
    return np.conj(scale * np.stack([e_plane, h_plane])), complex(reflection).conjugate()


def _gauss(phase: float) -> tuple[RealArray, RealArray]:
    """A rule on [-1, 1] that integrates exp(j phase x) to rounding."""
    return gauss_legendre(degree_for(phase, 1e-14) // 2 + 1)
