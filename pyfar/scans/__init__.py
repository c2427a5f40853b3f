"""Scans, probes, the transforms, and corrections for a real range."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.scans.cylindrical import CylindricalScan as CylindricalScan
    from pyfar.scans.drift import correct_drift as correct_drift
    from pyfar.scans.echoes import suppress_echoes as suppress_echoes
    from pyfar.scans.expansion import expand as expand
    from pyfar.scans.expansion import separate_waves as separate_waves
    from pyfar.scans.gain import gain_by_comparison as gain_by_comparison
    from pyfar.scans.gain import gain_from_probe as gain_from_probe
    from pyfar.scans.gating import delay_profile as delay_profile
    from pyfar.scans.gating import time_gate as time_gate
    from pyfar.scans.lenses import apply_lens as apply_lens
    from pyfar.scans.lenses import focal_plane as focal_plane
    from pyfar.scans.masks import apply_mask as apply_mask
    from pyfar.scans.masks import circular_mask as circular_mask
    from pyfar.scans.masks import rectangular_mask as rectangular_mask
    from pyfar.scans.planar import PlanarScan as PlanarScan
    from pyfar.scans.planning import ScanLayout as ScanLayout
    from pyfar.scans.planning import plan_scan as plan_scan
    from pyfar.scans.plans import CurrentsPlan as CurrentsPlan
    from pyfar.scans.plans import Plan as Plan
    from pyfar.scans.plans import PlanarPlan as PlanarPlan
    from pyfar.scans.plans import SphericalPlan as SphericalPlan
    from pyfar.scans.probes import CircularProbe as CircularProbe
    from pyfar.scans.probes import Probe as Probe
    from pyfar.scans.probes import RectangularProbe as RectangularProbe
    from pyfar.scans.propagation import Section as Section
    from pyfar.scans.propagation import plane_fields as plane_fields
    from pyfar.scans.propagation import propagate as propagate
    from pyfar.scans.propagation import section as section
    from pyfar.scans.reconstruction import Reconstruction as Reconstruction
    from pyfar.scans.reconstruction import reconstruct as reconstruct
    from pyfar.scans.sampling import Sampling as Sampling
    from pyfar.scans.sampling import check_sampling as check_sampling
    from pyfar.scans.scattered import ScatteredScan as ScatteredScan
    from pyfar.scans.simulation import simulate as simulate
    from pyfar.scans.spherical import SphericalScan as SphericalScan
else:
    __all__, __getattr__, __dir__ = exports(
        __name__,
        {
            "cylindrical": "CylindricalScan",
            "drift": "correct_drift",
            "echoes": "suppress_echoes",
            "expansion": "expand separate_waves",
            "gain": "gain_by_comparison gain_from_probe",
            "gating": "delay_profile time_gate",
            "lenses": "apply_lens focal_plane",
            "masks": "apply_mask circular_mask rectangular_mask",
            "planar": "PlanarScan",
            "planning": "ScanLayout plan_scan",
            "plans": "CurrentsPlan Plan PlanarPlan SphericalPlan",
            "probes": "CircularProbe Probe RectangularProbe",
            "propagation": "Section plane_fields propagate section",
            "reconstruction": "Reconstruction reconstruct",
            "sampling": "Sampling check_sampling",
            "scattered": "ScatteredScan",
            "simulation": "simulate",
            "spherical": "SphericalScan",
        },
    )
