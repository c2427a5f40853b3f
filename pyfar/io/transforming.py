"""`transform` for the command line and for batch jobs, where each input is a file."""

import difflib
import inspect
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pyfar._types import FilePath
from pyfar.errors import FileError, PyfarError, PyfarWarning, TooLargeError, warn, with_path
from pyfar.io.formats.native.tags import tagged_classes
from pyfar.io.hints import Hints, as_flag
from pyfar.io.sweep import Item
from pyfar.patterns.far_field import FarField
from pyfar.scans.transform import transform

# For 1 W incident, with 1 dB of room for the errors of a range.
_MOST_WATTS = 1.26

# These are plain words too, so they count as keywords only in some places of a message.
_WORDS = "(?:probe|degree|order|equivalence|taper|method|eps|threads)"
_KEYWORD = re.compile(
    r"\b(?:antenna_size|antenna_radius|probe_gain_dbi)\b"
    rf"|^{_WORDS}\b|\b{_WORDS}(?==)|(?:(?<=takes )|(?<=, )){_WORDS}(?=,|$)"
)


def refuse_unknown(names: Iterable[str]) -> None:
    """Refuse a keyword that `transform` takes for no kind of source, before any file is read."""
    known = {"eps", "probe", "probe_gain_dbi"}
    if known.issuperset(names := list(names)):
        return
    for kind in tagged_classes().values():
        if hasattr(kind, "far_field"):
            known.update(list(inspect.signature(kind.far_field).parameters)[1:])
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(
                name, [*known, *(h.name for h in Hints.describe())], 1
            )
            advice = f"; did you mean {close[0]}?" if close else ""
            raise PyfarError(f"{name} is neither a hint of read nor an option of transform{advice}")


def transform_item(path: FilePath, item: Item, settings: Mapping[str, Any]) -> FarField:
    """The far field of an item of the file at `path`, which any error then names.

    Beside the keywords of `transform`, ``probe_gain_dbi`` asks for `gain_from_probe`: with a
    number, or with ``"pattern"`` for the gain that the probe's pattern knows. Errors spell
    the keywords as flags, as those of the readers do.
    """
    with with_path(path):
        try:
            return (_with_gain if "probe_gain_dbi" in settings else transform)(item, **settings)
        except (FileError, TooLargeError):
            raise
        except PyfarError as error:
            raise PyfarError(_KEYWORD.sub(lambda word: as_flag(word[0]), str(error))) from error


def _with_gain(scan: Item, probe_gain_dbi: Any, probe: object = None, **options: Any) -> FarField:
    from pyfar.patterns import radiated_power
    from pyfar.scans import gain_from_probe

    gain = None if probe_gain_dbi == "pattern" else probe_gain_dbi
    far = gain_from_probe(scan, probe, gain, **options)
    if (watts := radiated_power(far)) <= _MOST_WATTS:
        return far
    message = f"the antenna radiates {watts:.3g} W for 1 W fed: are the samples calibrated S21?"
    return replace(far, warnings=(*far.warnings, warn(message, PyfarWarning)))
