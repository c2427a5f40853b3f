"""Columns of gain, directivity, EIRP or power, made into a field that keeps their level."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import TruncationWarning, warn, warn_of_file
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.titles import LEVELS, PAIRS, POWERS
from pyfar.io.hints import MEDIUM, Hints
from pyfar.patterns.result import ONE_POLARIZATION

# Two columns that state one pattern agree to this share of its peak, even when rounded to 0.1 dB.
_AGREEMENT = 0.05

_Components = dict[str, ComplexArray]


def as_field(
    samples: SampleColumns, parts: Mapping[str, Collection[str | None]], hints: Hints, far: bool
) -> SampleColumns:
    """Samples with components of the field alone, and the powers that their levels imply.

    `parts` are those that each of the fields came in. A level is there as its square root, and
    a phase that came alone as a number of magnitude one.
    """
    phases = {name for name in parts if set(parts[name]) == {"phase"}}
    magnitudes = {name for name in parts if set(parts[name]) < {"mag", "db"}}
    own = [name for name in parts if name not in (*LEVELS, *phases, "e_total")]
    levels: dict[str, _Components] = {}
    for name in filter(LEVELS.__contains__, parts):
        levels.setdefault(LEVELS[name][0], {})[LEVELS[name][1]] = samples.fields[name]
    if "e_total" in parts and not own:
        levels["field"] = {"e_total": samples.fields["e_total"]}
    if far and own == ["value"] and "value" in magnitudes and "pol" not in samples.reals:
        own, levels = [], {"field": {"e_total": samples.fields["value"]}, **levels}
    if own and len(own) == len(parts):
        return replace(samples, has_phase=not magnitudes)

    stored = {name: float(samples.reals[name][0]) for name in MEDIUM if name in samples.reals}
    # The squared field, in peak volts, of one watt of EIRP.
    one_watt = hints.medium(**stored).impedance / (2 * np.pi) if far else 1.0
    powers = {n: float(samples.reals[n][0]) for n in POWERS.values() if n in samples.reals}
    if own:
        fields = {name: samples.fields[name] for name in own}
        has_phase = magnitudes.isdisjoint(own)
        if far and "eirp" in levels and (ratio := _ratio(samples, fields, "eirp", levels["eirp"])):
            fields = {name: field * np.sqrt(one_watt / ratio) for name, field in fields.items()}
            powers["calibrated"] = 1.0
    else:
        level = max(levels, key=lambda name: (len(_pair(levels[name])), name != "field"))
        given = levels.pop(level)
        fields, has_phase = _components(samples, given, phases, far)
        watts = 1.0
        if level in POWERS and far:
            watts = powers[POWERS[level]] = hints.power or powers.get(POWERS[level], 1.0)
        elif level in ("eirp", "power") and hints.power:
            powers["accepted_power"] = hints.power
        if level == "eirp" and far:
            powers["calibrated"] = 1.0
        scale = 1.0 if level == "field" else np.sqrt(watts * one_watt)
        fields = {name: field * scale for name, field in fields.items()}
    for level in levels.keys() & POWERS.keys():
        if not far:
            cause = f"left out the {level.replace('_', ' ')}, which applies only to a pattern"
            warn_of_file(samples.path, cause, "unknown_columns")
        elif ratio := _ratio(samples, fields, level, levels[level]):
            powers.setdefault(POWERS[level], ratio / one_watt)
    constants = {name: np.broadcast_to(watts, 1) for name, watts in powers.items()}
    return replace(
        samples, reals={**samples.reals, **constants}, fields=fields, has_phase=has_phase
    )


def _pair(components: Collection[str]) -> list[str]:
    """As many as there are of two components of one basis."""
    return max(([name for name in pair if name in components] for pair in PAIRS), key=len)


def _total(components: _Components) -> RealArray | None:
    """The squared magnitude of the whole field, if these components hold it."""
    names = sorted(components.keys() & {"e_total", "value"})[:1]
    if not names and len(names := _pair(components)) < 2:
        return None
    return np.asarray(sum(np.abs(components[name]) ** 2 for name in names))


def _components(
    samples: SampleColumns, given: _Components, phases: set[str], far: bool
) -> tuple[_Components, bool]:
    """The fullest field that one level's components make, and whether it has a phase."""
    names, total = _pair(phases & given.keys()), _total(given)
    names = names if len(names) > 1 else _pair(given)
    if len(names) == 1 and total is not None:
        other = next(
            name for pair in PAIRS if names[0] in pair for name in pair if name != names[0]
        )
        rest = np.sqrt(np.maximum(total - np.abs(given[names[0]]) ** 2, 0))
        return {names[0]: given[names[0]], other: rest.astype(complex)}, False
    if not names and "value" in given and (not far or "pol" in samples.reals):
        names = ["value"]
    if names:
        has_phase = phases.issuperset(names)
        return {n: given[n] * (samples.fields[n] if has_phase else 1) for n in names}, has_phase
    if not far or total is None:
        raise samples.error(
            "a total serves only for a pattern (`kind=far-field`); a scan needs a component, "
            "which the `columns` hint can name"
        )
    message = "one polarization is missing: the file holds only the total of the two"
    warn(message, TruncationWarning, ONE_POLARIZATION)
    return {"e_total": np.sqrt(total).astype(complex)}, False


def _ratio(samples: SampleColumns, fields: _Components, level: str, given: _Components) -> float:
    """The squared field over a level that other columns state; zero if they cannot be compared."""
    ours, theirs = _total(fields), _total(given)
    if ours is None or theirs is None:
        name = next((name for name in given if name in fields), None)
        if name is None:
            return 0.0
        ours, theirs = np.abs(fields[name]) ** 2, np.abs(given[name]) ** 2
    peak = int(np.argmax(theirs))
    if not theirs[peak] or not ours[peak]:
        return 0.0
    ratio = float(ours[peak] / theirs[peak])
    if np.abs(ours / ratio - theirs).max() > _AGREEMENT * theirs[peak]:
        cause = (
            f"its {level.replace('_', ' ')} does not follow its field, and was matched only at its "
            "peak; leave one of the two out with the `columns` hint"
        )
        warn_of_file(samples.path, cause, "stated_gain")
    return ratio
