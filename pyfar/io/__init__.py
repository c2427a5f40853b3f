"""Files: one module a format, behind one registry."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
