import numpy as np
import pytest

from pyfar.geometry.axes import across_the_seam, find_axis, grid_lines, misfit


@pytest.mark.parametrize("decimals", [4, 6, 17])
def test_an_even_axis_is_found_in_rounded_repeated_shuffled_coordinates(rng, decimals):
    axis = -0.31 + np.arange(23) / 70
    places = rng.permutation(np.tile(np.arange(23), 5))
    found = find_axis(np.round(axis[places], decimals))
    assert found.is_filled
    np.testing.assert_array_equal(found.places, places)
    np.testing.assert_allclose(found.values, axis, atol=max(10.0**-decimals, 1e-15))


def test_a_missing_line_and_a_misplaced_sample_are_told_apart():
    axis = 0.01 * np.arange(20)
    gapped = find_axis(np.delete(axis, 7))
    assert (gapped.stray, gapped.is_filled, len(gapped.values)) == (None, False, 20)
    axis[7] += 0.002
    assert find_axis(axis).stray == 7


def test_printed_angles_close_the_circle_and_run_through_the_seam():
    phi = 2 * np.pi * np.arange(7) / 7
    found = find_axis(np.radians(np.round(np.degrees(phi), 2)), angle=True)
    np.testing.assert_allclose(found.values, phi, atol=1e-14)
    sector = np.radians([-20, -10, 0, 10, 20])
    np.testing.assert_allclose(across_the_seam(sector % (2 * np.pi)), sector, atol=1e-14)


def test_uneven_lines_are_found_within_a_given_rounding(rng):
    axis, places = np.array([-1, 0.1, 0.15, 2]), rng.permutation(np.arange(40) % 4)
    lines, found = grid_lines(axis[places] + rng.uniform(-1e-4, 1e-4, 40), 1e-3)
    np.testing.assert_array_equal(found, places)
    np.testing.assert_allclose(lines, axis, atol=1e-4)


def test_misfit_is_the_distance_from_the_nearest_line():
    assert misfit(np.array([7.0, -2.9, 1.3]), 1.0, 2.0) == pytest.approx(0.3)
