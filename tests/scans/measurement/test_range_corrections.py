from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar import FarField, PlanarScan, PyfarError, ScatteredScan, SphericalScan, transform
from pyfar.errors import AccuracyWarning, TruncationWarning
from pyfar.scans.measurement.drift import correct_drift
from pyfar.scans.measurement.gating import delay_profile, gated, time_gate
from pyfar.scans.measurement.mode_filter import suppress_echoes
from pyfar.scans.measurement.toeplitz import Covariance
from tests.ranges import X_AND_Y, error_db, plane_points, reflector, sampled, sphere_points
from tests.truth import (
    C0,
    Dipoles,
    complex_normal,
    frame,
    random_dipoles,
    residual,
    residual_db,
    steered_array,
)

THETA, PHI = np.radians(np.arange(0, 181, 2.0))[:, None], np.radians(np.arange(0, 360, 4.0))


def with_echo(antenna, place, level_db=-25):
    echo = Dipoles(np.array([place]), np.array([[1.0, 0.5j, 0.2]]), np.zeros((1, 3)))
    peak, own = (np.linalg.norm(each.far(THETA, PHI), axis=0).max() for each in (antenna, echo))
    echo.electric = echo.electric * 10 ** (level_db / 20) * peak / own
    names = ("points", "electric", "magnetic")
    return Dipoles(*(np.vstack([getattr(antenna, n), getattr(echo, n)]) for n in names))


def spherical(antenna, rings=121, radius=16.0):
    e = sampled(antenna, *sphere_points(rings, radius)).values.reshape(2, rings, -1)
    theta, phi = np.linspace(0, np.pi, rings), np.arange(2 * rings - 2) * np.pi / (rings - 1)
    return SphericalScan(
        theta=theta, phi=phi, radius=radius, e_theta=e[0], e_phi=e[1], frequency=C0
    )


def planar(antenna, count=81):
    points = plane_points(count)
    ex, ey = sampled(antenna, points, X_AND_Y).values.reshape(2, count, count)
    return PlanarScan(x=points[:count, 1], y=points[:count, 1], z=3, ex=ex, ey=ey, frequency=C0)


def rms_db(far, antenna, rows=slice(None)):
    errors = np.abs(far(THETA[rows], PHI) - antenna.far(THETA[rows], PHI)) ** 2
    return 10 * np.log10((errors * np.sin(THETA[rows])).mean())


def test_an_echo_on_a_sphere_is_cut_by_15_db(rng):
    centre = (3.0, -1.0, 2.0)
    antenna = random_dipoles(rng, spread=0.2, centre=centre)
    radius = np.linalg.norm(antenna.points - centre, axis=1).max()
    scan = spherical(with_echo(antenna, (-9.0, 5.0, -4.0)))
    plain, far = transform(scan), suppress_echoes(scan, radius, centre=centre)
    # The level that with_echo gives the echo.
    assert error_db(plain, antenna) == pytest.approx(-25, abs=0.5)
    assert rms_db(far, antenna) < rms_db(plain, antenna) - 15
    assert error_db(far, antenna) < -25 - 15
    assert -30 < far.details["echo_level_db"] < -20


def test_an_echo_on_a_plane_is_cut_by_15_db(tmp_path):
    antenna, forward = steered_array(), slice(0, 30)
    with_it = with_echo(antenna, (13.0, -9.0, 0.0))
    scan = planar(with_it)
    # The echo's source lies near the scan's edge, which cuts its field off.
    with pytest.warns(TruncationWarning, match="scan a larger area"):
        plain, far = transform(scan), suppress_echoes(scan, 2.5, centre=(0.4, -0.3, 0.0))
    assert rms_db(far, antenna, forward) < rms_db(plain, antenna, forward) - 15
    pyfar.write(tmp_path / "far.h5", far)
    again = pyfar.read(tmp_path / "far.h5")
    np.testing.assert_array_equal(again([0.2, 2.5], 1.0), far([0.2, 2.5], 1.0))
    assert not np.any(far(2.5, 1.0))


def test_a_clean_antenna_is_left_alone_unless_its_sphere_is_wrong(rng):
    antenna = random_dipoles(rng, centre=(0, 0, 0))
    far = transform(spherical(antenna, 31, 4.0))
    radius = np.linalg.norm(antenna.points, axis=1).max()
    assert error_db(suppress_echoes(far, radius), antenna) < -70
    with pytest.warns(TruncationWarning, match="antenna_radius and centre"):
        suppress_echoes(far, radius, centre=(5, 0, 0))
    with pytest.raises(PyfarError, match="no phase"):
        suppress_echoes(replace(far, has_phase=False), radius)


FREQUENCIES = np.linspace(8e9, 10e9, 61)


