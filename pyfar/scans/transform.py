"""From any source to its far field."""

import inspect
from dataclasses import replace
from typing import Any

from pyfar._checks import tolerance
from pyfar.errors import PyfarError
from pyfar.kernels import use_threads
from pyfar.patterns.far_field import FarField
from pyfar.progress import Callback, report_progress


def transform(
    source: object,
    probe: object = None,
    eps: float = 1e-8,
    threads: int | None = None,
    *,
    progress: Callback | None = None,
    **options: Any,
) -> FarField:
    """The far field of a scan, a surface field, currents or an expansion.

    Parameters
    ----------
    source
        Anything with a ``far_field`` method. A `FarField` is returned as it is.
    probe
        The probe that took a scan: its pattern, the path of a pattern file, a model's name such
        as ``"WR90"``, or a `Probe`. `None` is an ideal field sensor.
    eps
        The numerical error allowed, relative to the pattern's peak.
    threads
        Threads for the transform and for evaluating its result. By default, all cores.
    progress
        Called as ``progress(stage, done, total)`` during long steps.
    **options
        What one kind of source takes, as its ``far_field`` method documents.
    """
    eps = tolerance(eps, floor=1e-15)
    if probe is not None:
        options["probe"] = probe
    if isinstance(source, FarField):
        _refuse_unknown(source, options, [])
        return source
    method = getattr(source, "far_field", None)
    if method is None:
        raise PyfarError(
            f"cannot transform a {type(source).__name__}: give a scan, a surface field, currents "
            "or an expansion (pyfar.read loads one from a file)"
        )
    _refuse_unknown(
        source, options, [p for p in inspect.signature(method).parameters if p != "eps"]
    )
    with use_threads(threads), report_progress(progress):
        far: FarField = method(eps=eps, **options)
    return far if threads is None else replace(far, threads=threads)


def _refuse_unknown(source: object, options: dict[str, Any], known: list[str]) -> None:
    for name in options:
        if name not in known:
            takes = f"; it takes {', '.join(known)}" if known else ""
            raise PyfarError(f"{name} does not apply to a {type(source).__name__}{takes}")
