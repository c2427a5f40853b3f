"""Makes docs/api.md from every ``__all__``. Run it as ``python -m tests.api_reference``."""

import importlib
import inspect
from pathlib import Path

import pyfar

PAGE = Path(__file__).parent.parent / "docs/api.md"
NAMESPACES = [
    "pyfar",
    "pyfar.geometry",
    "pyfar.geometry.stereographic",
    "pyfar.geometry.surfaces",
    "pyfar.patterns",
    "pyfar.waves",
    "pyfar.waves.riemann_silberstein",
    "pyfar.waves.spherical",
    "pyfar.waves.tem",
    "pyfar.radiation",
    "pyfar.scans",
    "pyfar.io",
    "pyfar.plot",
    "pyfar.batch",
    "pyfar.cli",
    "pyfar.kernels",
]
# pyfar returns these, or other classes derive from them: their constructors are not public.
RESULTS = """
    BatchResult Budget ClearTime Comparison Cut Echo FarField Launcher Lobe Notice Null PhaseCentre
    Plan PolarizationEllipse Potential Potentials RangeResponse RangeSizes Reconstruction
    Region Samples Sampling Scan ScanLayout Section Summary Sweep
    Compliance Coverage FurtherFigures Verdict
"""
INTRODUCTION = """# API reference

These are the public names, and later versions keep them. Anything else may change, as may the
constructor of a class that is listed without one. `import pyfar` reaches every namespace here but
`pyfar.cli`, and most names in the first list are in their packages too. `help()` on a name gives
its shapes, units and ranges, and [conventions.md](conventions.md#vocabulary) what the keywords
mean. `python -m tests.api_reference` makes this page from the source.
"""


def namespaces():
    return [importlib.import_module(name) for name in NAMESPACES]


def signature(function):
    def plain(parameter):
        default = parameter.default
        if default is not parameter.empty and (len(repr(default)) > 20 or "<" in repr(default)):
            default = ...
        return parameter.replace(annotation=parameter.empty, default=default)

    parameters = inspect.signature(function).parameters.values()
    text = str(inspect.Signature([plain(p) for p in parameters if p.name != "self"]))
    return text.replace("Ellipsis", "...")


def summary(thing):
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())


def member(owner, key):
    value = getattr(owner, key, None)
    return (
        f"`{key}{signature(value)}`" if inspect.isroutine(value) and callable(value) else f"`{key}`"
    )


def members(kind):
    """The names of a class's public fields, properties and methods."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("pyfar")]
    names = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    return sorted(
        {key for key in names if key[0] != "_" or key == "__call__"}
        - {"model", "tagged", "template"}
    )


def entry(name, thing):
    if not hasattr(thing, "__name__"):
        return [f"- `{name}`: `{thing!r}`"]
    is_class = inspect.isclass(thing)
    bare = is_class and (issubclass(thing, Exception) or name in RESULTS.split())
    lines = [f"- `{name}{'' if bare else signature(thing)}`: {summary(thing)}"]
    given = () if bare else inspect.signature(thing).parameters
    shown = [member(thing, key) for key in members(thing) if key not in given] if is_class else []
    return lines + [f"  Members: {', '.join(shown)}."] * bool(shown)


def page():
    parts = [INTRODUCTION]
    for module in namespaces():
        names = [name for name in module.__all__ if module is pyfar or name not in pyfar.__all__]
        lines = [line for name in sorted(names) for line in entry(name, getattr(module, name))]
        parts += [f"## `{module.__name__}`\n", summary(module) + "\n", "\n".join(lines) + "\n"]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page())
