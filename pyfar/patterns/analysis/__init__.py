"""Figures read off a far field, wherever its beam points."""

from pyfar.patterns.analysis.summary import Summary, summarize

__all__ = ["Summary", "summarize"]
