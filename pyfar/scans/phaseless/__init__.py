"""The far field from magnitudes alone, measured on two or more planes or spheres."""
