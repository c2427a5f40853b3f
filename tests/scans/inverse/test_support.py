"""Aperture sources, against the fields of the magnetic dipoles that they are. Wavelength: 1 m."""

import numpy as np
import pytest

import pyfar
from pyfar.medium import VACUUM
from pyfar.scans.inverse.support import Support, SupportToPlane, source_step
from pyfar.scans.probes.response import ProbeResponse
from tests.truth import C0, Z0, Dipoles, complex_normal, residual

X, Y, Z = np.eye(3)
K = 2 * np.pi
PLANES = {
    "the support's own step": (0.4 * np.arange(-9, 8) + 0.13, 0.45 * np.arange(-6, 9), 1.5),
    "falling, coarse and fine": (-0.6 * np.arange(-7, 6), 0.15 * np.arange(-12, 9), 2.2),
    "no common lattice": (0.437 * np.arange(-9, 8), -0.713 * np.arange(-5, 6) + 0.2, 3.0),
}


@pytest.fixture
def aperture(rng):
    support = Support.within((2.0, 1.3), 1.0, (0.4, 0.45), centre=(0.3, -0.2, 0.1), disc=True)
    sources = complex_normal(rng, 2, *support.mask.shape)
    points = np.stack(np.broadcast_arrays(support.x[:, None], support.y, 0.1), -1)[support.mask]
    field = sources[:, support.mask].T @ np.eye(2, 3)
    return support, sources, Dipoles(points, 0 * field, 2 * 0.4 * 0.45 * np.cross(field, Z))


def points_of(x, y, z):
    return np.stack(np.broadcast_arrays(x[:, None], y, z), -1)


@pytest.mark.parametrize("plane", PLANES)
def test_the_samples_are_the_field_of_the_sources(aperture, plane, rng):
    support, sources, truth = aperture
    operator = SupportToPlane(support, *PLANES[plane], K)
    samples = operator.forward(sources)
    wanted = np.moveaxis(truth.fields(points_of(*PLANES[plane]))[0], -1, 0)[:2]
    assert residual(samples, wanted) < (1e-5 if plane == "no common lattice" else 1e-12)
    other = complex_normal(rng, *samples.shape)
    assert np.vdot(other, samples) == pytest.approx(np.vdot(operator.adjoint(other), sources))


@pytest.mark.parametrize("components", [("ex", "ey"), ("ey",)])
def test_a_probe_reads_its_reaction_with_the_field(aperture, components, rng):
    support, sources, truth = aperture
    moments = complex_normal(rng, 2, 3, 3) * [[[1]], [[Z0]]]
    probe = Dipoles(rng.uniform(-0.2, 0.2, (3, 3)), *moments)
    plane, ports = PLANES["falling, coarse and fine"], {"ex": X, "ey": Y}
    if components == ("ey",):
        sources, truth = sources[1:], Dipoles(truth.points, truth.electric, truth.magnetic * X)
    wanted = np.zeros((len(components), len(plane[0]), len(plane[1])), complex)
    for signal, name in zip(wanted, components, strict=True):
        axes = np.array([ports[name], np.cross(-Z, ports[name]), -Z])
        for place, j, m in zip(probe.points, probe.electric, probe.magnetic, strict=True):
            e, h = truth.fields(points_of(*plane) + place @ axes)
            signal += e @ (j @ axes) - h @ (m @ axes)
    response = ProbeResponse(pyfar.Currents(**vars(probe)), C0, VACUUM)
    operator = SupportToPlane(support, *plane, K, components, response)
    assert residual(operator.forward(sources), wanted) < 1e-8
    assert np.vdot(wanted, wanted) == pytest.approx(np.vdot(operator.adjoint(wanted), sources))


def test_the_far_field_is_that_of_the_sources(aperture, rng):
    support, sources, truth = aperture
    theta, phi = rng.uniform(0, 1.5, 50), rng.uniform(0, 6, 50)
    far = support.far_field(sources, C0, VACUUM)
    assert residual(far(theta, phi), truth.far(theta, phi)) < 1e-7


@pytest.mark.parametrize("scan_step", [0.03, 0.17, 0.26, 0.33, 0.39, 0.5, 0.51, 0.76, 1.3, 4.2])
def test_sources_lie_a_third_to_a_half_of_a_wavelength_apart(scan_step):
    assert 0.33 < source_step(scan_step, 1.0) < 0.5001


def test_a_plane_in_the_aperture_is_refused(aperture):
    with pytest.raises(pyfar.PyfarError, match="in front of the antenna"):
        SupportToPlane(aperture[0], np.arange(4.0), np.arange(4.0), 0.1, K)
