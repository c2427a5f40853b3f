"""The public names of a package, each imported when it is first used."""

import ast
import importlib
import sys
from collections.abc import Callable
from pathlib import Path


def exports(package: str) -> tuple[list[str], Callable[[str], object], Callable[[], list[str]]]:
    """The ``__all__``, ``__getattr__`` and ``__dir__`` of a package, from its ``__init__.pyi``.

    That stub is the one list of the package's names, and type checkers read it too. Its modules
    stay out of ``__all__``, so that ``from pyfar import *`` does not hide Python's own `io`.
    """
    known = vars(sys.modules[package])
    stub = Path(known["__file__"]).with_name("__init__.pyi").read_text("utf-8")
    homes = {
        alias.name: line.module or package
        for line in ast.parse(stub).body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if homes[name] == package:
            return importlib.import_module(f"{package}.{name}")
        known[name] = getattr(importlib.import_module(homes[name]), name)
        return known[name]

    public = sorted(name for name, home in homes.items() if home != package and name[0] != "_")
    return public, load, lambda: sorted({*known, *homes})
