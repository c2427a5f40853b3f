"""Transient TEM waves, their launchers, and the reflectors whose echo is known exactly."""

from pyfar.waves.tem.calibration import RangeResponse, calibrate
from pyfar.waves.tem.clear_time import ClearTime, RangeSizes
from pyfar.waves.tem.echo import Echo
from pyfar.waves.tem.launchers import CoaxialCones, CoplanarPlates, Launcher, TwinCones
from pyfar.waves.tem.outlines import FacingPlates, Outline, OutlinedCones
from pyfar.waves.tem.potentials import HarmonicPotential, Potential
from pyfar.waves.tem.reflectors import Hyperboloid, Paraboloid
from pyfar.waves.tem.waves import PlaneTEMWave, SphericalTEMWave

__all__ = [
    "ClearTime",
    "CoaxialCones",
    "CoplanarPlates",
    "Echo",
    "FacingPlates",
    "HarmonicPotential",
    "Hyperboloid",
    "Launcher",
    "Outline",
    "OutlinedCones",
    "Paraboloid",
    "PlaneTEMWave",
    "Potential",
    "RangeResponse",
    "RangeSizes",
    "SphericalTEMWave",
    "TwinCones",
    "calibrate",
]
