"""The search for a pattern's peak and sidelobes: a coarse grid, then refinement."""
