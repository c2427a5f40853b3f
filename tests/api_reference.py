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
INTRODUCTION = """# API reference

These are the public names, and later versions keep them. Anything else may change, as may the
`Model` behind a `FarField`. `import pyfar` reaches them all; those listed under `pyfar` are in
their rooms too. `help()` on a name gives its shapes, units and ranges, and
[architecture.md](architecture.md#vocabulary) says what each keyword means.
`python -m tests.api_reference` makes this page from the source.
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
    value = getattr(owner, key)
    return (
        f"`{key}{signature(value)}`" if inspect.isroutine(value) and callable(value) else f"`{key}`"
    )


def entry(name, thing):
    if not callable(thing) or not hasattr(thing, "__name__"):
        return [f"- `{name}`"]
    bare = inspect.isclass(thing) and (issubclass(thing, Exception) or inspect.isabstract(thing))
    lines = [f"- `{name}{'' if bare else signature(thing)}`: {summary(thing)}"]
    if inspect.isclass(thing):
        ours = [base for base in thing.__mro__ if base.__module__.startswith("pyfar")]
        given = () if bare else inspect.signature(thing).parameters
        members = {key for base in ours for key in vars(base) if key[0] != "_" or key == "__call__"}
        shown = [member(thing, key) for key in sorted(members - {"tagged", *given})]
        lines += [f"  Members: {', '.join(shown)}."] * bool(shown)
    return lines


def page():
    parts = [INTRODUCTION]
    for module in namespaces():
        names = [name for name in module.__all__ if module is pyfar or name not in pyfar.__all__]
        lines = [line for name in sorted(names) for line in entry(name, getattr(module, name))]
        parts += [f"## `{module.__name__}`\n", summary(module) + "\n", "\n".join(lines) + "\n"]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page())
