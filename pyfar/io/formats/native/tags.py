"""Every class whose objects a file can hold."""

import importlib
import pkgutil

from pyfar._record import Record

_ROOMS = ("geometry", "patterns", "waves", "radiation", "scans")


def tagged_classes() -> dict[str, type[Record]]:
    """`Record.tagged`, complete: a class enters it only when its module is imported."""
    for room in _ROOMS:
        package = importlib.import_module(f"pyfar.{room}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    return Record.tagged
