import numpy as np
import pytest

from pyfar import Hyperboloid, PyfarError, TwinCones
from pyfar.waves.tem import calibrate
from tests.truth import residual

STEP = 20e-12
TIMES = STEP * np.arange(500) + 2e-9
LAGS = STEP * np.arange(90)
# A cable's delay, then a ringing sensor.
TAPS = 0.2 * np.exp(-LAGS / 0.2e-9) * np.sin(2 * np.pi * 1.1e9 * LAGS)
TAPS = np.concatenate([np.zeros(11), TAPS])
REFLECTOR = Hyperboloid(l1=3.0, l2=1.5, rim_radius=2.0)
SENSOR = {"point": REFLECTOR.vertex + np.array([0.1, 0.2, 1.0]), "polarization": [1, 0, 0]}


def pulse(t):
    return np.exp(-(((t - 0.4e-9) / 0.1e-9) ** 2))


def step(t):
    return (1 + np.tanh((t - 0.4e-9) / 0.06e-9)) / 2


def through_range(rng, field, noise):
    clean = np.convolve(field, TAPS)[: len(field)]
    return clean + noise * np.abs(clean).max() * rng.normal(size=len(field))


@pytest.mark.parametrize("waveform", [pulse, step])
def test_a_response_is_recovered_from_a_noisy_echo_and_removed_from_a_target(rng, waveform):
    echo = REFLECTOR.scatter(TwinCones(offset=1.2, half_angle=0.1), waveform)
    exact = echo.scattered_wave.fields(SENSOR["point"], TIMES)[0][:, 0]
    recorded = through_range(rng, exact, 1e-3)
    noise = 1e-3 * np.abs(recorded).max()
    late = echo.clear_time(SENSOR["point"], "scattered").time < TIMES
    assert late.any()
    recorded[late] += 50 * np.abs(recorded).max()

    response = calibrate(echo, **SENSOR, times=TIMES, recorded=recorded)
    band = np.linspace(0.2e9, 2.5e9, 30)
    truth = np.exp(-2j * np.pi * np.outer(band, STEP * np.arange(len(TAPS)))) @ TAPS
    assert residual(response.spectrum(band), truth) < 0.02
    assert response.noise == pytest.approx(noise, rel=0.25)

    target = np.abs(exact).max() * (
        0.7 * waveform(TIMES - 2.5e-9) - 0.4 * waveform(TIMES - 4.11e-9)
    )
    measured = through_range(rng, target, 1e-3)
    assert residual(measured, target) > 0.5
    assert residual(response.remove(measured)[:250], target[:250]) < 0.03


@pytest.mark.parametrize(
    ("waveform", "noise"), [(lambda t: 1.0 * (t >= 0), 1e-3), (pulse, 0.0)], ids=["sharp", "clean"]
)
def test_noise_is_not_amplified_after_a_sharp_or_a_clean_calibration(rng, waveform, noise):
    echo = REFLECTOR.scatter(TwinCones(offset=1.2, half_angle=0.1), waveform)
    exact = echo.scattered(SENSOR["point"], TIMES[:250])[:, 0]
    recorded = through_range(rng, exact, noise)
    response = calibrate(echo, **SENSOR, times=TIMES[:250], recorded=recorded)
    level = np.abs(recorded).max()
    assert response.noise / level == pytest.approx(noise, rel=0.4, abs=1e-5)
    target = level * pulse(TIMES[:250] - 3e-9)
    assert residual(response.remove(through_range(rng, target, 1e-3))[:200], target[:200]) < 0.05


def test_a_record_that_cannot_calibrate_is_refused():
    cones, ones = TwinCones(offset=1.2, half_angle=0.1), np.ones(500)
    echo = REFLECTOR.scatter(cones, pulse)
    with pytest.raises(PyfarError, match="not a Hyperboloid"):
        calibrate(REFLECTOR, **SENSOR, times=TIMES, recorded=ones)
    with pytest.raises(PyfarError, match="start it earlier"):
        calibrate(echo, **SENSOR, times=TIMES + 1.8e-9, recorded=ones)
    with pytest.raises(PyfarError, match="no field along this polarization"):
        calibrate(echo, point=[0, 0, 0], polarization=[0, 1, 0], times=TIMES, recorded=ones)
    small = Hyperboloid(l1=3.0, l2=1.5, rim_radius=0.2).scatter(cones, pulse)
    with pytest.raises(PyfarError, match="clear time, which the rim ends"):
        calibrate(small, **SENSOR, times=TIMES, recorded=ones)
    with pytest.raises(PyfarError, match="limit of 4096"):
        calibrate(echo, **SENSOR, times=np.linspace(2e-9, 12e-9, 50_000), recorded=np.ones(50_000))
