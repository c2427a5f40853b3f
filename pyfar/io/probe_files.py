"""Probes that are named by their files."""

import functools
import os
from dataclasses import replace
from pathlib import Path

from pyfar.errors import FileError
from pyfar.io import Sweep, read, read_sweep
from pyfar.io.sweep import blaming
from pyfar.scans.probes import Probe
from pyfar.scans.probes.probe import as_probe, from_sweep
from pyfar.scans.probes.waveguides import NAMES, is_model_name


def resolve_probe(probe: object, frequency: float) -> object:
    """The `probe` for `pyfar.transform`, with each path replaced by its pattern at `frequency`.

    The ports of a `Probe` or of a pair may be paths too. A model's name and any other object pass
    through. A file is opened once for all its frequencies, and again if it changes.
    """
    if isinstance(probe, tuple | list):
        probe = as_probe(probe)
    if isinstance(probe, Probe):
        ports = [_port(port, frequency) for port in (probe.pattern, probe.second)]
        return replace(probe, pattern=ports[0], second=ports[1])
    return _port(probe, frequency)


def _port(port: object, frequency: float) -> object:
    if not isinstance(port, str | os.PathLike):
        return port
    if not os.path.exists(port):
        if isinstance(port, str) and is_model_name(port):
            return port
        raise FileError(port, f"the probe is neither a file nor a built-in model, such as {NAMES}")
    with blaming(port):
        path = Path(port).resolve()
        status = path.stat()
        sweep = _opened(path, status.st_mtime_ns, status.st_size)
        return read(port, frequency) if sweep is None else from_sweep(sweep, frequency)


@functools.lru_cache(maxsize=4)
def _opened(path: Path, *_version: int) -> Sweep | None:
    """`None` for a file that cannot be read unaided, such as one that stores no frequency."""
    try:
        return read_sweep(path)
    except FileError:
        return None
