"""GRASP's cuts and grids."""
