"""Transient TEM waves, their launchers, and the reflectors whose echo is known exactly."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
