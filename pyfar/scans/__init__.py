"""Scans, probes, the transforms, and corrections for a real range."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
