"""MSI Planet files: the gain of a base-station antenna on a horizontal and a vertical cut.

The antenna faces +x with +z up, so that the horizon is theta = 90 degrees. Makers take the cuts
either through the front or through the beam, and the file does not say which.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyfar._checks import choice
from pyfar._types import FilePath, RealArray
from pyfar.errors import AccuracyWarning, Notice, PyfarError, warn, warn_of_error, warn_of_file
from pyfar.io import pattern_writing as writing
from pyfar.io.columns.patterns import field_of_gain
from pyfar.io.hints import SENSES, Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import LARGEST_DB, NUMBER, BlockFile, open_blocks
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.output import safe_text, text_output, write_lines
from pyfar.patterns.analysis.power import intensity, radiated_power, stated_power
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import ONE_POLARIZATION

_DIPOLE_DBI = 2.15
_DEEPEST_DB = 100.0
# Cuts cross in the front if they agree there within this; a beam this near a cut is on it.
_AGREEMENT_DB = 0.3
# Levels of one direction that differ by more contradict each other.
_CONTRADICTION_DB = 1.0
# In degrees: angles this close are one.
_SAME_ANGLE = 1e-3
_CUTS = ("HORIZONTAL", "VERTICAL")
_TEXTS = ("name", "make", "tilt", "electrical_tilt", "polarization", "comment")
_KEY = re.compile(r'([A-Za-z][\w-]*)[\s:=,;"]*(.*)', re.DOTALL)
_GAIN = re.compile(rf'(?:[\[(]?(db[id]?)[\])]?)?[\s,;"]*({NUMBER})[\s,;"]*[\[(]?(db[id]?)?[\])]?')
_FREQUENCY = re.compile(rf'(?:[\[(]?mhz[\])]?)?[\s,;"]*({NUMBER})[\s,;"]*([kmg]hz)?')
# For each boresight, the turn that brings it to +x; with z, +y comes to be up.
_TURNS = {"x": None, "z": np.array([[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]])}
_TOTAL_ONLY = Notice(
    "one polarization is missing: an MSI file holds only the total gain", ONE_POLARIZATION
)


def read(path: FilePath, hints: Hints) -> Contents:
    """Read the keys and the two cuts."""
    texts: dict[str, str] = {}
    cuts: dict[str, RealArray] = {}
    frequency, gain = None, None
    with open_blocks(path, comments=("#", "//")) as file:
        while len(cuts) < 2 or file.peek() is not None:
            line = file.take(f"its {next((c for c in _CUTS if c not in cuts), 'last')} cut")
            if (match := _KEY.match(line)) is None:
                raise file.error(f"expected a key such as VERTICAL, but found {quoted(line)}")
            key, value = match[1].upper(), match[2]
            if key in cuts:
                raise file.error(f"there is a second {key} cut")
            if key in _CUTS:
                cuts[key] = _read_cut(file, key, value)
            elif key == "GAIN":
                gain = _gain_dbi(file, value)
            elif key == "FREQUENCY" and (stated := _FREQUENCY.fullmatch(value.lower())):
                # A band, such as 1710-1880, leaves the choice to the caller.
                frequency = file.hertz(to_number(stated[1]), stated[2] or "MHz")
            elif key.lower() in _TEXTS:
                texts.setdefault(key.lower(), value)
        if gain is None:
            raise file.error("there is no line of GAIN", 1)

    def load(_: int, frequency: float) -> Item:
        azimuth, downward, losses = _placed(*(_Cut(*cuts[name]) for name in _CUTS))
        theta, phi = _directions(azimuth, downward, hints.azimuth_sense)
        levels = gain - losses
        power = hints.power or 1.0
        components = [field_of_gain(10 ** (levels / 10), power), np.zeros(len(levels))]
        is_horizontal = texts.get("polarization", "").lower() in ("h", "horizontal")
        return FarField.from_samples(
            theta,
            phi,
            *components[:: -1 if is_horizontal else 1],
            frequency=frequency,
            has_phase=False,
            cuts=True,
            accepted_power=power,
            warnings=(_TOTAL_ONLY,),
            details={**texts, "nominal_gain_dbi": round(gain, 9)},
        )

    return Contents([frequency], load)


def _gain_dbi(file: BlockFile, value: str) -> float:
    match = _GAIN.fullmatch(value.lower())
    number = to_number(match[2]) if match else None
    if match is None or number is None or abs(number) > LARGEST_DB:
        raise file.error(f"cannot read {quoted(value)} as a gain in dBd or dBi")
    if not {match[1], match[3]} & {"dbi", "dbd"}:
        cause = "GAIN has no unit, and is taken as dBd; if it is in dBi, add that to its line"
        warn_of_file(file.path, cause, "gain_unit")
    return number if "dbi" in (match[1], match[3]) else number + _DIPOLE_DBI


def _read_cut(file: BlockFile, name: str, count: str) -> RealArray:
    """Angles in degrees and attenuations in dB, shape (2, n), by rising angle."""
    values, lines = file.rows(2, file.whole(f"the count after {name}", to_number(count) or 0, 8))
    order = np.argsort(values[0], kind="stable")
    values, lines = values[:, order], lines[order]
    for bad, cause in (
        (np.abs(values[0]) > 360, "the angle is over a full turn"),
        (np.diff(values[0], prepend=-math.inf) == 0, "the angle comes twice"),
        (np.abs(values[1]) > LARGEST_DB, "the attenuation is out of range"),
    ):
        if bad.any():
            raise file.error(cause, int(lines[np.argmax(bad)]))
    turn = np.argsort((values[0] + _SAME_ANGLE) % 360, kind="stable")
    apart, change = np.abs(np.diff(values[:, turn]))
    again = (np.minimum(apart, 360 - apart) < _SAME_ANGLE) & (change > _CONTRADICTION_DB)
    if again.any():
        first, second = np.sort(lines[turn[np.argmax(again) :][:2]]).tolist()
        cause = (
            f"the {name} cut repeats the angle of line {first} with a level {change[again][0]:.3g} "
            "dB apart, and the two were averaged; correct one of the lines"
        )
        warn_of_error(file.error(cause, second), "repeats_differ", AccuracyWarning)
    if values[1].max() <= 0 and values[1].min() < 0:
        cause = f"the {name} cut is negative throughout, and is taken as levels, not attenuations"
        warn_of_file(file.path, cause, "gain_unit")
        values[1] *= -1
    return values


class _Cut(NamedTuple):
    """Angles in degrees, and attenuations in dB."""

    angles: RealArray
    losses: RealArray

    def at(self, angle: float) -> float:
        return float(np.interp(angle, self.angles, self.losses, period=360))

    def top(self, middle: float, reach: float) -> float:
        """How far the least loss within `reach` of `middle` lies from it, unless hardly less."""
        offsets = _signed(self.angles - middle)
        losses = np.where(np.abs(offsets) <= reach, self.losses, np.inf)
        if self.at(middle) <= losses.min() + _AGREEMENT_DB:
            return 0.0
        equal = np.sort(offsets[losses == losses.min()])
        return float(equal[len(equal) // 2])


def _placed(horizontal: _Cut, vertical: _Cut) -> tuple[RealArray, RealArray, RealArray]:
    """The two angles and the attenuation of every sample: first the file's, then any others.

    The cuts lie where their levels agree: through the front, or through a tilted or turned beam.
    The other of each pair gets the same shape, at the level that the crossing cut gives it.
    """
    beam = horizontal.top(0, 180)
    # The half of the vertical cut that faces the beam; behind, its angle grows upward.
    side, sign = (0.0, 1) if abs(beam) <= 90 else (180.0, -1)
    turn, tilt = horizontal.top(side, 90), sign * vertical.top(side, 90)
    if abs(tilt) > 45:
        turn = tilt = 0.0

    def across(turned: float) -> float:
        return horizontal.at(side + turned)

    def down(tilted: float) -> float:
        return vertical.at(side + sign * tilted)

    pairs = [(0.0, 0.0), (0.0, tilt), (turn, 0.0), (turn, tilt)]
    misfits = np.array([abs(across(a) - down(e)) for a, e in pairs])
    plane, cone = pairs[int(np.argmax(misfits <= misfits.min() + _AGREEMENT_DB))]
    parts = [
        (
            *_crossing(horizontal.angles, vertical.angles, plane, cone),
            np.append(horizontal.losses, vertical.losses),
        )
    ]
    for other in {0.0, tilt} - {cone}:
        losses = horizontal.losses + down(other) - down(cone)
        parts.append((horizontal.angles, np.full(len(losses), other), losses))
    facing = np.abs(_signed(vertical.angles - side)) < 90
    for other in {0.0, turn} - {plane}:
        losses = vertical.losses[facing] + across(other) - across(plane)
        parts.append((np.full(len(losses), other), vertical.angles[facing], losses))
    azimuth, downward, losses = np.hstack(parts)
    return azimuth, downward, losses


def _crossing(
    horizontal: RealArray, vertical: RealArray, turn: float, tilt: float
) -> tuple[RealArray, RealArray]:
    """Both angles of the samples of two cuts that cross at (`turn`, `tilt`)."""
    return (
        np.append(horizontal, np.full(len(vertical), turn)),
        np.append(np.full(len(horizontal), tilt), vertical),
    )


def _signed(degrees: RealArray) -> RealArray:
    return (degrees + 180) % 360 - 180


def _directions(
    azimuth: RealArray, downward: RealArray, sense: str | None
) -> tuple[RealArray, RealArray]:
    """Theta and phi of a file's two angles, in degrees; the vertical one grows downward."""
    azimuth = azimuth if sense == "anticlockwise" else -azimuth
    return np.radians(_signed(downward + 90)), np.radians(azimuth % 360)


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    boresight: str = "x",
    azimuth_sense: str = "clockwise",
    name: str | None = None,
    comment: str | None = None,
) -> None:
    """Write the gain, or else the directivity, at each degree of the two cuts.

    GAIN is the highest level on them, which follows from the field and the accepted power.
    """
    turn = _TURNS[choice("boresight", boresight, _TURNS)]
    choice("azimuth_sense", azimuth_sense, SENSES)
    far = writing.pattern_of(next(items), "MSI")
    if next(items, None) is not None:
        raise PyfarError("an MSI file holds one frequency: choose it with `frequency`")
    far = far if turn is None else far.rotated(turn)
    angles = np.arange(360.0)
    levels = _levels_dbi(far, angles, azimuth_sense)
    gain = levels.max() - _DIPOLE_DBI
    losses = np.clip(round(gain, 2) + _DIPOLE_DBI - levels, 0, _DEEPEST_DB).reshape(2, -1)
    texts = {key: str(far.details[key]) for key in _TEXTS if key in far.details}
    texts |= {} if comment is None else {"comment": comment}
    name = name or texts.get("name") or Path(path).name.partition(".")[0]
    lines = [f"NAME {safe_text(name)}", f"FREQUENCY {far.frequency / 1e6:.12g}"]
    lines.append(f"GAIN {gain:.2f} dBd")
    lines += [f"{key.upper()} {safe_text(text)}" for key, text in texts.items() if key != "name"]
    for cut, values in zip(_CUTS, losses, strict=True):
        lines += [f"{cut} 360", *(f"{a} {loss + 0.0:.2f}" for a, loss in enumerate(values))]
    with text_output(path) as stream:
        write_lines(stream, *lines)


