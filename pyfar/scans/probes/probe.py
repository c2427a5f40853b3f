"""A probe as its user describes it, and its ports at one frequency."""

import functools
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import pyfar
from pyfar._checks import complex_array, positive
from pyfar._record import Record
from pyfar._types import FilePath
from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import FileError, PyfarError, with_path
from pyfar.medium import Medium
from pyfar.scans.probes.waveguides import NAMES, WaveguideProbe, is_model_name, named_model


class Probe(Record):
    """A probe with two ports or a channel balance. For a plain one, ``probe=`` takes the pattern.

    Each port is given by what it transmits in its own frame: boresight +z, main polarization +x.
    In a scan z points at the antenna, and x lies along the component that is being sampled.

    Attributes
    ----------
    pattern
        The first port: a `FarField` or anything that has one, such as `Currents`; a sweep of
        those; the path of a pattern file; or a built-in model, or its name (``"WR90"``,
        ``"22.86x10.16mm"``, ``"circular:20mm"``).
    second
        The second port, likewise. By default it is the first, turned by 90 degrees.
    balance
        The complex gain of the second channel over that of the first, beyond their patterns.
    shared_frame
        True if `second` is given in the first port's frame, and so is polarized along y there.
    blind_level
        The response, as a share of the greatest, below which the probe has a null. The
        correction never amplifies by more than its inverse.
    """

    pattern: Any
    second: Any = None
    balance: complex = 1.0
    shared_frame: bool = False
    blind_level: float = 0.01

    def __post_init__(self) -> None:
        self._set(
            balance=complex(complex_array("balance", self.balance, ())),
            blind_level=positive("blind_level", self.blind_level),
        )
        if self.balance == 0:
            raise PyfarError("balance is a ratio of amplitudes, not dB, and cannot be zero")
        if not 1e-8 <= self.blind_level < 1:
            raise PyfarError(f"blind_level must be from 1e-8 to below 1, not {self.blind_level:g}")
        if self.shared_frame and self.second is None:
            raise PyfarError("shared_frame describes a second port, but there is none")

    def _ports(self, frequency: float, medium: Medium) -> tuple[Any, Any]:
        """Both ports at one frequency, as far fields or sources; one object if they are alike."""
        first = _at(self.pattern, frequency, medium)
        return first, first if self.second is None else _at(self.second, frequency, medium)

    def _model(self) -> WaveguideProbe | None:
        """The built-in model that the first port is, if it is one."""
        port = self.pattern
        if isinstance(port, str) and not os.path.exists(port) and is_model_name(port):
            return named_model(port)
        return port if isinstance(port, WaveguideProbe) else None


def as_probe(probe: object) -> Probe:
    """A caller's probe. Two patterns of one frequency, or two models, are its two ports."""
    if isinstance(probe, Probe):
        return probe
    if isinstance(probe, tuple | list) and len(probe) == 2:
        first, second = (getattr(port, "frequency", None) for port in probe)
        if not first or not second or math.isclose(first, second, rel_tol=1e-6):
            return Probe(pattern=probe[0], second=probe[1])
    return Probe(pattern=probe)


def _at(port: Any, frequency: float, medium: Medium) -> Any:
    if isinstance(port, str | os.PathLike):
        port = resolve_probe(port, frequency)
    if isinstance(port, str):
        port = named_model(port)
    if isinstance(port, WaveguideProbe):
        return port.currents(frequency, medium)
    chosen = from_sweep(port if isinstance(port, Sequence) else [port], frequency)
    if chosen.medium != medium:
        raise PyfarError("the probe and the scan are in different media")
    return chosen


def resolve_probe(port: FilePath, frequency: float) -> object:
    """The pattern at `frequency` in a probe's file. A model's name comes back as it is.

    A file is opened once for all its frequencies, and again if it changes. This package lies
    below `pyfar.io`, so it asks for the file through the public `pyfar.read`, as a caller would.
    """
    if not os.path.exists(port):
        if isinstance(port, str) and is_model_name(port):
            return port
        raise FileError(port, f"the probe is neither a file nor a built-in model, such as {NAMES}")
    with with_path(port):
        path = Path(port).resolve()
        status = path.stat()
        sweep = _opened(path, status.st_mtime_ns, status.st_size)
        return pyfar.read(port, frequency) if sweep is None else from_sweep(sweep, frequency)


@functools.lru_cache(maxsize=4)
def _opened(path: Path, *_version: int) -> Sequence[Any] | None:
    """`None` for a file that cannot be read unaided, such as one that stores no frequency."""
    try:
        return pyfar.read_sweep(path)
    except FileError:
        return None


def from_sweep(sweep: Sequence[Any], frequency: float) -> Any:
    """The one pattern of a probe's sweep that has this frequency."""
    frequencies = getattr(sweep, "frequencies", None)
    if frequencies is None:
        frequencies = [_checked(item).frequency for item in sweep]
    if not len(frequencies):
        raise PyfarError("the probe's sweep is empty")
    offsets = np.abs(np.asarray(frequencies) - frequency)
    nearest = int(offsets.argmin())
    if offsets[nearest] > SAME_FREQUENCY * frequency:
        raise PyfarError(
            f"the probe has no pattern within 0.1 % of the scan's {format_frequency(frequency)}; "
            f"its nearest is at {format_frequency(frequencies[nearest])}"
        )
    if np.count_nonzero(np.equal(frequencies, frequencies[nearest])) > 1:
        raise PyfarError(
            f"the probe has several patterns at {format_frequency(frequency)}: give one for "
            "each port"
        )
    return _checked(sweep[nearest])


def _checked(item: Any) -> Any:
    if not hasattr(item, "frequency") or not (callable(item) or hasattr(item, "far_field")):
        raise PyfarError(
            f"a {type(item).__name__} is not a probe: give a far field, currents, a sweep of "
            f"them, or a name such as {NAMES}"
        )
    return item
