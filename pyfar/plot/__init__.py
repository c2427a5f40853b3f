"""Pictures of patterns, scans and modes. Each plot takes an ``ax`` and returns it."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
