"""What can spoil an integral over a surface."""

import math
from typing import NamedTuple

import numpy as np

from pyfar._types import RealArray
from pyfar.errors import AccuracyWarning, PyfarError, PyfarWarning, SamplingWarning, warn
from pyfar.geometry.surfaces import Surface
from pyfar.radiation.images import Wall

# The error of treating a surface as its tangent planes grows with their tilt.
_FLAT_TILT = math.radians(0.2)
_MOST_TILT = math.radians(20)


def warn_of_normals(surface: Surface, flow: RealArray | None = None) -> None:
    """Warn of normals that disagree or face the sources; `flow` is the watts at each sample."""
    if surface.orientation == "mixed":
        cause = (
            "the normals are mixed: some point out of the surface and some into it, "
            "so parts of the field have the wrong sign"
        )
    elif surface.orientation == "inward":
        cause = (
            "the normals point inward, which is right only for sources outside the surface; "
            "for an antenna inside it the field has the wrong sign: use flipped()"
        )
    elif flow is not None and flow.sum() < -0.5 * np.abs(flow).sum():
        cause = (
            "the power flows against the normals: either they point inward, toward the sources, "
            "or one of E and H has the wrong sign"
        )
    else:
        return
    warn(cause, PyfarWarning, "normals")


def warn_of_sampling(surface: Surface, wavelength: float) -> None:
    """Warn if the samples are more than half a wavelength apart."""
    step = surface.spacing / wavelength
    if step <= 0.505:
        return
    message = (
        f"the surface is sampled every {step:.2g} wavelengths ({surface.spacing:.3g} m), "
        "too coarse for the radiation integral, which needs half a wavelength or less"
    )
    warn(message, SamplingWarning, "surface_step")


def resolution(surface: Surface) -> RealArray:
    """The mesh size at each sample, in metres, allowing for long cells and for graded meshes."""
    sides = np.sqrt(surface.weights)
    return np.asarray(np.clip(surface.spacing, sides, 3 * sides))


class FittedPlane(NamedTuple):
    """The plane nearest a surface, with how far its points stray and its normals tilt."""

    wall: Wall
    thickness: float
    tilt: float
    flat: bool

    @classmethod
    def of(cls, surface: Surface, wavelength: float) -> "FittedPlane":
        """Fit the plane. It is `flat` if the surface is within 1/1000 wavelength of it."""
        mean = np.einsum("i,ij->j", surface.weights, surface.normals)
        # The normals of a closed surface cancel, and any plane shows that it is not flat.
        cancel = np.linalg.norm(mean) < 1e-6 * surface.area
        wall = Wall(normal=surface.normals[0] if cancel else mean, point=surface.centre)
        axis = np.asarray(wall.normal)
        thickness = float(np.abs((surface.points - surface.centre) @ axis).max())
        tilt = math.acos(np.clip((surface.normals @ axis).min(), -1, 1))
        return cls(wall, thickness, tilt, tilt < _FLAT_TILT and thickness < 1e-3 * wavelength)

    @property
    def nearly_flat(self) -> bool:
        """Whether the surface may be treated as its plane."""
        return self.tilt <= _MOST_TILT

    def require(self, field: str) -> None:
        """Refuse a surface too far from a plane for one `field` alone; warn of one not flat."""
        if self.flat:
            return
        if not self.nearly_flat:
            raise PyfarError(
                f"{field} alone radiates correctly only from a plane, but these normals differ by "
                f"{math.degrees(self.tilt):.0f} degrees or more: give both e and h, or fit E with "
                "a SphericalScan, a CylindricalScan or a ScatteredScan"
            )
        message = (
            f"{field} alone is exact only on a plane, but the surface strays from one by "
            f"{self.thickness:.3g} m and {math.degrees(self.tilt):.2g} degrees: "
            "the result is approximate"
        )
        warn(message, AccuracyWarning, "surface_not_flat")
