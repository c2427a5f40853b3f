"""MSI Planet files: the gain of a base-station antenna on a horizontal and a vertical cut.

The antenna faces +x with +z up, so that the horizontal cut is theta = 90 degrees.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pyfar._checks import choice
from pyfar._types import FilePath, RealArray
from pyfar.errors import AccuracyWarning, Notice, PyfarError, warn, warn_of_file
from pyfar.io import pattern_writing as writing
from pyfar.io.columns.patterns import field_of_gain
from pyfar.io.hints import SENSES, Hints
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.blocks import LARGEST_DB, NUMBER, BlockFile, open_blocks
from pyfar.io.text.cells import quoted, to_number
from pyfar.io.text.output import safe_text, text_output, write_lines
from pyfar.patterns.analysis.power import intensity, radiated_power
from pyfar.patterns.far_field import FarField
from pyfar.patterns.result import ONE_POLARIZATION

_DIPOLE_DBI = 2.15
_DEEPEST_DB = 100.0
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
        horizontal, vertical = (cuts[name] for name in _CUTS)
        theta, phi = _directions(horizontal[0], vertical[0], hints.azimuth_sense)
        levels = gain - np.concatenate([horizontal[1], vertical[1]])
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
    if values[1].max() <= 0 and values[1].min() < 0:
        cause = f"the {name} cut is negative throughout, and is taken as levels, not attenuations"
        warn_of_file(file.path, cause, "gain_unit")
        values[1] *= -1
    return values


def _directions(
    horizontal: RealArray, vertical: RealArray, sense: str | None
) -> tuple[RealArray, RealArray]:
    """Theta and phi of the angles, in degrees, of both cuts; the vertical one grows downward."""
    azimuth = horizontal if sense == "anticlockwise" else -horizontal
    theta = np.concatenate([np.full(len(horizontal), 90.0), (vertical + 270) % 360 - 180])
    phi = np.concatenate([azimuth % 360, np.zeros(len(vertical))])
    return np.radians(theta), np.radians(phi)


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
    levels = _levels_dbi(far, *_directions(angles, angles, azimuth_sense))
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


def _levels_dbi(far: FarField, theta: RealArray, phi: RealArray) -> RealArray:
    power = far.accepted_power or radiated_power(far)
    if power <= 0:
        raise PyfarError("the gain is not known: the pattern is zero, or only cuts with no power")
    own = far.samples
    if (
        own is not None
        and np.array_equal(own.first_axis, theta)
        and np.array_equal(own.second_axis, phi)
    ):
        # Makers' cuts disagree where they cross, and only the samples keep both values.
        found = np.sum(np.abs(own.values) ** 2, axis=0) / (2 * far.medium.impedance)
    else:
        found = intensity(far, theta, phi)
        _warn_of_the_beam(far, found)
    if not found.any():
        raise PyfarError("the pattern is zero on both cuts; for a beam along z give `boresight=z`")
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(4 * math.pi * found / power))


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
