"""The budget against closed forms, against errors that were put in, and with wrong input."""

import json
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from tests.accuracy import intervals
from tests.truth import C0, complex_normal

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")

AXIS = 0.45 * np.arange(-20, 21)
BEAM = np.exp(-(AXIS[:, None] ** 2) / 8 - AXIS**2 / 6) + 0j
NEPERS = np.log(10) / 20


def plane(field=BEAM, z=2.0):
    return pyfar.PlanarScan(x=AXIS, y=AXIS, z=z, ex=field, frequency=C0)


def budget_of(scan=None, **stated):
    return pyfar.uncertainty(plane() if scan is None else scan, trials=8, **stated)


def deviation(budget, key):
    low, high = budget.interval(key)
    return (high - low) / 4


@pytest.mark.parametrize("told", [True, False])
def test_noise_gives_the_stray_signal_of_its_closed_form(told):
    rms = 1e-2
    noise = rms * complex_normal(np.random.default_rng(0), *BEAM.shape) / np.sqrt(2)
    budget = budget_of(plane(BEAM + noise), noise_db=-40 if told else None)
    # N samples with noise of rms s give s sqrt(N) / |sum E|.
    expected = rms * np.sqrt(BEAM.size) / abs(BEAM.sum())
    assert 10 ** (budget.stray_db((0, 0)) / 20) == pytest.approx(expected, rel=0.1)
    assert budget.largest == "dynamic_range"
    assert "average" in budget.advice


def test_a_ripple_in_z_gives_false_lobes_of_its_closed_form():
    height, period = 0.01, 3.0
    budget = budget_of(
        position_error=height * np.sin(2 * np.pi * AXIS / period)[:, None] + 0 * AXIS
    )
    # Lobes k a / 2 high, at sin(theta) = wavelength / period.
    lobes = budget.pattern_error(np.arcsin(1 / period), [0, np.pi]) / budget.summary.peak_field_v
    np.testing.assert_allclose(lobes, np.pi * height, rtol=0.1)
    assert budget.terms["xy_position"] == "not assessed"


def test_a_map_of_position_errors_gives_the_error_that_they_cause():
    rng = np.random.default_rng(1)
    antenna = intervals.antenna_for(rng, intervals.Z)
    points, first, second, make, _ = intervals.layout_of("spherical", rng, False)
    moves = np.sin(points[..., ::-1]) * [0.004, 0.002, 0.003]
    true, moved = (
        make(*intervals.signals_of(antenna, at, first, second, None))
        for at in (points, points + moves)
    )
    budget, angles = budget_of(true, position_error=moves), intervals.spiral(200)
    error = np.stack(pyfar.transform(moved)(*angles)) - antenna.far(*angles)
    stated = np.linalg.norm(budget.pattern_error(*angles))
    assert stated == pytest.approx(np.linalg.norm(error), rel=0.15)


def test_errors_of_scale_add_in_quadrature_and_cancel_in_ratios():
    budget = budget_of(probe_gain_error_db=0.3, normalization_error_db=0.1, mismatch_error_db=0.2)
    # Rectangular bounds over sqrt(3), and mismatch over sqrt(2).
    variance = 0.3**2 / 3 + 0.1**2 / 3 + 0.2**2 / 2
    share = deviation(budget, "peak_field_v") / budget.summary.peak_field_v
    assert share == pytest.approx(NEPERS * np.sqrt(variance), rel=1e-3)
    assert budget.shares("peak_field_v")["mismatch"] == pytest.approx(0.02 / variance, rel=1e-3)
    assert deviation(budget, "directivity_dbi") < 1e-3


def test_a_level_moves_as_a_stray_signal_moves_it_and_has_no_floor_in_a_null():
    budget = budget_of(plane(BEAM * AXIS[:, None]), noise_db=-40)
    peak, theta = budget.summary.peak_field_v, np.radians(np.linspace(-10, 10, 201))
    level = np.linalg.norm(budget.far(theta, 0), axis=0)
    low, high = budget.level_interval(theta, 0)
    top = level.argmax()
    # Twice the part in phase, which is the rms over sqrt(2).
    stray = np.sqrt(2) * 10 ** (budget.stray_db((theta[top], 0)) / 20) * peak / level[top]
    moves = np.array([low[top], high[top]]) - 20 * np.log10(level[top])
    np.testing.assert_allclose(moves, 20 * np.log10([1 - stray, 1 + stray]), rtol=0.1)
    assert low[level.argmin()] == -np.inf
    assert np.isfinite(high).all()
    assert budget.level_interval(1.55, 0) == (-np.inf, np.inf)


def test_alignment_moves_the_beam_and_nothing_else():
    budget = budget_of(antenna_alignment=np.radians(0.3))
    for key in ("peak_az_deg", "peak_el_deg"):
        assert deviation(budget, key) == pytest.approx(0.3 / np.sqrt(3), rel=0.02)
    assert deviation(budget, "hpbw_h_deg") < 2e-3
    assert budget.interval("peak_theta_deg")[0] == 0