@pytest.fixture
def arrivals(rng):
    """A direct signal that changes over the band, and two echoes, (frequencies, 2, 5, 4)."""

    def arrival(delay, spread):
        delays = delay + spread * rng.random((5, 4))
        phases = np.exp(-2j * np.pi * FREQUENCIES[:, None, None, None] * delays)
        return complex_normal(rng, 2, 5, 4) * phases

    direct = arrival(41e-9, 1e-9) * (FREQUENCIES[:, None, None, None] / 9e9) ** 2
    return direct, 0.2 * arrival(46e-9, 2e-9) + 0.1 * arrival(55e-9, 3e-9)


def sweep_of(fields):
    x, y = np.arange(5.0), np.arange(4.0)
    return [
        PlanarScan(x=x, y=y, z=1, ex=ex, ey=ey, frequency=frequency)
        for frequency, (ex, ey) in zip(FREQUENCIES, fields, strict=True)
    ]


@pytest.mark.parametrize("noise", [0.0, 1e-3])
def test_a_gate_removes_echoes_up_to_the_band_edges(arrivals, noise, rng):
    direct, echoes = arrivals
    sweep = sweep_of(direct + echoes + noise * complex_normal(rng, *direct.shape))[::-1]
    gated = time_gate(sweep, 39e-9, 44e-9)[::-1]
    assert [scan.frequency for scan in gated] == list(FREQUENCIES)
    found = np.array([(scan.ex, scan.ey) for scan in gated])
    assert residual(found, direct) < 5e-3
    assert residual(found[5:-5], direct[5:-5]) < 1e-3


def test_the_delay_profile_shows_the_arrivals(arrivals):
    delays, levels = delay_profile(sweep_of(sum(arrivals)))
    # Delays repeat every 30 ns, so the direct signal at 41 to 42 ns shows at 11.5 ns, and the
    # echo of -14 dB at 46 to 48 ns shows at 17 ns. Nothing arrives at 5 ns.
    assert delays[levels.argmax()] == pytest.approx(11.5e-9, abs=0.5e-9)
    assert -22 < np.interp(17e-9, delays, levels) < -10
    assert np.interp(5e-9, delays, levels) < -55


# The samples are random numbers, which no grid resolves.
@pytest.mark.filterwarnings("ignore::pyfar.errors.SamplingWarning")
@pytest.mark.slow
def test_patterns_and_scattered_scans_are_gated_too(arrivals, rng):
    direct, echoes = arrivals
    theta, phi = np.linspace(0.2, 0.6, 5), np.linspace(0, 0.3, 4)
    rows = list(zip(FREQUENCIES, direct + echoes, strict=True))
    patterns = [FarField.from_samples(theta, phi, *e, frequency=f) for f, e in rows]
    assert residual(time_gate(patterns, 39e-9, 44e-9)[30](theta[:, None], phi), direct[30]) < 1e-3
    places = {name: rng.normal(size=(40, 3)) for name in ("points", "polarizations")}
    scans = [ScatteredScan(values=e.ravel(), frequency=f, **places) for f, e in rows]
    assert residual(time_gate(scans, 39e-9, 44e-9)[30].values, direct[30].ravel()) < 1e-3


def test_bad_gates_and_sweeps(arrivals):
    sweep = sweep_of(sum(arrivals))
    for items, gate, cause in [
        (sweep, (39, 44), "in seconds"),
        (sweep, (44e-9, 39e-9), "start before"),
        (sweep, (41e-9, 41.1e-9), "shorter than"),
        (sweep[:3], (39e-9, 44e-9), "8 frequencies"),
        (sweep[:9] + sweep[12:], (39e-9, 44e-9), "evenly"),
        ([*sweep[:-1], replace(sweep[-1], z=2)], (39e-9, 44e-9), "item 60"),
        (sweep[0], (39e-9, 44e-9), "sequence"),
        (range(9), (39e-9, 44e-9), "a scan is needed"),
    ]:
        with pytest.raises(PyfarError, match=cause):
            time_gate(items, *gate)
    with pytest.warns(TruncationWarning, match="strongest arrival"):
        time_gate(sweep, 0, 5e-9)


def test_a_gate_that_cuts_through_the_signal_says_so(arrivals):
    direct = arrivals[0]
    with pytest.warns(TruncationWarning, match="end of the gate"):
        cut = time_gate(sweep_of(direct), 41.3e-9, 44e-9)
    assert residual(cut[30].ex, direct[30, 0]) > 0.1
    assert [each.code for each in cut[30].warnings] == ["gate_edge"]
    whole = time_gate(sweep_of(direct), 40.5e-9, 42.5e-9)
    assert residual([scan.ex for scan in whole], direct[:, 0]) < 1e-3


def drift(times):
    """Over one unit of time the phase moves by more than a turn."""
    return np.exp(0.2 * np.sin(3 * times) + 7j * times + 0.3j * np.sin(5 * times))


