"""The public names of a package, each imported when it is first used."""

import importlib
import sys
from collections.abc import Callable, Mapping


def exports(
    package: str, homes: Mapping[str, str], namespaces: str = ""
) -> tuple[list[str], Callable[[str], object], Callable[[], list[str]]]:
    """The ``__all__``, ``__getattr__`` and ``__dir__`` of a package.

    Type checkers cannot follow this, so the package also imports each name under
    ``TYPE_CHECKING``. A test keeps the two lists equal.

    Parameters
    ----------
    homes
        For each module, relative to the package, the names that it gives, parted by spaces.
    namespaces
        The package's modules that are public themselves.
    """
    home_of = {name: home for home, names in homes.items() for name in names.split()}
    known = vars(sys.modules[package])

    def load(name: str) -> object:
        if name in namespaces.split():
            return importlib.import_module(f"{package}.{name}")
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        known[name] = getattr(importlib.import_module(f"{package}.{home_of[name]}"), name)
        return known[name]

    return sorted(home_of), load, lambda: sorted({*known, *home_of, *namespaces.split()})
