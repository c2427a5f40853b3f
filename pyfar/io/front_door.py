"""`pyfar.transform`, for this room."""

from pyfar.scans.transform import transform as transform