def test_drift_from_a_tie_point_that_is_visited_again(rng):
    ex, ey = complex_normal(rng, 2, 20, 30)
    times = np.linspace(0, 1, 1200).reshape(2, 20, 30)
    drifted = np.array([ex, ey]) * drift(times)
    scan = PlanarScan(x=range(20), y=range(30), z=1, ex=drifted[0], ey=drifted[1], frequency=C0)
    visits = np.linspace(0, 1, 41)
    found = correct_drift(scan, times, ties=(2 - 1j) * drift(visits), tie_times=visits)
    assert residual([found.ex, found.ey], [ex, ey]) < 1e-3

    # Several points, read one after the other, of which one is lost in noise.
    moments = np.linspace(0, 1, 123).reshape(41, 3)
    ties = [1, 1e-6, 0.5j] * drift(moments) + 1e-5 * complex_normal(rng, 41, 3)
    found = correct_drift(scan, times, ties=ties, tie_times=moments)
    assert residual([found.ex, found.ey], [ex, ey]) < 5e-3
    with pytest.warns(AccuracyWarning, match="outside the ties"):
        correct_drift(scan, times, ties=drift(visits[:20]), tie_times=visits[:20])
    for arguments, cause in [
        ({"ties": ties, "tie_times": moments}, "give times"),
        ({"times": times}, "give both"),
        ({"times": visits, "ties": ties, "tie_times": moments}, "broadcast"),
        ({"times": times, "ties": ties, "tie_times": visits[1:]}, "shape"),
        ({"times": times, "ties": [1.0], "tie_times": [0.0]}, "no ties"),
    ]:
        with pytest.raises(PyfarError, match=cause):
            correct_drift(scan, **arguments)


def test_drift_from_repeats_within_a_scattered_scan(rng):
    points, values = rng.normal(size=(401, 3)), complex_normal(rng, 401)
    points[::10], values[::10] = points[0], values[0]
    scan = ScatteredScan(
        points=points,
        polarizations=np.tile([1, 0, 0], (401, 1)),
        values=values * drift(np.linspace(0, 1, 401)),
        frequency=C0,
    )
    assert residual(correct_drift(scan).values, values) < 1e-3


def noisy_line(rng, noise, count=600):
    """A beam along a line, whose skirts sink into the noise; and the beam alone."""
    x = np.linspace(-4, 4, count)
    beam = np.exp(-(x**2) + 2j * x)
    return x, beam + noise * complex_normal(rng, count), beam


def line_scan(x, values):
    points = np.outer(x, [1, 0, 0])
    return ScatteredScan(
        points=points, polarizations=np.tile([0, 1, 0], (len(x), 1)), values=values, frequency=C0
    )


