"""Transforms prepared once for a fixed geometry and fixed directions, with their adjoints."""

from pyfar.scans.plans.currents import CurrentsPlan
from pyfar.scans.plans.plan import Plan
from pyfar.scans.plans.planar import PlanarPlan
from pyfar.scans.plans.spherical import SphericalPlan

__all__ = ["CurrentsPlan", "Plan", "PlanarPlan", "SphericalPlan"]
