import math
from decimal import Decimal

import numpy as np
import pytest

from pyfar import use_threads
from pyfar.errors import PyfarError
from pyfar.kernels.text import (
    NOT_A_NUMBER,
    TOO_FEW,
    TOO_MANY,
    Dialect,
    format_rows,
    parse_rows,
)

pytestmark = pytest.mark.usefixtures("backend")


def parse(text, slots, separator=" ", decimal=".", room=None):
    text = text.encode()
    room = len(text) // 2 + 1 if room is None else room
    values, lines = np.zeros((max(slots) + 1, room)), np.zeros(room, dtype=np.int64)
    dialect = Dialect(separator, decimal)
    done = parse_rows(text, 0, len(text), dialect, np.array(slots), values, lines)
    return values[:, : done.rows], lines[: done.rows], done


def assert_as_python(cells):
    values, _, done = parse("".join(f"{cell}\n" for cell in cells), [0])
    assert not done.fault
    expected = np.array([float(cell) for cell in cells])
    np.testing.assert_array_equal(values[0].view(np.int64), expected.view(np.int64))


def any_doubles(rng, count):
    values = rng.integers(-(2**63), 2**63, count).view(np.float64)
    return values[np.isfinite(values)]


@pytest.mark.parametrize("style", ["{!r}", "{:.6g}", "{:.16e}", "{:+.18E}", "{:.25e}", "{:.9f}"])
def test_numbers_round_as_python_rounds_them(rng, style):
    usual = rng.normal(size=2000) * 10.0 ** rng.integers(-12, 12, 2000)
    assert_as_python([style.format(v) for v in [*any_doubles(rng, 2000).tolist(), *usual.tolist()]])


def test_numbers_beside_the_midpoint_of_two_doubles_round_correctly(rng):
    cells = ["9007199254740993", "9007199254740995", "9007199254740993.0000000000000000001"]
    for value in [*np.abs(any_doubles(rng, 150)), *rng.uniform(0, 1e17, 150)]:
        middle = Decimal(value) + Decimal(math.ulp(value)) / 2
        cells += [f"{middle:.{digits}e}" for digits in (16, 17, 18, 19, 22, 27)]
    assert_as_python(cells)


def test_the_ends_of_the_range_and_odd_spellings():
    cells = "0 -0 -0.0e9999 .5 5. +1e0 4.9e-324 2.4e-324 2.2250738585072011e-308 1e-400 1e400"
    more = "1.7976931348623157e308 1.7976931348623159e308 1e23 1e99999999999999999999 -INF Infinity"
    assert_as_python([*cells.split(), *more.split(), "0." + "0" * 400 + "17", "00" * 30 + "1.5"])
    assert np.isnan(parse("NaN\n-nan\n", [0])[0]).all()


def test_fortran_exponents_and_numbers_that_touch():
    values, _, _ = parse(
        "1.5D+02 .123-100 .5+101\n1E+00-2.5d-1-3.0\n1.5-100.5 0.1-320\n", [0, 1, 2]
    )
    assert values.T.tolist() == [[150, 0.123e-100, 0.5e101], [1, -0.25, -3], [1.5, -100.5, 1e-321]]


@pytest.mark.parametrize(
    ("text", "separator", "decimal"),
    [
        ("a 1.5 \t -2\r\n\n  b 3 4e-320 # note\r", " ", "."),
        ("P 1,1.5, -2,,\n,,,\nP 2 ,3,4e-320\n", ",", "."),
        ('"a,b","1,5",-2\n\n,3,"4,0e-320"\n', ",", ","),
        ("a;1,5;-2;\r\rb;3;4,0e-320\r", ";", ","),
        ("a;1,5;-2.000e0\n\nb;3.0;4.0e-320\n", ";", ","),
        ("P 1\t\t1.5\t-2\n\t\nP 2\t3\t4e-320\n", "\t", "."),
        ("a;1.5, -2\n\nb 3;4e-320\n", "any", "."),
    ],
)
def test_dialects(text, separator, decimal):
    values, lines, done = parse(text, [-1, 0, 1], separator, decimal)
    assert (values.tolist(), lines.tolist()) == ([[1.5, 3], [-2, 4e-320]], [0, 2])
    assert (done.lines, done.position, done.fault) == (3, len(text), 0)


@pytest.mark.parametrize(
    ("line", "fault", "cell"),
    [
        *(
            (f"1,{bad}", NOT_A_NUMBER, 1)
            for bad in ("2x", "1.#INF", "1e", "-", ".", "1.2.3", "2 3", ",")
        ),
        ("1", TOO_FEW, 1),
        ("1,", TOO_FEW, 1),
        ("1,2,3", TOO_MANY, 2),
        ("# remark", NOT_A_NUMBER, 0),
    ],
)
def test_reading_stops_at_a_line_that_is_no_row(line, fault, cell):
    values, _, done = parse(f"1,2\n{line}\n3,4\n", [0, 1], ",")
    assert values.tolist() == [[1], [2]]
    assert done == (1, 1, 4, fault, cell)


@pytest.mark.parametrize("threads", [1, 3])
def test_many_tasks_keep_rows_and_lines_in_order(threads):
    rows = np.arange(40000)
    text = "".join(f"{row} {row}.5\r\n" + "\n" * (row % 1000 == 0) for row in rows.tolist())
    with use_threads(threads):
        values, lines, done = parse(text + "end\n", [1, 0])
        assert parse(text, [1, 0], room=7)[2].rows == 7
    np.testing.assert_array_equal(values, [rows + 0.5, rows])
    np.testing.assert_array_equal(lines, rows + (rows + 999) // 1000)
    assert done.position == len(text)


def test_a_point_that_could_mark_thousands_is_no_number_among_decimal_commas():
    values, _, done = parse("0.125\n1.234\n", [0], ";", ",")
    assert (values.tolist(), done.fault) == ([[0.125]], NOT_A_NUMBER)


def test_empty_text_has_no_rows_and_an_open_line_is_refused():
    assert parse("", [0])[2] == (0, 0, 0, 0, 0)
    with pytest.raises(PyfarError, match="line end"):
        parse("1", [0])


@pytest.mark.parametrize("digits", [1, 2, 6, 10, 16, 17])
def test_numbers_are_written_as_python_writes_them(rng, digits):
    special = [0.0, -0.0, 0.5, 2.5, 25, 0.125, 9.5, 1e22, 1e23, 5e-324, 1e-4, 9.9999e-5, math.inf]
    usual = rng.normal(size=1000) * 10.0 ** rng.integers(-7, 19, 1000)
    halves = rng.integers(0, 2000, 300) / 8
    values = np.concatenate([special, [math.nan], any_doubles(rng, 1000), usual, halves])
    text = format_rows(np.stack([values, values]), [digits, -digits], ",").decode()
    assert text.splitlines() == [f"{v:.{digits - 1}e},{v:.{digits}g}" for v in values.tolist()]


@pytest.mark.parametrize("count", [0, 1, 20001])
def test_seventeen_digits_read_back_exactly_on_any_threads(rng, count):
    values = rng.normal(size=(3, count))
    with use_threads(3):
        text = format_rows(values, [17, -17, 17])
    with use_threads(1):
        assert format_rows(values, [17, -17, 17]) == text
    np.testing.assert_array_equal(parse(text.decode(), [0, 1, 2])[0], values)