@pytest.mark.parametrize("noise", [1e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("visits", [2, 3, 30])
def test_ties_at_the_noise_change_nothing(noise, visits, rng):
    x, values, _ = noisy_line(rng, noise)
    readings, when = noise * complex_normal(rng, visits), np.linspace(0, 599, visits).astype(int)
    with pytest.warns(AccuracyWarning, match="establish no drift"):
        given = correct_drift(line_scan(x, values), range(600), ties=readings, tie_times=when)
    np.testing.assert_array_equal(given.values, values)
    x[when], values[when] = 9, readings
    with pytest.warns(AccuracyWarning, match="establish no drift"):
        own = correct_drift(line_scan(x, values))
    np.testing.assert_array_equal(own.values, values)
    assert [each.code for each in own.warnings] == ["weak_ties"]


def test_strong_ties_that_agree_change_nothing_and_need_no_warning(rng):
    x, values, _ = noisy_line(rng, 3e-3)
    ties, when = 1 + 3e-3 * complex_normal(rng, 30), np.linspace(0, 599, 30)
    steady = correct_drift(line_scan(x, values), range(600), ties=ties, tie_times=when)
    np.testing.assert_array_equal(steady.values, values)


def test_two_strong_readings_establish_a_small_drift(rng):
    x, values, beam = noisy_line(rng, 1e-4)
    gain = np.exp(np.linspace(0, 0.01 + 0.03j, 600))
    found = correct_drift(
        line_scan(x, values * gain), range(600), ties=gain[[0, -1]], tie_times=[0, 599]
    )
    assert residual(found.values, beam) < 1e-3


def test_noisy_ties_are_smoothed_and_those_in_a_null_ignored(rng):
    x, _, beam = noisy_line(rng, 0)
    gain, when = np.exp(0.3j * np.linspace(0, 1, 600) ** 2), np.arange(0, 600, 3)
    ties = np.outer(gain[when], [0.3, 0]) + 0.01 * complex_normal(rng, len(when), 2)
    found = correct_drift(line_scan(x, beam * gain), range(600), ties=ties, tie_times=when)
    left = found.values / beam
    # Each strong reading alone is off by 0.01 sqrt(2) / 0.3 = 0.047.
    assert left.std() < 0.047 / 3


def test_the_poles_of_measured_spheres_are_not_taken_for_drift(data):
    _, theta, phi, re, im = np.loadtxt(
        data / "aau-spherical/Flann16240-20_CBC_010000.CSV", skiprows=13, unpack=True
    )
    radial, *tangents = frame(np.radians(theta), np.radians(phi))
    first = np.arange(len(theta))[:, None] < len(theta) // 2
    horn = ScatteredScan(
        points=3.2 * radial,
        polarizations=np.where(first, *tangents),
        values=re + 1j * im,
        frequency=10e9,
    )
    for scan in horn, reflector(data, "theta2.25phi2.25"):
        with pytest.warns(AccuracyWarning, match="establish no drift"):
            np.testing.assert_array_equal(correct_drift(scan).values, scan.values)


def arrivals_sweep(rng, count, delays, levels, size=2):
    """Scans from 8 to 12 GHz with unrelated arrivals, and the samples of the first one alone."""
    frequencies, x = np.linspace(8e9, 12e9, count), 0.01 * np.arange(size)
    phases = np.exp(-2j * np.pi * frequencies[:, None] * delays) * levels
    parts = phases[:, None, None] * complex_normal(rng, size, size, len(delays))
    fields = parts.sum(-1) + 1e-4 * complex_normal(rng, count, size, size)
    pairs = zip(frequencies, fields, strict=True)
    return [pyfar.PlanarScan(x=x, y=x, z=0.1, ex=ex, frequency=f) for f, ex in pairs], parts[..., 0]


def test_a_long_sweep_is_gated_to_its_ends(rng):
    sweep, truth = arrivals_sweep(rng, 401, [5.03e-9, 12.1e-9, 30e-9], [1, 0.3, 0.1])
    assert np.abs([scan.ex for scan in time_gate(sweep, 3e-9, 8e-9)] - truth).max() < 3e-4


@pytest.mark.parametrize(("count", "columns"), [(9, 3), (300, 2), (300, 40)])
def test_the_toeplitz_covariance_equals_its_dense_matrix(rng, count, columns):
    powers = 1e-9 + rng.random(8 * count) ** 200
    waves = np.exp(-2j * np.pi * np.outer(np.arange(count), np.arange(8 * count)) / (8 * count))
    matrix, right = waves * powers @ waves.conj().T, complex_normal(rng, count, columns)
    covariance = Covariance(powers, count)
    assert residual_db(covariance.times(right), matrix @ right) < -200
    assert residual_db(covariance.solve(right), np.linalg.solve(matrix, right)) < -70
    by_delay = (waves.conj() * np.linalg.solve(matrix, waves)).sum(0).real
    assert covariance.inverse_by_delay() == pytest.approx(by_delay, rel=1e-3)


def gated_in_a_room(rng, level, first):
    """Each frequency's error and warnings. Echoes crowd so that no filter can null them all."""
    delays = np.concatenate([np.linspace(1e-9, 1.2e-9, 6), np.linspace(first, 7.9e-9, 60)])
    frequencies, x = np.linspace(8e9, 12e9, 31), 0.01 * np.arange(12)
    parts = np.exp(-2j * np.pi * frequencies[:, None, None, None] * delays)
    parts = parts * complex_normal(rng, 12, 12, 66) * np.where(delays < first, 1, level)
    sweep = [
        PlanarScan(x=x, y=x, z=0.1, ex=each.sum(-1), frequency=frequency)
        for frequency, each in zip(frequencies, parts, strict=True)
    ]
    with pytest.warns(TruncationWarning):
        results = gated(sweep, None)[0]
    truth = parts[..., :6].sum(-1)
    misses = np.linalg.norm([scan.ex for scan in results] - truth, axis=(1, 2))
    errors = 20 * np.log10(misses / np.linalg.norm(truth, axis=(1, 2)))
    return errors, [[warning.code for warning in scan.warnings] for scan in results]


def test_the_ends_of_the_band_are_right_or_flagged(rng):
    errors, codes = gated_in_a_room(rng, 0.12, 1.7e-9)
    flagged = np.array([each == ["gate_band"] for each in codes])
    assert errors[0] > -28 > errors[~flagged].max()
    assert not flagged[6:-6].any()


def test_a_gate_that_cannot_part_the_echoes_from_the_antenna_says_so(rng):
    errors, codes = gated_in_a_room(rng, 0.2, 1.5e-9)
    assert errors.min() > -25
    assert all(each == ["gate_echo"] for each in codes)


def test_no_gate_is_found_in_noise(rng):
    sweep, _ = arrivals_sweep(rng, 16, [1e-9], [0], size=8)
    with pytest.raises(pyfar.PyfarError, match="no arrival stands out"):
        gated(sweep, None)
