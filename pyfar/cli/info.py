"""``pyfar info``."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from pyfar._record import Record
from pyfar._version import __version__
from pyfar.cli.console import show
from pyfar.cli.options import HINTS, with_flags
from pyfar.geometry.regions import Region
from pyfar.io import read_sweep
from pyfar.io.sweep import listing
from pyfar.kernels import active_backend, available_backends, thread_count
from pyfar.medium import VACUUM

_ANGLES = ("theta", "phi", "half_angle")
_LENGTHS = ("x", "y", "z", "radius", "points")


@with_flags(hints=HINTS)
def info(
    file: Annotated[Path | None, typer.Argument(help="The file to describe.")] = None,
    *,
    hints: dict[str, Any],
) -> None:
    """Describe a file or, with no file, the kernels in use."""
    if file is None:
        backend = active_backend()
        show(
            [
                ("pyfar", __version__),
                ("backend", backend.name),
                ("simd", backend.simd or "chosen by Numba"),
                ("threads", str(thread_count())),
                ("available", ", ".join(map(str, available_backends()))),
            ]
        )
        return
    sweep = read_sweep(file, **hints)
    item = sweep[0]
    frequencies = listing(sweep.frequencies.tolist())
    show([("file", str(file)), ("format", sweep.format), ("kind", _kind(item))])
    show([("frequencies", f"{len(sweep)}: {frequencies}"), *_fields(item)])


def _kind(record: object) -> str:
    return re.sub(r"(?<=.)([A-Z])", r" \1", type(record).__name__).lower()


def _fields(record: Record) -> Iterator[tuple[str, str]]:
    for name, value in record.__getstate__().items():
        if (
            name in ("frequency", "model")
            or value is None
            or (name == "medium" and value == VACUUM)
        ):
            continue
        if name == "warnings":
            yield from (("warning", text) for text in value)
        elif isinstance(value, dict):
            yield from ((key, _describe(key, entry)) for key, entry in value.items())
        else:
            yield name, _describe(name, value)


def _describe(name: str, value: Any) -> str:
    scale, unit = 1.0, " m" if name in _LENGTHS else " W" if name.endswith("_power") else ""
    if name.startswith(_ANGLES) or name.endswith("_angle"):
        scale, unit = 180 / np.pi, " deg"
    if isinstance(value, Region):
        limits = ", ".join(f"{key} {text}" for key, text in _fields(value))
        return f"{_kind(value)}: {limits}" if limits else _kind(value)
    if isinstance(value, tuple):
        return "; ".join(_describe(name, entry) for entry in value)
    if isinstance(value, np.ndarray):
        count = " x ".join(map(str, value.shape))
        if np.iscomplexobj(value):
            return f"{count} values, largest magnitude {np.abs(value).max():.6g}"
        return f"{count} values, {scale * value.min():.6g} to {scale * value.max():.6g}{unit}"
    return f"{scale * value:.6g}{unit}" if isinstance(value, float) else str(value)