def _levels_dbi(far: FarField, angles: RealArray, sense: str) -> RealArray:
    power = far.accepted_power or stated_power(far) or radiated_power(far)
    if power <= 0:
        raise PyfarError("the gain is not known: the pattern is zero, or only cuts with no power")
    if (own := _own_cuts(far, angles, sense)) is not None:
        found = own
    else:
        found = intensity(far, *_directions(*_crossing(angles, angles, 0.0, 0.0), sense))
        _warn_of_the_beam(far, found)
    if not found.any():
        raise PyfarError("the pattern is zero on both cuts; for a beam along z give `boresight=z`")
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(4 * math.pi * found / power))


def _own_cuts(far: FarField, angles: RealArray, sense: str) -> RealArray | None:
    """The intensity on the two cuts that a pattern was read from, if it was.

    Makers' cuts disagree where they cross, and only the samples keep both values.
    """
    own, count = far.samples, 2 * len(angles)
    if own is None or own.is_grid or own.has_phase or len(own.first_axis) < count:
        return None
    given = np.stack([own.first_axis[:count], own.second_axis[:count]])
    turn = math.degrees(given[1, -1]) * (1 if sense == "anticlockwise" else -1)
    cuts = _crossing(angles, angles, turn, math.degrees(given[0, 0]) - 90)
    if not np.allclose(given, _directions(*cuts, sense), rtol=0, atol=1e-9):
        return None
    return np.asarray(
        np.sum(np.abs(own.values[:, :count]) ** 2, axis=0) / (2 * far.medium.impedance)
    )


def _warn_of_the_beam(far: FarField, found: RealArray) -> None:
    horizontal, vertical = found.reshape(2, -1).max(axis=1)
    peak = max(float(intensity(far)), vertical)
    # A beam may be tilted well off the horizon, but then it still lies on the vertical cut.
    overhead = abs(int(np.argmax(found[360:])) % 180 - 90) < 30 and horizontal < vertical / 2
    if overhead or max(horizontal, vertical) < peak / 2:
        warn(
            "the beam is far from the front of an MSI file, which is +x with +z up; for a beam "
            "along z give `boresight=z`, or else turn the pattern",
            AccuracyWarning,
            "output_boresight",
        )
