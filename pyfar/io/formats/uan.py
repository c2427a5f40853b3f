"""Remcom's UAN files (XFdtd, Wireless InSite): the gain and the phase of each component."""

import math
import re
from typing import NamedTuple

import numpy as np

from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar._units import decibels
from pyfar.errors import warn_of_file
from pyfar.io.columns.patterns import far_field, field_of_gain, on_grid
from pyfar.io.columns.stated_gain import check_powers, ratios_of
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import BlockFile, numbers_of, open_blocks
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.lines import Rows

# The values that a key may have; the first is its default.
_WORDS = {
    "pattern": ("gain",),
    "magnitude": ("db", "linear"),
    "phase": ("degrees", "radians"),
    "direction": ("degrees", "radians"),
    "polarization": ("theta_phi",),
}
_NUMBERS = (
    *(f"{axis}_{part}" for axis in ("theta", "phi") for part in ("min", "max", "inc")),
    *("maximum_gain", "netinputpower"),
)
_RADIANS = {"degrees": math.pi / 180, "radians": 1.0}
_MOST_KEYS = 200
_SAME_GAIN_DB = 0.1


class _Header(NamedTuple):
    words: dict[str, str]
    numbers: dict[str, float]
    frequency: float | None


def read(path: FilePath, hints: Hints) -> Contents:
    """Read the one pattern. Its rows are theta, phi, two gains and, usually, two phases."""
    with open_blocks(path, comments=("#", "//")) as file:
        header = _read_header(file)
        has_phase = len(numbers_of(file.peek() or "") or ()) != 4
        rows = file.rows(6 if has_phase else 4, None, finite=2)
        file.finish()
        angles = _RADIANS[header.words["direction"]] * rows.values[:2]
        _require_whole(file, header, rows)
        values = _root_gains(file, header, rows)
    theta, phi, values = on_grid(path, {"theta": angles[0], "phi": angles[1]}, values, rows.lines)
    stated = header.numbers.get("netinputpower")
    power = hints.power or stated or 1.0
    if stated is not None and not math.isclose(power, stated, rel_tol=1e-3):
        warn_of_file(path, f"the `power` hint overrules the file's {stated:g} W", "hint_overrules")

    def load(_: int, frequency: float) -> Item:
        field = values * field_of_gain(np.ones(()), power)
        options = {"accepted_power": power, "has_phase": has_phase}
        far = far_field(theta, phi, field, frequency, hints, **options)
        check_powers(path, far)
        return far

    return Contents([header.frequency], load)


def _read_header(file: BlockFile) -> _Header:
    file.skip_title("begin_")
    if not (line := file.take("begin_<parameters>")).lower().startswith("begin_"):
        raise file.error(f"expected begin_<parameters>, but found {quoted(line)}")
    words = {key: allowed[0] for key, allowed in _WORDS.items()}
    numbers: dict[str, float] = {}
    frequency = None
    for _ in range(_MOST_KEYS):
        line = file.take("end_<parameters>")
        key, value, *_ = *re.split(r'[\s,;="]+', line.lower(), maxsplit=1), ""
        if key.startswith("end_"):
            return _Header(words, numbers, frequency)
        if numbers_of(line):
            break
        if key == "real_imag" or (key in _WORDS and value not in _WORDS[key]):
            wanted = f"{key} {' or '.join(_WORDS[key])}" if key in _WORDS else "mag_phase"
            raise file.error(f"cannot read {quoted(line)}: export with {wanted}")
        if key in _WORDS:
            words[key] = value
        elif key in ("frequency", "frequencyhz"):
            frequency = file.frequency_in(line) or file.hertz(to_number(value))
        elif key in _NUMBERS:
            number = to_number(value)
            if number is None or not abs(number) < 1e30 or (key == "netinputpower" and number <= 0):
                raise file.error(f"cannot read {quoted(value)} as the value of {key}")
            numbers[key] = number
    raise file.error("no line end_<parameters> has ended the header")


def _require_whole(file: BlockFile, header: _Header, rows: Rows) -> None:
    """The rows must reach the header's angles. Some writers leave out the repeat of phi = 0."""
    turn = 2 * math.pi / _RADIANS[header.words["direction"]]
    for name, column in zip(("theta", "phi"), rows.values, strict=False):
        keys = [f"{name}_{part}" for part in ("min", "max", "inc")]
        if all(key in header.numbers for key in keys):
            low, high, step = (header.numbers[key] for key in keys)
            slack = abs(step) * (1.5 if high - low > 0.999 * turn else 0.999) + 1e-6
            if column.min() > low + slack or column.max() < high - slack:
                raise file.error(
                    f"{name} runs from {column.min():g} to {column.max():g}, but the header says "
                    f"{low:g} to {high:g}: the file is cut short"
                )


def _root_gains(file: BlockFile, header: _Header, rows: Rows) -> ComplexArray:
    """The square root of each component's gain, with its phase; shape (2, n)."""
    in_db = header.words["magnitude"] == "db"
    gains = ratios_of(rows.values[2:4]) if in_db else rows.values[2:4]
    phases = rows.values[4:] if len(rows.values) == 6 else np.zeros_like(gains)
    phases = np.where(gains == 0, 0.0, phases)
    if (bad := ~((gains >= 0) & (gains < 1e100) & np.isfinite(phases)).all(axis=0)).any():
        cause = "a gain or a phase is out of range, or is no number"
        raise file.error(cause, int(rows.lines[np.argmax(bad)]))
    gains = gains * _scale_to(header.numbers.get("maximum_gain"), gains, in_db, file)
    return np.asarray(np.sqrt(gains) * np.exp(1j * _RADIANS[header.words["phase"]] * phases))


def _scale_to(maximum: float | None, gains: RealArray, in_db: bool, file: BlockFile) -> float:
    """The factor that lifts rows normalised to 0 dB to the header's `maximum` gain.

    Most writers leave that at zero. Others give the peak of the total, or of one component.
    """
    if not maximum or not gains.any():
        return 1.0
    peaks = [decibels(float(peak)) for peak in (gains.sum(axis=0).max(), gains.max())]
    readings = [maximum] if in_db or maximum < 0 else [maximum, decibels(maximum)]
    if any(abs(peak - each) < _SAME_GAIN_DB for peak in peaks for each in readings):
        return 1.0
    if min(map(abs, peaks)) < _SAME_GAIN_DB and abs(maximum) < 100:
        return 10 ** (maximum / 10)
    cause = f"its maximum_gain is {maximum:g} dBi, but its rows reach {peaks[0]:.2f} and were used"
    warn_of_file(file.path, cause, "stated_gain")
    return 1.0
