"""A range's work round the transform: planning, simulation, corrections and gain."""
