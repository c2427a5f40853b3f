import numpy as np
import pytest

from pyfar import PyfarError, TwinCones
from pyfar.waves.tem import SphericalTEMWave
from pyfar.waves.tem.waveforms import SampledWaveform


@pytest.mark.parametrize(
    ("times", "values"),
    [
        ([0, 1], [0, 1]),
        ([0, 0.1, 10], [0, 1, 1]),
        ([0, 0.1, 10, 10.1], [0, 1, 1, 0]),
        ([-5, 0, 0.1, 3, 3.2, 9], [0, 0, -2, -2, 0, 0]),
        (np.arange(20), np.arange(20) > 9),
        (np.arange(20), np.clip(np.arange(20), 5, 8)),
        (np.arange(20), np.arange(20) == 7),
    ],
)
def test_steps_and_corners_neither_ring_nor_come_early(times, values):
    times, values = 1e-9 * np.array(times), np.array(values, dtype=float)
    waveform = SampledWaveform(times=times, values=values)
    between = waveform(np.linspace(times[:-1], times[1:], 30))
    assert (between >= np.minimum(values[:-1], values[1:]) - 1e-14).all()
    assert (between <= np.maximum(values[:-1], values[1:]) + 1e-14).all()
    np.testing.assert_allclose(waveform([-1.0, *times, 1.0]), np.pad(values, 1, "edge"), atol=1e-14)


@pytest.mark.parametrize("count", [60, 240, 960])
@pytest.mark.parametrize("jitter", [0, 0.2])
def test_smooth_samples_keep_the_fourth_order_of_a_spline(rng, count, jitter):
    def ringing(t):
        return np.sin(3 * t + 0.3) * np.exp(-t / 4)

    times = (np.arange(count) + jitter * rng.uniform(-1, 1, count)) * 10 / count
    t = np.linspace(times[0], times[-1], 5000)
    error = SampledWaveform(times=times, values=ringing(times))(t) - ringing(t)
    assert np.abs(error).max() < 0.05 * (30 / count) ** 4


@pytest.mark.parametrize(
    ("waveform", "cause"),
    [
        (iter([1, 2, 3]), "a function of time, or a pair"),
        (([0, 2, 1], [0, 1, 1]), "must rise"),
        (lambda t: np.ones(7), r"gave values of shape \(7,\)"),
        (lambda t: 1j * t, "real numbers"),
    ],
)
def test_a_bad_waveform_is_named(waveform, cause):
    cones = TwinCones(offset=1.0, half_angle=0.1)
    with pytest.raises(PyfarError, match=cause):
        SphericalTEMWave(potential=cones, waveform=waveform).fields(np.eye(3), 0.0)
