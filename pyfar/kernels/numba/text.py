"""Numba fallbacks for cpp/kernels/text.hpp."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyfar._types import IntArray, RealArray
from pyfar.kernels.numba import compiled
from pyfar.kernels.text import (
    END,
    GAP,
    LARGEST_POWER,
    NO_FAULT,
    NOT_A_NUMBER,
    OTHER,
    PAD,
    QUIET_NAN,
    QUOTE,
    SEPARATOR,
    TOO_FEW,
    TOO_MANY,
)

Bytes: TypeAlias = NDArray[np.uint8]
Words: TypeAlias = NDArray[np.uint64]

# Numba makes a float of an unsigned and a signed integer together, so words keep to their type.
_W = np.uint64
_LF, _CR, _BLANK, _QUOTE, _HASH, _PLUS, _MINUS, _POINT, _ZERO, _E = b'\n\r "#+-.0e'
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_WHOLE_POWERS = np.array([10**power for power in range(18)])
_NAN, _INF, _INFINITY = (np.frombuffer(word, np.uint8) for word in (b"nan", b"inf", b"infinity"))
_INFINITE = 0x7FF << 52


@compiled
def _multiply(a: Any, b: Any) -> tuple[Any, Any]:
    """The high and low words of a product."""
    half, mask = _W(32), _W(0xFFFFFFFF)
    middle = (a >> half) * (b & mask) + (((a & mask) * (b & mask)) >> half)
    other = (a & mask) * (b >> half) + (middle & mask)
    return (a >> half) * (b >> half) + (middle >> half) + (other >> half), a * b


@compiled
def _scale(word: Any, power: int, powers: Words) -> tuple[Any, Any]:
    high, low = _multiply(word, powers[power + LARGEST_POWER, 0])
    total = low + _multiply(word, powers[power + LARGEST_POWER, 1])[0]
    return high + _W(total < low), total


@compiled
def _nearest(digits: Any, power: int, inexact: bool, powers: Words) -> Any:
    if digits == 0:
        return 0
    if digits <= _W(1 << 53) and -22 <= power <= 22:
        exact, scale = np.float64(np.int64(digits)), _EXACT_POWERS[abs(power)]
        return np.float64(exact / scale if power < 0 else exact * scale).view(np.int64)
    if abs(power) > LARGEST_POWER:
        return QUIET_NAN
    zeros = 0
    for width in (32, 16, 8, 4, 2, 1):
        step = width * (digits >> _W(64 - width) == 0)
        digits, zeros = digits << _W(step), zeros + step
    high, low = _scale(digits, power, powers)
    shift = 10 + np.int64(high >> _W(63))
    half = 1 << (shift - 1)
    rest = np.int64(high) & (2 * half - 1)
    near = (rest == half and low == 0) or (rest == half - 1 and ~low < _W(2))
    exponent = ((power * 217706) >> 16) - zeros + shift + 1076
    if (0 <= half - rest <= 32 if inexact else near) or not 1 <= exponent <= 2045:
        return QUIET_NAN
    return ((exponent - 1) << 52) + np.int64(high >> _W(shift)) + (rest >= half)


@compiled
def _is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@compiled
def _spells(text: Bytes, p: Any, word: Bytes) -> bool:
    same = 0
    while same < len(word) and text[p + same] | 0x20 == word[same]:
        same += 1
    return same == len(word)


@compiled
def count_lines(task: int, text: Bytes, bounds: IntArray, counts: IntArray) -> None:
    part = text[bounds[task] : bounds[task + 1]]
    count = min(len(part), 1)
    for i in range(len(part) - 1):
        count += (part[i] == _LF) | ((part[i] == _CR) & (part[i + 1] != _LF))
    counts[task] = count


@compiled
def parse_rows(
    task: int,
    text: Bytes,
    bounds: IntArray,
    places: IntArray,
    classes: Bytes,
    decimal: int,
    slots: IntArray,
    powers: Words,
    values: RealArray,
    lines: IntArray,
    outcome: IntArray,
) -> None:
    # One function: Numba counts references to each array that it passes, at every call.
    # Positions are unsigned, which spares each index the test for a negative one.
    bits, one, ten = values.view(np.int64), _W(1), _W(10)
    start, end = _W(bounds[task]), _W(bounds[task + 1])
    row, line, cell, undecided, fault = places[task], 0, 0, 0, NO_FAULT
    while start < end and row < places[task + 1]:
        p = start
        while PAD <= classes[text[p]] <= SEPARATOR:
            p += one
        blank = classes[text[p]] == END
        p = p if blank else start
        for cell in range(0 if blank else len(slots)):
            if slots[cell] < 0:
                while classes[text[p]] == PAD or classes[text[p]] == GAP:
                    p += one
                if classes[text[p]] == END and (cell == 0 or classes[text[p - one]] != SEPARATOR):
                    fault = TOO_FEW
                    break
                quoted = False
                while classes[text[p]] != END and (quoted or classes[text[p]] < GAP):
                    quoted ^= classes[text[p]] == QUOTE
                    p += one
                p += _W(classes[text[p]] == SEPARATOR)
                continue

            before = p
            while PAD <= classes[text[p]] <= GAP:
                p += one
            if classes[text[p]] == END:
                fault = TOO_FEW
                break
            bare = classes[decimal] == SEPARATOR and (p == before or text[p - one] != _QUOTE)
            point, origin = _POINT if bare else decimal, p
            sign = np.int64(text[p] == _MINUS) << 63
            p += _W((text[p] == _MINUS) | (text[p] == _PLUS))
            first, digits, power = p, _W(0), 0
            while _is_digit(text[p]):
                digits, p = digits * ten + _W(text[p] - _ZERO), p + one
            foreign = text[p] == _POINT and point != _POINT
            point = _POINT if foreign else point
            has_point = text[p] == point
            if has_point:
                p += one
                while _is_digit(text[p]):
                    digits, p, power = digits * ten + _W(text[p] - _ZERO), p + one, power - 1
            count, inexact = np.int64(p - first) - has_point, False
            if count > 19:
                digits = _W(0)
                for i in range(first, p):
                    if text[i] != point and digits < _W(10**18):
                        digits = digits * ten + _W(text[i] - _ZERO)
                    elif text[i] != point:
                        power, inexact = power + 1, inexact or text[i] != _ZERO
            if count == 0:
                if _spells(text, first, _NAN):
                    number, p = QUIET_NAN, first + _W(3)
                elif _spells(text, first, _INF):
                    number = int(sign) | _INFINITE
                    p = first + _W(8 if _spells(text, first, _INFINITY) else 3)
                else:
                    fault = NOT_A_NUMBER
                    break
            else:
                lettered, run = text[p] | 0x21 == _E, one
                if foreign and not lettered and power == -3 and text[first] != _ZERO:
                    fault = NOT_A_NUMBER
                    break
                if has_point and (text[p] == _MINUS or text[p] == _PLUS):
                    while _is_digit(text[p + run]):
                        run += one
                if lettered or (run == 4 and text[p + run] != point):
                    p += _W(lettered)
                    negative, exponent = text[p] == _MINUS, 0
                    p += _W(negative | (text[p] == _PLUS))
                    if not _is_digit(text[p]):
                        fault = NOT_A_NUMBER
                        break
                    while _is_digit(text[p]):
                        exponent, p = min(exponent * 10 + text[p] - _ZERO, 1 << 30), p + one
                    power += -exponent if negative else exponent
                number = _nearest(digits, power, inexact, powers)
                undecided += number == QUIET_NAN
                number |= np.int64(origin + one) if number == QUIET_NAN else sign
            bits[slots[cell], row] = number
            if text[p] == _MINUS and classes[_BLANK] == GAP:
                continue
            while PAD <= classes[text[p]] <= QUOTE:
                p += one
            if classes[text[p]] == OTHER and (text[p] != _HASH or classes[text[p - one]] != PAD):
                fault = NOT_A_NUMBER
                break
            p += _W(classes[text[p]] == SEPARATOR)

        if fault != NO_FAULT:
            break
        if not blank:
            cell = len(slots)
            while PAD <= classes[text[p]] <= SEPARATOR:
                p += one
            if text[p] == _HASH:
                while classes[text[p]] != END:
                    p += one
            if classes[text[p]] != END:
                fault = TOO_MANY
                break
            lines[row] = line
            row += 1
        start = p + one + _W(text[p] == _CR and p + one < end and text[p + one] == _LF)
        line += 1
    for i, entry in enumerate((row - places[task], line, np.int64(start), fault, cell, undecided)):
        outcome[task, i] = entry


@compiled
def _round_to_digits(value: float, count: int, powers: Words) -> tuple[Any, int]:
    fraction, binary = math.frexp(value)
    word, limit = _W(fraction * 2.0**53) << _W(11), _WHOLE_POWERS[count]
    exponent = ((binary - 1) * 78913) >> 18
    while True:
        power = count - 1 - exponent
        high, low = _scale(word, power, powers)
        shift = _W(63 - binary - ((power * 217706) >> 16))
        half = _W(1) << (shift - _W(1))
        # Two shifts, as one of all 64 bits is undefined.
        whole = np.int64(high >> (shift - _W(1)) >> _W(1))
        rest = high & (half + half - _W(1))
        tie = (rest == half and low < _W(2)) or (rest == half - _W(1) and ~low < _W(2))
        digits = whole + (whole & 1 if tie else rest >= half)
        if digits < limit:
            return digits, exponent
        if digits == limit:
            return limit // 10, exponent + 1
        exponent += 1


@compiled
def format_rows(
    task: int,
    size: int,
    values: RealArray,
    digits: IntArray,
    separator: int,
    powers: Words,
    out: Bytes,
    lengths: IntArray,
) -> None:
    text, figures, p = out[task], np.empty(17, dtype=np.uint8), 0
    for row in range(task * size, min((task + 1) * size, values.shape[1])):
        for column in range(len(values)):
            value, count, general = values[column, row], abs(digits[column]), digits[column] < 0
            if math.copysign(1.0, value) < 0 and not math.isnan(value):
                text[p], p = _MINUS, p + 1
            if not math.isfinite(value):
                for byte in _NAN if math.isnan(value) else _INF:
                    text[p], p = byte, p + 1
            else:
                whole, exponent = _round_to_digits(abs(value), count, powers) if value else (0, 0)
                for i in range(count - 1, -1, -1):
                    figures[i], whole = _ZERO + whole % 10, whole // 10
                plain = general and -4 <= exponent < count
                leading = exponent + 1 if plain else 1
                while general and count > max(leading, 1) and figures[count - 1] == _ZERO:
                    count -= 1
                for i in range(2 - leading if leading <= 0 else 0):
                    text[p], p = _POINT if i == 1 else _ZERO, p + 1
                for i in range(count):
                    if i == leading and i > 0:
                        text[p], p = _POINT, p + 1
                    text[p], p = figures[i], p + 1
                if not plain:
                    text[p], text[p + 1], p = _E, _MINUS if exponent < 0 else _PLUS, p + 2
                    for place in (100, 10, 1):
                        if place < 100 or abs(exponent) >= 100:
                            text[p], p = _ZERO + abs(exponent) // place % 10, p + 1
            text[p], p = separator if column + 1 < len(values) else _LF, p + 1
    lengths[task] = p
