"""What the commands that set several files side by side share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pyfar._messages import literal
from pyfar._units import SAME_FREQUENCY, format_frequency, parse_quantity
from pyfar.errors import PyfarError, collecting, with_path
from pyfar.geometry.regions import WHOLE_SPHERE, Cone, Region
from pyfar.io import Sweep
from pyfar.io.files import read_sweep
from pyfar.io.hints import Hints
from pyfar.io.registry import format_to_read
from pyfar.job import Job
from pyfar.job.corrections import Corrections
from pyfar.patterns.far_field import FarField
from pyfar.scans.options import OPTIONS, Option

WITHIN = Option(
    "within",
    "ANGLE",
    "Count only the directions within this angle of +z.",
    lambda text: parse_quantity(text, "angle"),
)

# A pattern has had these already.
_FOR_SCANS = {name for name, option in OPTIONS.items() if option.sources}
_FOR_SCANS |= {"second_port", "balance", "probe_gain_dbi"}


class Input:
    """One file and its job. Of flags meant for all the files, a pattern skips those for scans.

    If not all the files that it is `among` are native, a native one leaves the hints to the others.
    """

    def __init__(
        self, path: Path, shared: Mapping[str, Any], own: Mapping[str, Any], among: Sequence[Path]
    ) -> None:
        if _is_native(path) and not all(map(_is_native, among)):
            shared = _for_native(path, shared)
        self.path, self.job = path, Job.of(**{**shared, **own})
        kept = {name: value for name, value in shared.items() if name not in _FOR_SCANS}
        self._of_patterns = Job.of(**{**kept, **own})

    def job_for(self, source: object) -> Job:
        """The job that transforms an item of the file."""
        return self._of_patterns if isinstance(source, FarField) else self.job

    def far_field(self, sweep: Sweep, index: int) -> FarField:
        """The pattern at one frequency of the file's sweep."""
        source = sweep[index]
        with with_path(self.path):
            return self.job_for(source).far_field(source)


def _is_native(path: Path) -> bool:
    try:
        # A pipe can be read but once.
        return path.is_file() and format_to_read(path, None).name == "native"
    except PyfarError:
        return False


def _for_native(path: Path, shared: Mapping[str, Any]) -> dict[str, Any]:
    """A native file needs no hints, and a pattern in one has had its drift and gate."""
    skipped = {hint.name for hint in Hints.describe()} - {"frequency"}
    if shared.keys() & Corrections._fields:
        with collecting():
            if isinstance(read_sweep(path)[0], FarField):
                skipped |= {*Corrections._fields}
    return {name: value for name, value in shared.items() if name not in skipped}


def region_within(half_angle: float | None) -> Region:
    """The directions that `WITHIN` leaves."""
    if half_angle is not None and not 0 < half_angle <= np.pi:
        raise PyfarError("`within` must be above 0, and at most 180 degrees")
    return WHOLE_SPHERE if half_angle is None else Cone(half_angle=half_angle)


def common_frequencies(sweeps: Sequence[Sweep]) -> list[tuple[int, ...]]:
    """For each frequency that all the sweeps hold, its index in each."""
    lists = [np.asarray(sweep.frequencies) for sweep in sweeps]
    found = []
    for frequency in lists[0]:
        places = tuple(int(np.abs(each - frequency).argmin()) for each in lists)
        nearest = [each[place] for each, place in zip(lists, places, strict=True)]
        # In a fine sweep several are close enough, and only the nearest is the match.
        mutual = all(np.abs(lists[0] - each).argmin() == places[0] for each in nearest)
        if mutual and np.allclose(nearest, frequency, rtol=SAME_FREQUENCY, atol=0):
            found.append(places)
    if not found:
        spans = dict.fromkeys(
            " to ".join(dict.fromkeys(map(format_frequency, (each.min(), each.max()))))
            for each in lists
        )
        raise PyfarError(f"the files have no frequency in common: {literal('; '.join(spans))}")
    return list(dict.fromkeys(found))


def left_out(sweeps: Sequence[Sweep], matched: int) -> list[tuple[str, str]]:
    """A labelled line for each file that has frequencies which the others lack."""
    return [
        ("left out", f"{len(sweep) - matched} of {len(sweep)} frequencies of {sweep.path}")
        for sweep in sweeps
        if len(sweep) > matched
    ]
