"""Antenna near fields to far fields, and the analysis of patterns.

Each name is imported when it is first used, so a program pays only for the parts that it needs.
"""

import logging

# Imported at once: this chooses the kernels, and warns if the extension is missing.
from pyfar import kernels as kernels
from pyfar._lazy import exports
from pyfar._shown import Shown as _Shown
from pyfar._version import __version__ as __version__

__all__, __getattr__, __dir__ = exports(__name__)
_Shown._displays = "pyfar.plot.notebook"
logging.getLogger(__name__).addHandler(logging.NullHandler())
