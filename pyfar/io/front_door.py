"""`pyfar.transform`. It stands in this room because a probe may be a file."""

from typing import Any

from pyfar.patterns.far_field import FarField
from pyfar.progress import Callback
from pyfar.scans import transform as of_objects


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
    if probe is not None and hasattr(source, "frequency"):
        from pyfar.io.probe_files import resolve_probe

        probe = resolve_probe(probe, source.frequency)
    return of_objects.transform(source, probe, eps, threads, progress=progress, **options)
