"""From any source to its far field."""

from dataclasses import replace
from typing import Any, cast

from pyfar._checks import tolerance
from pyfar.errors import PyfarError
from pyfar.kernels import use_threads
from pyfar.patterns.far_field import FarField
from pyfar.progress import Callback, report_progress
from pyfar.scans.options import OPTIONS


def far_field_of(
    source: object,
    *,
    probe: object = None,
    eps: float = 1e-8,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Any,
) -> FarField:
    """Call a source's ``far_field``, once it is known to take these options."""
    eps = tolerance(eps, floor=1e-15)
    if probe is not None:
        options["probe"] = probe
    method = getattr(source, "far_field", None)
    if method is None and not isinstance(source, FarField):
        raise PyfarError(
            f"cannot transform a {type(source).__name__}: give a scan, a surface field, currents "
            "or an expansion (pyfar.read loads one from a file)"
        )
    # A class from outside pyfar has no tag, and answers for its own options.
    if tag := vars(type(source)).get("_tag"):
        known = [name for name, option in OPTIONS.items() if tag in option.sources]
        for name in (name for name in options if name not in known):
            names = ", ".join(f"`{each}`" if OPTIONS[each].help else each for each in known)
            takes = f"; it takes {names}" if known else ""
            raise PyfarError(f"`{name}` does not apply to a {type(source).__name__}{takes}")
    if method is None:
        return cast(FarField, source)
    with use_threads(threads), report_progress(progress):
        far: FarField = method(eps=eps, **options)
    return far if threads is None else replace(far, threads=threads)
