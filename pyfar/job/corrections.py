"""The corrections that a file's scans get before any is transformed: drift, and then a gate."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyfar._checks import real_array
from pyfar._types import FilePath
from pyfar._units import format_delay
from pyfar.errors import PyfarError, collecting, with_path
from pyfar.io.files import read_sweep
from pyfar.io.hints import Hints
from pyfar.io.sweep import Item, LazySweep, Sweep, choose
from pyfar.scans.options import OPTIONS

if TYPE_CHECKING:
    from pyfar.scans.measurement.gating import Gate


REPEATS = ("repeats", "repeats:together", "repeats:in-turn")
"""The values of `drift` that name no file."""


class GatedSweep(LazySweep):
    """A sweep that is held in memory, with the `gate` that it has been through."""

    gate: "Gate"


class Corrections(NamedTuple):
    """A `drift` is one of `REPEATS` or a file of ties; a `gate` is ``"auto"`` or two delays."""

    drift: FilePath | None = None
    gate: str | tuple[float, float] | None = None

    @classmethod
    def of(cls, drift: Any, gate: Any) -> "Corrections":
        """A caller's values, checked. A gate may be text, as on the command line."""
        if not isinstance(drift, str | os.PathLike | None):
            raise PyfarError("`drift` must be a file of ties, or repeats")
        gate = OPTIONS["gate"].parse(gate) if isinstance(gate, str) else gate
        if gate is None or isinstance(gate, str):
            return cls(drift, gate)
        from pyfar.scans.measurement.gating import checked_span

        return cls(drift, checked_span(*real_array("`gate`", gate, (2,))))

    def given(self) -> dict[str, Any]:
        """Those that are to be made, by their options' names."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    def without_ties(self) -> "Corrections":
        """Those that serve any scan on the range."""
        return self if self.drift in REPEATS else self._replace(drift=None)

    def read(self, path: FilePath | Sequence[FilePath], hints: Mapping[str, Any]) -> Sweep:
        """The corrected items that the hints ask for. A gate sees every frequency all the same."""
        if self.gate is None:
            return self._steadied(read_sweep(path, **hints), hints)
        from pyfar.scans.measurement.gating import gated

        # The items keep their warnings, which are given for the frequencies that are used.
        with collecting():
            whole = self._steadied(read_sweep(path, **{**hints, "frequency": None}), hints)
            with with_path(whole.path):
                wanted = Hints.parse(frequency=hints.get("frequency"))
                blocks = choose(whole.frequencies.tolist(), wanted)
                items, gate = gated(whole, None if isinstance(self.gate, str) else self.gate)
        kept = {index: items[index] for index, _ in blocks}
        note = {"gate": f"{format_delay(gate.start)} to {format_delay(gate.stop)}"}

        def load(index: int, frequency: float) -> Item:
            return replace(kept[index], details=kept[index].details | note)

        sweep = GatedSweep(whole.path, whole.format, blocks, load)
        sweep.gate = gate
        return sweep

    def _steadied(self, sweep: Sweep, hints: Mapping[str, Any]) -> Sweep:
        if self.drift is None:
            return sweep
        correct: Callable[[Item], Item] = self._by_repeats
        if self.drift not in REPEATS:
            from pyfar.job.ties import Ties

            ties = Ties(self.drift, Hints.parse(**hints).length_unit)
            if len(set(sweep.frequencies.tolist())) > 1 and not ties.has_frequencies:
                raise PyfarError(
                    "drift differs between frequencies: give the file of `drift` a column such as "
                    "frequency_ghz, or choose its own with `frequency`"
                )
            correct = ties.corrected
        blocks = list(enumerate(sweep.frequencies.tolist()))
        return LazySweep(sweep.path, sweep.format, blocks, lambda index, _: correct(sweep[index]))

    def _by_repeats(self, item: Item) -> Item:
        from pyfar.scans.base import checked_scan
        from pyfar.scans.measurement.drift import correct_drift
        from pyfar.scans.scattered.scan import ScatteredScan

        if not isinstance(scan := checked_scan(item), ScatteredScan):
            raise PyfarError(
                "a grid keeps no repeated samples: give `kind=scattered` to read them in the "
                "order taken, or give `drift` a file of ties"
            )
        # A reader puts each component after the last, even if they shared the file's rows.
        times, points = np.arange(len(scan.points)), scan.points
        for count in (2, 3):
            blocks = np.split(points, count) if len(points) % count == 0 else []
            if blocks and all(np.array_equal(block, blocks[0]) for block in blocks):
                if self.drift == "repeats":
                    raise PyfarError(
                        "say when its polarizations were read: `drift=repeats:together` at each "
                        "point, or `drift=repeats:in-turn` in one pass each"
                    )
                times = times % len(blocks[0]) if self.drift == "repeats:together" else times
                break
        return correct_drift(scan, times)
