"""Makes docs/api.md from every ``__all__``. Run it as ``python -m tests.api_reference``."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import pyfar

PAGE = Path(__file__).parent.parent / "docs/api.md"
INTRODUCTION = """# API reference

These are the public names, and later versions keep them. Anything else may change, as may the
`Model` behind a `FarField`. `help()` on a name gives its shapes, units and ranges.
`python -m tests.api_reference` makes this page from the source.
"""


def public_modules():
    """Those with an ``__all__``, the shortest names first."""
    names = [module.name for module in pkgutil.walk_packages(pyfar.__path__, "pyfar.")]
    names = [name for name in names if "._" not in name and ".twins" not in name]
    modules = [importlib.import_module(name) for name in sorted(names, key=lambda n: n.count("."))]
    return [pyfar, *(module for module in modules if hasattr(module, "__all__"))]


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
    listed, sections = set(), {}
    for module in public_modules():
        for name in module.__all__:
            thing = getattr(module, name)
            if (name, id(thing)) not in listed:
                listed.add((name, id(thing)))
                sections.setdefault(module.__name__, []).extend(entry(name, thing))
    parts = [f"\n## `{name}`\n\n" + "\n".join(sections[name]) + "\n" for name in sorted(sections)]
    return INTRODUCTION + "".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page())
