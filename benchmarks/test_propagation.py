"""Propagation beside the plain NumPy recipe, and a cylindrical scan beside a planar one."""

import numpy as np
import pytest

import pyfar
from pyfar.waves.planar import angular_spectrum
from tests.truth import C0, complex_normal
from tests.waves.planar.test_angular_spectrum import beam, grid

K = 2 * np.pi


def padding_of(work, monkeypatch):
    """The size of the padded grid that pyfar picks."""
    sizes = []

    class Watched(angular_spectrum.PaddedSpectrum):
        def filtered(self, *arguments):
            sizes.append(self.sizes)
            super().filtered(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(angular_spectrum, "PaddedSpectrum", Watched)
        work()
    return sizes[0]


@pytest.mark.parametrize(("step", "distance"), [(0.5, 1), (0.5, 100), (0.5, 10_000), (5, 1000)])
def test_propagation(race, monkeypatch, step, distance):
    x = grid(1001, step)
    shape = {"waist": 40 * step, "theta": 0.25 / step * 0.2}
    scan = pyfar.PlanarScan(x=x, y=x, z=0, ex=beam(x, x, 0, **shape), frequency=C0)
    sizes = padding_of(lambda: pyfar.propagate(scan, distance), monkeypatch)

    def recipe():
        kx, ky = (2 * np.pi * np.fft.fftfreq(size, step) for size in sizes)
        transfer = np.exp(-distance * np.sqrt(kx[:, None] ** 2 + ky**2 - K**2 + 0j))
        return np.fft.ifft2(np.fft.fft2(scan.ex, sizes) * transfer)[:1001, :1001]

    exact = beam(x, x, distance, **shape)
    race(
        f"propagate 1001 x 1001, step {step} and distance {distance} wavelengths",
        lambda: pyfar.propagate(scan, distance).ex,
        {f"NumPy fft2, exp, ifft2 on {sizes[0]} x {sizes[1]}": recipe},
        error=lambda field: np.abs(field - exact).max() / np.abs(scan.ex).max(),
        rounds=3,
    )


@pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")
def test_cylindrical_transform(race, rng):
    first, second = complex_normal(rng, 2, 720, 1001)
    theta, phi = np.radians(np.arange(181))[:, None], np.radians(np.arange(360))
    z, turn = grid(1001, 0.5), np.radians(np.arange(720) / 2)
    cylinder = pyfar.CylindricalScan(
        phi=turn, z=z, radius=55, e_phi=first, e_z=second, frequency=C0
    )
    plane = pyfar.PlanarScan(x=grid(720, 0.5), y=z, z=3, ex=first, ey=second, frequency=C0)
    race(
        "cylindrical, 720 x 1001 to a 1-degree sphere",
        lambda: pyfar.transform(cylinder)(theta, phi),
        {"pyfar, a planar scan of that size": lambda: pyfar.transform(plane)(theta, phi)},
    )
