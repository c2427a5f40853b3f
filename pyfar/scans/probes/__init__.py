"""The probes that take scans, and the correction of each kind of scan for them."""

from pyfar.scans.probes.probe import Probe as Probe
from pyfar.scans.probes.waveguides import CircularProbe as CircularProbe
from pyfar.scans.probes.waveguides import RectangularProbe as RectangularProbe
