from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar import patterns
from pyfar.geometry.regions import Sector
from pyfar.patterns.peak_search.sampler import sampler_of
from pyfar.waves.planar import sampler
from pyfar.waves.planar.aperture import band_region
from tests.patterns.analysis.antennas import TURNS
from tests.truth import C0, complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.errors.PyfarWarning")


def far_field(ex, ey, dx=0.5, dy=0.5, **options):
    nx, ny = (ey if ex is None else ex).shape
    x, y = 3.0 + dx * np.arange(nx), dy * np.arange(ny) - 40.0
    scan = pyfar.PlanarScan(x=x, y=y, z=2.0, ex=ex, ey=ey, frequency=C0)
    return pyfar.transform(scan, **options)


@pytest.mark.parametrize(
    ("shape", "dx", "dy", "given"),
    [((9, 14), 0.5, -0.4, "xy"), ((8, 7), -1.3, 0.7, "xy"), ((2, 17), 0.3, 0.5, "y")],
)
def test_fft_sampler_agrees_with_plain_sampling(rng, shape, dx, dy, given):
    ex, ey = (complex_normal(rng, *shape) if name in given else None for name in "xy")
    far = far_field(ex, ey, dx, dy, eps=1e-11)
    hemisphere = Sector(theta_max=np.pi / 2)
    extent = hemisphere
    if far.model.band is not None:
        # The field stops at the band's edge, which plain quadrature has to be told of.
        halves = np.outer(0.5 / np.abs([dx, dy]), [-1, 1])
        extent = band_region(hemisphere, far.model.band[:, None] + halves)
    plain = replace(far, extent=extent, valid=far.valid & hemisphere)
    assert far.model.sampler(far) is not None
    assert plain.model.sampler(plain) is None
    fast, slow = (vars(each.summary()) | {"warnings": None} for each in (far, plain))
    assert fast.pop("not_measured") == slow.pop("not_measured")
    assert fast["radiated_power_w"] == pytest.approx(slow["radiated_power_w"], rel=1e-10)
    assert fast == pytest.approx(slow, abs=1e-3)
    assert (fast["cross_polar_db"] is None) == (given == "y")


def test_turned_scaled_and_moved_scan_keeps_its_fft_sampler(rng):
    far = far_field(*complex_normal(rng, 2, 9, 12))
    changed = 3j * far.with_origin([5.0, 0, 1]).rotated(TURNS["anywhere"])
    assert sampler_of(changed) is not None
    before, after = far.summary(), changed.summary()
    assert after.peak_field_v == pytest.approx(3 * before.peak_field_v)
    for key in ("directivity_dbi", "sidelobe_db", "cross_polar_db"):
        assert getattr(after, key) == pytest.approx(getattr(before, key), abs=1e-3)


def test_summary_does_not_depend_on_the_thread_count(rng):
    fields = complex_normal(rng, 2, 140, 150)
    assert far_field(*fields, threads=1).summary() == far_field(*fields, threads=3).summary()


def test_tenth_of_a_degree_beam_is_found_and_measured():
    u, v, side = -0.31, 0.52, 0.5 * 1025
    line = 0.5 * np.arange(1025)
    # The squares of these samples would underflow in single precision.
    ex = 1e-30 * np.outer(np.exp(-2j * np.pi * u * line), np.exp(-2j * np.pi * v * line))
    summary = far_field(ex, 0.5j * ex, eps=1e-6).summary()
    w = np.sqrt(1 - u**2 - v**2)
    assert summary.peak_theta_deg == pytest.approx(np.degrees(np.arccos(w)), abs=1e-4)
    assert summary.peak_phi_deg == pytest.approx(np.degrees(np.arctan2(v, u)), abs=1e-4)
    assert summary.directivity_dbi == pytest.approx(
        10 * np.log10(4 * np.pi * side**2 * w), abs=0.01
    )
    # The first sidelobe of sin(x) / x, where tan(x) = x.
    assert summary.sidelobe_db == pytest.approx(-13.26, abs=0.02)
    # A uniform line is 0.886 / side radians wide at broadside, and steering widens it.
    assert 0.099 < summary.hpbw_h_deg < 0.11


def test_millimetres_taken_for_metres_are_warned_of_and_cost_one_period():
    far = far_field(np.ones((21, 21)), None, 500.0, 500.0)
    (step,) = (each for each in far.warnings if each.code == "step")
    assert {"length_unit", "frequency"} <= set(step.parameters)
    # 4 pi times the area, in square wavelengths.
    assert patterns.directivity(far) == pytest.approx(4 * np.pi * (21 * 500) ** 2, rel=1e-3)


@pytest.mark.parametrize("kept", [0, 1 << 20])
@pytest.mark.parametrize("shift", [0.0, 0.25, 0.4, 0.5, 0.6])
def test_first_sidelobes_are_found_wherever_the_beam_lies_between_nodes(monkeypatch, shift, kept):
    monkeypatch.setattr(sampler, "_KEPT_NODES", kept)
    # The FFT has 256 nodes, so each lobe gets barely more than two of them.
    line = np.exp(-2j * np.pi * (5 + shift) / 256 * np.arange(122))
    far = far_field(np.outer(line, line), None)
    # Two on each side along u and v: those of sin(x) / x are at -13.3, -17.8 and -20.8 dB.
    assert len(patterns.sidelobes(far, above_db=-19)) == 8
    # 4 pi times the area, which is 122 half wavelengths square.
    assert patterns.directivity(far) == pytest.approx(4 * np.pi * 61**2, rel=0.01)


@pytest.mark.parametrize("radius", [24.0, 47.5, 100.0])
def test_first_sidelobe_of_a_uniform_disc(radius):
    """Its ring meets the main lobe only at the corners of the coarse grid's cells."""
    x = np.arange(-radius, radius + 0.1, 0.5)
    scan = pyfar.PlanarScan(
        x=x, y=x, z=0, ex=1.0 * (np.hypot(x[:, None], x) <= radius), frequency=C0
    )
    # The first sidelobe of the Airy pattern, 2 J1(x) / x, is at -17.57 dB.
    assert pyfar.transform(scan).summary().sidelobe_db == pytest.approx(-17.57, abs=0.1)
