"""Probes that are named by their files."""

import functools
import os
from pathlib import Path

from pyfar._types import FilePath
from pyfar.errors import FileError
from pyfar.io import Sweep, read, read_sweep
from pyfar.io.sweep import blaming
from pyfar.scans.probes.probe import from_sweep
from pyfar.scans.probes.waveguides import NAMES, is_model_name


def resolve_probe(port: FilePath, frequency: float) -> object:
    """The pattern at `frequency` in a probe's file. A model's name comes back as it is.

    A file is opened once for all its frequencies, and again if it changes.
    """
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
