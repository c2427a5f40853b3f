"""Transforms prepared once for a fixed geometry and fixed directions, with their adjoints."""

from pyfar.scans.plans.currents import CurrentsPlan as CurrentsPlan
from pyfar.scans.plans.plan import Plan as Plan
from pyfar.scans.plans.planar import PlanarPlan as PlanarPlan
from pyfar.scans.plans.spherical import SphericalPlan as SphericalPlan
