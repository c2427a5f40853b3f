"""Small objects that between them hold every class that a native file can hold."""

import functools
from dataclasses import replace

import numpy as np

import pyfar
from pyfar.errors import collecting
from pyfar.geometry.regions import Cone, Mask, Polygon, Sector
from pyfar.geometry.surfaces import box
from pyfar.patterns.models.sphere_series import SphereSeries
from pyfar.radiation import Feed, PlaneWave
from pyfar.radiation.images import Grounded
from pyfar.scans.measurement.mode_filter import suppress_echoes
from pyfar.scans.optics.propagation import section
from pyfar.scans.scattered.equivalent import fit_currents
from pyfar.waves.waveguide import CircularWaveguideMode
from tests.truth import C0, complex_normal


@functools.cache
def specimens():
    """A planar scan with both components comes first. Noise serves, so warnings are expected."""
    rng = np.random.default_rng(1)
    with collecting():
        sources = _sources(rng)
        patterns = [pyfar.transform(s) for s in sources if not isinstance(s, pyfar.ScatteredScan)]
        patterns += [*_sampled(rng), *_derived(patterns), *_corrected(sources), *_fitted(rng)]
        return [*sources, *patterns, *_others(sources, patterns)]


def _sources(rng):
    a, b = complex_normal(rng, 2, 6, 5)
    points, (e, h) = rng.uniform(0.1, 0.4, (4, 3)), complex_normal(rng, 2, 4, 3)
    x, y, phi = 0.4 * np.arange(6) - 1, 0.3 * np.arange(5) - 0.5, np.arange(6) * np.pi / 3
    theta, normals = np.linspace(0, np.pi, 5), points / np.linalg.norm(points, axis=1)[:, None]
    water = pyfar.Medium(relative_permittivity=2, relative_permeability=1.1)
    currents = pyfar.Currents(points=points, electric=e, magnetic=h, frequency=C0, medium=water)
    return [
        pyfar.PlanarScan(x=x, y=y, z=0.7, ex=a, ey=b, frequency=C0),
        pyfar.PlanarScan(x=x, y=y, z=0.7, ex=a, frequency=C0 / 2),
        pyfar.CylindricalScan(phi=phi, z=y, radius=0.5, e_phi=a, e_z=b, frequency=C0),
        pyfar.SphericalScan(theta=theta, phi=phi, radius=0.6, e_theta=a.T, e_phi=b.T, frequency=C0),
        pyfar.ScatteredScan(points=points, polarizations=e, values=h[:, 0], frequency=C0),
        pyfar.SurfaceField(
            points=points, normals=normals, weights=y[1:] ** 2, e=e, h=h, frequency=C0
        ),
        currents,
        pyfar.expand(currents, 3),
        Grounded(currents=currents),
        CircularWaveguideMode(radius=0.4, frequency=C0),
    ]


def _sampled(rng):
    """One for each way of interpolating."""
    make = functools.partial(pyfar.FarField.from_samples, frequency=C0)
    values, u = complex_normal(rng, 2, 5, 6), np.linspace(-0.3, 0.3, 6)
    theta, phi = np.linspace(0, np.pi, 5), np.arange(6) * np.pi / 3
    series = SphereSeries(values=make(theta, phi, *values).model.interpolant.series.values)
    return [
        make(theta, phi, *values, accepted_power=2.0, details={"name": "horn \N{MICRO SIGN}"}),
        pyfar.FarField(model=series, frequency=C0),
        make(theta - 1, phi / 2, *np.abs(values), cuts=True, has_phase=False, basis="ludwig3"),
        make(u[1:], u, *values, grid="direction_cosines"),
        make(*rng.uniform(0.2, 0.9, (2, 30)), *values.reshape(2, 30)),
    ]


def _derived(patterns):
    planar = patterns[0]
    turned = planar.rotated([[0, 1, 0], [0, 0, 1], [1, 0, 0]]).conjugated()
    array = planar + 2j * planar.with_origin((0.3, 0.1, 0)) + turned
    mask = Mask(theta=[0.1, 0.5], phi=[0, 1, 2], inside=[[1, 0, 1], [0, 1, 1]])
    polygon = Polygon(theta=[0.5, 0.6, 0.7], phi=[0, 2, 4])
    valid = (mask | polygon) & ~Cone(half_angle=0.1, theta=0.3, phi=1) & Sector(theta_max=1)
    return [replace(array, valid=valid)]


def _corrected(sources):
    """For a probe, on a plane, a cylinder and a sphere; and for echoes."""
    probe = pyfar.Currents(
        points=[[0, 0, 0]], electric=[[0, 1, 0]], magnetic=[[-300, 0, 0]], frequency=C0
    )
    planar, *others = (pyfar.transform(sources[i], pyfar.transform(probe), 1e-4) for i in (0, 2, 3))
    return [planar, *others, suppress_echoes(sources[0], 0.3, degree=3)]


def _fitted(rng):
    """Scattered samples near a plane, near a sphere, and anywhere."""
    points, vectors = rng.uniform(-1, 1, (2, 60, 3))
    sphere = points / np.linalg.norm(points, axis=1)[:, None]
    scan = functools.partial(pyfar.ScatteredScan, values=complex_normal(rng, 60), frequency=C0)
    flat = scan(points=points * (1, 1, 0.01) + (0, 0, 1), polarizations=vectors * (1, 1, 0))
    round_ = scan(points=sphere, polarizations=np.cross(sphere, vectors))
    fit = fit_currents(round_, box(0.2, spacing=0.2), 1e-2)
    return [
        pyfar.transform(flat, eps=1e-2, method="planar"),
        pyfar.transform(round_, eps=1e-2, degree=2),
        pyfar.transform(fit),
        fit,
    ]


def _others(sources, patterns):
    """What is no front-door object, but has a frequency and so can be written."""
    return [
        section(sources[0], [0.5, 1.0]),
        PlaneWave(frequency=C0),
        Feed(pattern=patterns[1], position=(0, 0, 1)),
    ]
