"""The far field, and all that is read off it."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