def test_each_figure_moves_as_a_new_summary_would_move_it():
    rng = np.random.default_rng(3)
    antenna = intervals.antenna_for(rng, intervals.X)
    points, first, second, make, _ = intervals.layout_of("spherical", rng, False)
    signals = intervals.signals_of(antenna, points, first, second, None)
    # One standard deviation of a receiver that errs by up to 0.05 dB in each 10 dB.
    bent = signals * (np.abs(signals) / np.abs(signals).max()) ** (0.005 / np.sqrt(3))
    budget = budget_of(make(*signals), nonlinearity_db=0.05, degree=14)
    after, figures = pyfar.transform(make(*bent), degree=14).summary(), budget.as_dict()["figures"]
    widths = [key for key in figures if key.startswith("hpbw")]
    assert len(widths) == 6
    for key in [*widths, "directivity_dbi", "radiated_power_w", "sidelobe_db", "cross_polar_db"]:
        moved = abs(getattr(after, key) - figures[key]["value"])
        own = deviation(budget, key) * np.sqrt(figures[key]["shares"]["amplitude_nonlinearity"])
        assert own == pytest.approx(moved, rel=0.15), key
    numeric = {key for key, value in vars(budget.summary).items() if isinstance(value, float)}
    assert numeric - figures.keys() == {"frequency_hz"}
    assert all(each["low"] <= each["value"] <= each["high"] for each in figures.values())
    json.dumps(budget.as_dict(), allow_nan=False)


def test_second_scans_show_their_errors_and_the_noise_counts_once():
    rng = np.random.default_rng(2)
    peak = pyfar.transform(plane()).summary().peak_field_v
    further = pyfar.propagate(plane(), 0.25)
    # A reflection of 2 % changes sign a quarter of a wavelength further on.
    shifted = further.with_components(ex=0.98 * further.ex)
    budget = budget_of(plane(1.02 * BEAM), shifted_scan=shifted)
    assert budget.pattern_error(0, 0) == pytest.approx(0.02 * peak, rel=0.05)
    budget = budget_of(leakage_scan=plane(0 * BEAM + 1e-3))
    assert budget.pattern_error(0, 0) / peak == pytest.approx(1e-3 / BEAM.mean().real, rel=0.05)
    budget = budget_of(repeat_scan=plane(1.01j * BEAM))
    assert budget.pattern_error(0, 0) == pytest.approx(0.01 * peak / np.sqrt(2), rel=0.05)
    first, second = (plane(BEAM + 0.01 * complex_normal(rng, *BEAM.shape)) for _ in range(2))
    angles = intervals.spiral(400, 0.8)
    alone, both = (budget_of(first, repeat_scan=s).pattern_error(*angles) for s in (None, second))
    assert np.linalg.norm(both) < 1.1 * np.linalg.norm(alone)


def test_what_is_not_known_is_not_assessed():
    budget = budget_of()
    found = {name for name, share in budget.terms.items() if share != "not assessed"}
    assert found == {"dynamic_range", "sample_spacing", "truncation", "room_scattering"}
    assert len(budget.terms) == 18
    assert budget.partial


def test_all_terms_can_be_assessed_and_do_not_depend_on_the_threads():
    small = ("probe_alignment", "antenna_alignment", "phase_error", "drift_phase", "drift_db")
    small += ("probe_gain_error_db", "mismatch_error_db", "nonlinearity_db", "position_error")
    stated = dict.fromkeys(small, 0.01) | {
        "probe": "700x350mm",
        "probe_gain_dbi": 6.0,
        "position_correlation": 2.0,
        "probe_polarization_db": -40,
        "repeat_scan": plane(1.01 * BEAM),
        "shifted_scan": plane(z=2.25),
        "leakage_scan": plane(0 * BEAM + 1e-3),
    }
    one, two = (budget_of(threads=count, **stated) for count in (1, 2))
    assert not one.partial
    assert one.as_dict() == two.as_dict()
    assert sum(one.terms.values()) == pytest.approx(1)
    assert one.terms["probe_pattern"] > 0
    assert one.shares("gain_dbi")["probe_gain"] > 0
    first, second = (budget_of(noise_db=-40, seed=seed) for seed in (0, 1))
    assert first.interval("hpbw_h_deg") != second.interval("hpbw_h_deg")


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"noise_db": 40}, "noise_db must be from"),
        ({"position_error": -1e-3}, "cannot be negative"),
        ({"position_error": 0.5}, "check its unit"),
        ({"position_error": np.zeros((4, 4))}, "a map of shape"),
        ({"position_correlation": 1}, "needs an rms"),
        ({"mismatch_error_db": -0.1}, "from 0 to 3 dB"),
        ({"antenna_alignment": 1}, "10 degrees"),
        ({"repeat_scan": replace(plane(), x=AXIS + 0.2)}, "another grid"),
        ({"leakage_scan": replace(plane(), x=AXIS[1:], ex=BEAM[1:])}, "another grid"),
        ({"shifted_scan": plane(z=2.5)}, "a quarter of a wavelength"),
        ({"repeat_scan": replace(plane(), frequency=1e9)}, "is at 1 GHz"),
    ],
)
def test_a_wrong_stated_value_is_refused(stated, words):
    with pytest.raises(pyfar.PyfarError, match=words):
        budget_of(**stated)


def test_intervals_hold_the_truth_in_a_slice_of_the_calibration():
    held, ratio = intervals.score(
        [r for c in intervals.cases(28, 3000) for r in intervals.trial(*c)]
    )
    # The whole run must give 90 to 99 %. The figures of one scan err together, so a slice scatters.
    assert 0.87 <= held < 1
    assert 0.5 <= ratio <= 1.5
