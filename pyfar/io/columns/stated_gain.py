"""The check of a pattern against the gains and the powers that its file also states."""

import math

import numpy as np

from pyfar._types import FilePath, IntArray, RealArray
from pyfar._units import decibels
from pyfar.errors import FileError, warn_of_error, warn_of_file
from pyfar.geometry.regions import WholeSphere
from pyfar.io.extents import has_no_area
from pyfar.io.text.blocks import LARGEST_DB
from pyfar.patterns.analysis.power import radiated_power
from pyfar.patterns.far_field import FarField

# A row's field may miss the one that its gain implies by this share of the peak. Gains are printed
# to 0.1 dB at worst, which is 0.6 %.
_ROW_SLACK = 0.02
# A solver's integral and ours, from a usual grid, agree more closely than this.
_POWER_SLACK_DB = 0.5


def ratios_of(levels_db: RealArray) -> RealArray:
    """Gains in dB as ratios; NaN where the file holds no usable number."""
    usable = levels_db < LARGEST_DB
    return np.where(usable, 10 ** (np.where(usable, levels_db, 0) / 10), np.nan)


def check_rows(
    path: FilePath, stated: RealArray, held: RealArray, lines: IntArray, name: str
) -> bool:
    """Whether a column `name` of `stated` intensities is that `held` by the field; else it warns.

    All have shape (n,). A stated NaN is not compared.
    """
    misfit = np.nan_to_num(np.abs(np.sqrt(stated) - np.sqrt(held)))
    wrong = misfit > _ROW_SLACK * math.sqrt(min(held.max(), np.nan_to_num(stated).max()))
    if wrong.any():
        row = int(np.argmax(misfit))
        apart = "one of them is zero"
        if stated[row] and held[row]:
            apart = f"by {abs(decibels(stated[row]) - decibels(held[row])):.2f} dB"
        cause = (
            f"the {name} contradicts the field in {wrong.sum():,} of {len(wrong):,} rows (here "
            f"{apart}); the field was used, so check how the file was made"
        )
        warn_of_error(FileError(path, cause, int(lines[row])), "stated_gain")
    return not wrong.any()


def check_powers(path: FilePath, far: FarField) -> None:
    """Warn if a pattern holds more power than its file says that the antenna radiates or is fed.

    A whole sphere must not hold less than is radiated, either.
    """
    stated = {
        "directivity or radiated power": far.total_power,
        "gain": far.accepted_power,
        "realized gain": far.incident_power,
    }
    name, watts = next(((name, watts) for name, watts in stated.items() if watts), ("", None))
    if watts is None or has_no_area(far.extent) or not (held := radiated_power(far)) > 0:
        return
    excess = decibels(held) - decibels(watts)
    whole = far.total_power is not None and isinstance(far.extent, WholeSphere)
    if (abs(excess) if whole else excess) > _POWER_SLACK_DB:
        cause = (
            f"the pattern holds {abs(excess):.1f} dB {'more' if excess > 0 else 'less'} power than "
            f"the stated {name} allows: that is wrong, or the angular step is too long for the beam"
        )
        warn_of_file(path, cause, "stated_power")
