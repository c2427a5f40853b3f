"""What a room needs from a room that it may not import. `pyfar/__init__.py` supplies each."""

from collections.abc import Callable

from pyfar._types import FilePath

resolve_probe: Callable[[FilePath, float], object]
"""The pattern at one frequency in a probe's file; a built-in probe's name comes back as it is."""
