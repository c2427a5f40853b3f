"""Small files in each solver's layout, printed from a known antenna without pyfar's writers."""

import functools

import numpy as np

import pyfar
from tests.truth import C0, Z0, frame, random_dipoles, residual

# Small enough for the coarse steps of THETA and PHI.
ANTENNA = random_dipoles(np.random.default_rng(9), spread=0.12, centre=(0.09, -0.06, 0.03))
FREQUENCY = C0
GRASP = np.sqrt(2 * Z0)
THETA, PHI = np.arange(0, 181, 30.0), np.arange(0, 361, 45.0)


def far(theta, phi):
    """The antenna's (F_theta, F_phi) at angles in degrees."""
    return ANTENNA.far(np.radians(theta), np.radians(phi))


def radiated():
    """Its power in watts, by Gauss's rule."""
    cosine, weights = np.polynomial.legendre.leggauss(20)
    field = ANTENNA.far(np.arccos(cosine)[:, None], np.arange(40) * np.pi / 20)
    return float(np.pi / Z0 * weights @ np.sum(np.abs(field) ** 2, axis=0).mean(axis=1))


def vector(theta, phi):
    """Its Cartesian F, (..., 3)."""
    _, t, p = frame(np.radians(theta), np.radians(phi))
    a, b = far(theta, phi)
    return a[..., None] * t + b[..., None] * p


def in_basis(icomp, a, b, phi):
    """Spherical components as GRASP's ICOMP has them."""
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    h, v = a * cosine - b * sine, a * sine + b * cosine
    return np.array({1: (a, b), 2: np.array([h + 1j * v, h - 1j * v]) / 2**0.5, 3: (h, v)}[icomp])


def error_of(pattern, theta=THETA, phi=PHI, scale=1):
    t, p = np.array(theta, float)[:, None], np.array(phi, float)
    return residual(pattern(np.radians(t), np.radians(p)), scale * far(t, p))


@functools.cache
def pattern(frequency=FREQUENCY, **attributes):
    theta, phi = np.arange(0, 181, 10.0)[:, None], np.arange(0, 360, 10.0)
    return pyfar.FarField.from_samples(
        np.radians(theta), np.radians(phi), *far(theta, phi), frequency=frequency, **attributes
    )


def rows(*columns, separator=" ", digits=10):
    parts = []
    for column in np.broadcast_arrays(*columns):
        parts += [column.real, column.imag] if np.iscomplexobj(column) else [column]
    table = np.stack([part.ravel() for part in parts], axis=1)
    line = separator.join([f"%.{digits}E"] * len(parts)) + "\n"
    return line * len(table) % tuple(table.ravel().tolist())


def cut(along=THETA, constants=PHI, icomp=1, icut=1, field=None, text="Field data in cuts"):
    """`field(theta, phi)` gives the stored spherical components, two or three."""
    parts = []
    for constant in constants:
        theta, phi = np.broadcast_arrays(*(along, constant)[:: 1 if icut == 1 else -1])
        if (icomp, icut, constant) == (1, 2, 0):
            phi = 0 * phi
        a, b, *third = far(theta, phi) / GRASP if field is None else field(theta, phi)
        sweep = f"{along[0]:.10E} {along[1] - along[0]:.10E} {len(along)} {constant:.10E}"
        parts.append(f"{text}\n {sweep} {icomp} {icut} {2 + len(third)}\n")
        parts.append(rows(*in_basis(icomp, a, b, phi), *third))
    return "".join(parts)


def grd(x, y, values, igrid, icomp=1, centre=(0, 0), head="FREQUENCIES [MHz]:\n  299.792458\n"):
    """`values` are stored as they are, shape (components, len(y), len(x))."""
    x, y = x - centre[0] * (x[1] - x[0]), y - centre[1] * (y[1] - y[0])
    return (
        f"Field data in grid\n{head}++++\n1\n1 {icomp} {len(values)} {igrid}\n"
        f"{centre[0]} {centre[1]}\n{x[0]} {y[0]} {x[-1]} {y[-1]}\n{len(x)} {len(y)} 0\n"
    ) + rows(*values)


def feko(kind, system, counts, titles, body, keys="", frequency=FREQUENCY):
    samples = "".join(f"#No. of {name} Samples: {n}\n" for name, n in counts.items())
    names = "".join(f'"{title}"' for title in titles)
    return (
        f"##File Type: {kind}\n##File Format: 8\n** a remark\n\n{keys}#Frequency: {frequency:.8E}\n"
        f"#Coordinate System: {system}\n{samples}#No. of Header Lines: 1\n#  {names}\n{body}"
    )


