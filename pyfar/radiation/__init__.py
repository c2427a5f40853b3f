"""Fields of currents: Green functions, equivalence, images, apertures, physical optics."""

from pyfar.radiation.apertures import circular_aperture, rectangular_aperture
from pyfar.radiation.currents import Currents
from pyfar.radiation.duality import dual
from pyfar.radiation.elementary import electric_dipole, huygens_source, magnetic_dipole
from pyfar.radiation.green import electric_green, green_gradient, magnetic_green, scalar_green
from pyfar.radiation.images import Grounded, Wall, with_images
from pyfar.radiation.reflectors import Feed, PlaneWave, physical_optics
from pyfar.radiation.surface_field import SurfaceField
from pyfar.radiation.vector_potentials import (
    Potentials,
    helicity_field,
    helicity_potential,
    potentials,
)

__all__ = [
    "Currents",
    "Feed",
    "Grounded",
    "PlaneWave",
    "Potentials",
    "SurfaceField",
    "Wall",
    "circular_aperture",
    "dual",
    "electric_dipole",
    "electric_green",
    "green_gradient",
    "helicity_field",
    "helicity_potential",
    "huygens_source",
    "magnetic_dipole",
    "magnetic_green",
    "physical_optics",
    "potentials",
    "rectangular_aperture",
    "scalar_green",
    "with_images",
]
