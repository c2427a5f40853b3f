"""What a scan states of its antenna and its probe, and how a transform takes that up."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

from pyfar._checks import positive, real_array
from pyfar._messages import literal
from pyfar.errors import PyfarError, PyfarWarning, warn

P = ParamSpec("P")
T = TypeVar("T")

STATED = ("antenna_size", "antenna_radius", "probe")
"""The fields of a scan that are the defaults of the options of the same names."""

# Headers round their lengths to a millimetre or so.
_SAME_LENGTH = 0.02


def checked_statements(size: Any, radius: Any, probe: Any) -> dict[str, Any]:
    """A caller's values for the `STATED` fields."""
    if size is not None:
        sizes = real_array("`antenna_size`", size)
        if sizes.shape not in ((), (2,)):
            raise PyfarError("`antenna_size` must be one length, or one for each of two axes")
        lengths = tuple(positive("`antenna_size`", each) for each in sizes.ravel().tolist())
        size = lengths if sizes.ndim else lengths[0]
    if radius is not None:
        radius = positive("`antenna_radius`", radius)
    if probe is not None:
        # A path is no part of a scan: a stored scan would then open another file when transformed.
        if _model(probe) is None:
            raise PyfarError(
                "a scan's own probe is the name of a built-in model, such as WR90; give any other "
                "probe to the transform"
            )
        probe = probe.strip()
    return dict(zip(STATED, (size, radius, probe), strict=True))


def with_stated_options(method: Callable[P, T]) -> Callable[P, T]:
    """Give a scan's `far_field` the options that the scan states, unless the caller gives them."""
    names = [name for name in STATED if name in inspect.signature(method).parameters]

    @functools.wraps(method)
    def transform(*arguments: P.args, **options: P.kwargs) -> T:
        scan: Any = arguments[0]
        scan._require_phase()
        for name in names:
            if name != "antenna_size" or _takes_a_size(scan, options):
                options[name] = chosen_option(name, getattr(scan, name), options.get(name))
        return method(*arguments, **options)

    return transform


def _takes_a_size(scan: Any, options: Mapping[str, Any]) -> bool:
    """Scattered samples have a use for the antenna's size only if they are fitted as a plane."""
    if scan._schema.kind != "scattered":
        return True
    if (
        str(options.get("method", "auto")) not in ("auto", "planar")
        or options.get("surface") is not None
    ):
        return False
    *across, depth = np.ptp(scan.points, axis=0)
    return bool(depth < 0.1 * min(across))


def is_no_probe(probe: object) -> bool:
    """Whether this is the option that leaves a stated probe in."""
    return isinstance(probe, str) and probe.lower() == "none"


def chosen_option(name: str, stated: Any, given: Any) -> Any:
    """The option that is `given`, or else the one `stated`; with a warning if they differ."""
    if given is None:
        return stated
    ideal = name == "probe" and is_no_probe(given)
    if stated is not None and (ideal or _contradicts(name, stated, given)):
        shown = stated
        if name != "probe":
            shown = " by ".join(f"{each:g}" for each in np.ravel(stated)) + " m"
        message = f"`{name}` overrules the {literal(shown)} that the scan's file states"
        warn(message, PyfarWarning, "option_overrules")
    return None if ideal else given


def _contradicts(name: str, stated: Any, given: Any) -> bool:
    if name == "probe":
        # A pattern may well be the calibration of the very probe that is stated.
        model = _model(given)
        return model is not None and repr(model) != repr(_model(stated))
    lengths = real_array(f"`{name}`", given)
    return lengths.shape in ((), (2,)) and not np.allclose(lengths, stated, _SAME_LENGTH, 0)


def _model(probe: object) -> object:
    """The built-in probe that a text names, if it names one."""
    from pyfar.scans.probes.waveguides import is_model_name, named_model

    return named_model(probe) if isinstance(probe, str) and is_model_name(probe) else None