def parts_of(*names):
    return [f"{part}({name})" for name in names for part in ("Re", "Im")]


def ffe(theta=THETA, phi=PHI, scale=1, **options):
    body = rows(theta, phi[:, None], *(scale * far(theta, phi[:, None])))
    counts, titles = {"Theta": len(theta), "Phi": len(phi)}, parts_of("Etheta", "Ephi")
    return feko("Far Field", "Spherical", counts, [*counts, *titles], body, **options)


def near(field, system, counts, coordinates, values, **options):
    """An .efe (`field` E) or .hfe file of coordinates and components, each (..., 3)."""
    ends = [name.lower().replace("radius", "r") for name in counts]
    body = rows(*np.moveaxis(coordinates, -1, 0), *np.moveaxis(values, -1, 0))
    titles = [*counts, *parts_of(*(field + end for end in ends))]
    kind = {"E": "Electric", "H": "Magnetic"}[field] + " Near Field"
    return feko(kind, system, counts, titles, body, **options)


def lattice(first, second, third):
    """Coordinates (n, 3), with the first axis fastest."""
    return np.stack(np.meshgrid(third, second, first, indexing="ij")[::-1], -1).reshape(-1, 3) * 1.0


def ffs(position="0 0 0", z_axis="0 0 1", x_axis="1 0 0"):
    return (
        f"// CST Farfield Source File\n\n// Version:\n3.0\n\nFarfield\n\n1\n{position}\n{z_axis}\n"
        f"{x_axis}\n// Powers\n-1\n4e4\n5e4\n{FREQUENCY:.8e}\n\n{len(PHI)} {len(THETA)}\n// Rows\n"
    ) + rows(PHI[:, None], THETA, *far(THETA, PHI[:, None]))


def cst(values=None, names=("Theta", "Phi  "), total="V  ", unit="V", theta=THETA, phi=PHI[:-1]):
    """`values` are the components, shape (2, len(phi), len(theta)), in the unit's linear scale."""
    values = far(theta, phi[:, None]) if values is None else values
    titles = f"Theta [deg.]  Phi   [deg.]  Abs({total})[{unit:6}]  "
    norm = np.linalg.norm(values, axis=0)
    columns = [20 * np.log10(norm) if unit.startswith("dB") else norm ** (1 if unit else 2)]
    for name, value in zip(names, values, strict=True):
        titles += f"Abs({name})[{unit:6}]  Phase({name})[deg.]  "
        level = 20 * np.log10(abs(value)) if unit.startswith("dB") else abs(value)
        columns += [level ** (1 if unit else 2), np.angle(value, deg=True) % 360]
    return f"{titles}Ax.Ratio[dB    ]\n{'-' * 80}\n" + rows(theta, phi[:, None], *columns, 40.0)


def ffd(head=f"Frequencies 1\nFrequency {FREQUENCY:.9e}\n", separator=" "):
    body = rows(*far(THETA[:, None], PHI), separator=separator)
    return f"0 180 {len(THETA)}\n0 360 {len(PHI)}\n{head}{body}"


def nfd(points, digits=10):
    e, h = ANTENNA.fields(points)
    lines = rows(*points.T, *e.T, *h.T, separator=", ", digits=digits).splitlines()
    return (
        "#Index, X, Y, Z, Ex(real, imag), Ey(real, imag), Ez(real, imag), Hx(real, imag), "
        f"Hy(real, imag), Hz(real, imag)\nFrequencies 1\nFrequency {FREQUENCY:.9e}\n"
    ) + "".join(f"{i}, {line}\n" for i, line in enumerate(lines, 1))


def msi_loss(angle, lean):
    """In dB at an angle in degrees: a broad beam, whose `lean` is 1 across and -1 downward."""
    return np.round((1 - np.cos(np.radians(angle))) * (2 + lean * np.sin(np.radians(angle))), 2)


def msi(gain="GAIN 10 dBd", frequency="FREQUENCY 900"):
    lines = ["NAME Panel 65", frequency, gain]
    for name, lean in (("HORIZONTAL", 1), ("VERTICAL", -1)):
        lines += [f"{name} 36", *(f"{a}.0 {msi_loss(a, lean):.2f}" for a in range(0, 360, 10))]
    return "\n".join(lines) + "\n"


def saved(folder, name, text):
    (folder / name).write_text(text)
    return folder / name
