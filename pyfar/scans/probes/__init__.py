"""The probes that take scans, and the correction of each kind of scan for them."""

from pyfar.scans.probes.probe import Probe
from pyfar.scans.probes.waveguides import CircularProbe, RectangularProbe

__all__ = ["CircularProbe", "Probe", "RectangularProbe"]
