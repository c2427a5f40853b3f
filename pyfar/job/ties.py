"""A file of tie readings, as the times and ties that `correct_drift` takes.

Time is counted in lines of the scan, so neither the scan nor the file needs a clock.
"""

from typing import Any

import numpy as np

from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import FileError, PyfarError
from pyfar.io.columns.logs import read_log
from pyfar.io.columns.titles import FIELDS
from pyfar.scans.base import ANGLES, GridScan, checked_scan
from pyfar.scans.measurement.drift import correct_drift

_EXAMPLE = "y_mm,db,phase_deg"
# A tie scan's points lie within this share of a step from the scan's own.
_SAME_POINT = 0.1


class Ties:
    """The readings in a file. Its lengths are in `length_unit` metres if their titles have none."""

    def __init__(self, path: FilePath, length_unit: float | None) -> None:
        self._path = path
        self._places: dict[str, RealArray] = {}
        parts: dict[str | None, RealArray] = {}
        fields = set()
        for column, values in read_log(path, _EXAMPLE):
            if column.quantity in FIELDS:
                parts[column.part] = values
                fields.add(column.quantity)
            elif column.quantity in "xyz" and column.scale is None:
                if length_unit is None:
                    raise self._error(f"give {column.quantity} a unit, as in {column.quantity}_mm")
                self._places[column.quantity] = values * length_unit
            else:
                self._places[column.quantity] = values
        if len(fields - {"value"}) > 1:
            raise self._error("it must hold readings of one component")
        self._component = min(fields, default=None)
        if parts.keys() == {"re", "im"}:
            self._values: ComplexArray = parts["re"] + 1j * parts["im"]
        elif parts.keys() in ({"db", "phase"}, {"mag", "phase"}):
            size = parts["mag"] if "mag" in parts else 10 ** (np.minimum(parts["db"], 2000) / 20)
            self._values = size * np.exp(1j * parts["phase"])
        else:
            raise self._error("each reading needs two columns: re and im, or db and phase_deg")

    def _error(self, cause: str) -> FileError:
        return FileError(self._path, cause)

    def corrected(self, item: Any) -> Any:
        """A scan without the drift that the readings at its frequency show."""
        scan = checked_scan(item)
        if not isinstance(scan, GridScan):
            raise PyfarError(
                "a file of ties serves a scan on a grid; for scattered samples in the order "
                "taken, give `drift=repeats`"
            )
        rows: Any = slice(None)
        if (frequencies := self._places.get("frequency")) is not None:
            offsets = np.abs(frequencies - scan.frequency)
            if offsets.min() > SAME_FREQUENCY * scan.frequency:
                raise self._error(f"it has no readings at {format_frequency(scan.frequency)}")
            rows = frequencies == frequencies[offsets.argmin()]
        places = {name: values[rows] for name, values in self._places.items()}
        names = scan._schema.coordinates[:2]
        if not (given := [name for name in names if name in places]):
            raise self._error(
                f"it needs a column of {' or '.join(names)}: the line of the scan at which each "
                "reading was taken"
            )
        if len(given) == 2:
            return self._by_tie_scan(scan, [places[name] for name in names], self._values[rows])
        return self._by_tie_point(scan, names.index(given[0]), places, self._values[rows])

    @property
    def has_frequencies(self) -> bool:
        """Whether the file says at which frequency each reading was taken."""
        return "frequency" in self._places

    def _by_tie_point(
        self, scan: GridScan, axis: int, places: dict[str, RealArray], values: ComplexArray
    ) -> Any:
        """One point, read again at some lines. With a ``pol``, the components were two passes."""
        lines = self._lines(scan, axis, places[scan._schema.coordinates[axis]], margin=1.0)
        count, angles = len(scan.axes[axis]), places.get("pol", np.zeros(len(lines)))
        passes = list(dict.fromkeys(angles.tolist()))
        if len(passes) > 1 and not len(passes) == len(scan.components) == 2:
            raise self._error("its pol must have one value for each of the scan's two components")
        times = np.empty((len(passes), count))
        tie_times = np.empty(len(lines))
        for number, angle in enumerate(passes):
            own = lines[angles == angle]
            sense = 1 if own[-1] >= own[0] else -1
            if (sense * np.diff(own) < 0).any():
                raise self._error(
                    "its readings must be in the order taken, along the axis that steps once a "
                    "line; if the two components were scanned in turn, add a column pol"
                )
            start = number * (count + 2) + (count - 1) * (sense < 0)
            times[sorted(passes, key=abs).index(angle)] = start + sense * np.arange(count)
            tie_times[angles == angle] = start + sense * own
        return correct_drift(
            scan, np.expand_dims(times, 2 - axis), ties=values, tie_times=tie_times
        )

    def _by_tie_scan(self, scan: GridScan, places: list[RealArray], values: ComplexArray) -> Any:
        """Points across the scan's lines, all read again in a moment."""
        lines = [self._lines(scan, axis, places[axis], _SAME_POINT) for axis in (0, 1)]
        nodes = np.rint(lines).astype(int)
        if np.abs(nodes - lines).max() > _SAME_POINT:
            raise self._error("the points of a tie scan must be points of the scan")
        axis = int(np.argmax([len(set(each)) for each in nodes]))
        if len(set(nodes[axis])) < max(len(values), 2):
            raise self._error(
                "a tie scan crosses each of the scan's lines at most once; for readings of one "
                "point, give only the coordinate of the line at which each was taken"
            )
        own = {name: field[nodes[0], nodes[1]] for name, field in scan.components.items()}
        if self._component != "value" and self._component not in own:
            raise self._error(f"the scan has no {self._component}, but {', '.join(own)}")
        first = own.get(str(self._component), max(own.values(), key=np.linalg.norm))
        count = len(scan.axes[axis])
        return correct_drift(
            scan,
            np.expand_dims(np.arange(count), 1 - axis),
            ties=[first, values],
            tie_times=[nodes[axis], np.full(len(values), 2 * count)],
        )

    def _lines(self, scan: GridScan, axis: int, places: RealArray, margin: float) -> RealArray:
        """Coordinates as numbers of lines, at most `margin` lines outside the scan."""
        own, step, name = scan.axes[axis], scan.steps[axis], scan._schema.coordinates[axis]
        lines: RealArray = (places - own[0]) / step
        if lines.min() < -1.001 * margin or lines.max() > len(own) - 1 + 1.001 * margin:
            scale, unit = (180 / np.pi, "deg") if name in ANGLES else (1.0, "m")
            theirs, ours = (
                f"{scale * each.min():g} to {scale * each.max():g} {unit}" for each in (places, own)
            )
            raise self._error(f"its {name} runs from {theirs}, but the scan's from {ours}")
        return lines
