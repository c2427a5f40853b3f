import numpy as np

from pyfar import Summary
from pyfar.plot.figures import figures_against_frequency


def test_curves_run_by_frequency_and_missing_figures_get_no_panel():
    rows = [
        Summary(frequency_hz=1e9 * n, directivity_dbi=10.0 + n, gain_dbi=9.0 + n).as_dict()
        for n in (3, 1, 2)
    ]
    (first,) = figures_against_frequency({"horn": rows}).axes
    curves = [line.get_data() for line in first.lines]
    np.testing.assert_array_equal(curves, [[[1, 2, 3], [11, 12, 13]], [[1, 2, 3], [10, 11, 12]]])


def test_names_keep_the_letters_that_can_be_drawn():
    rows = [Summary(frequency_hz=1e9, gain_dbi=3.0).as_dict()]
    legend = figures_against_frequency({"größe $a$": rows, "\u5929\n": rows}).axes[-1].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["größe $a$", r"\u5929\n"]
