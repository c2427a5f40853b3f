from pyfar.geometry import stereographic as stereographic
from pyfar.geometry import surfaces as surfaces
from pyfar.geometry.directions import convert_directions as convert_directions
from pyfar.geometry.directions import spherical_basis as spherical_basis
from pyfar.geometry.great_circles import great_circle as great_circle
from pyfar.geometry.polarization import convert_polarization as convert_polarization
from pyfar.geometry.polarization import from_helical as from_helical
from pyfar.geometry.polarization import to_helical as to_helical
from pyfar.geometry.polarization_state import PolarizationEllipse as PolarizationEllipse
from pyfar.geometry.polarization_state import (
    cross_polar_discrimination_db as cross_polar_discrimination_db,
)
from pyfar.geometry.polarization_state import mismatch_loss_db as mismatch_loss_db
from pyfar.geometry.polarization_state import polarization_ellipse as polarization_ellipse
from pyfar.geometry.polarization_state import stokes as stokes
from pyfar.geometry.quadrature import solid_angle as solid_angle
from pyfar.geometry.regions import Cone as Cone
from pyfar.geometry.regions import Mask as Mask
from pyfar.geometry.regions import Polygon as Polygon
from pyfar.geometry.regions import Region as Region
from pyfar.geometry.regions import Sector as Sector
from pyfar.geometry.regions import WholeSphere as WholeSphere
