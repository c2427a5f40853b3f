"""Linear operators, and the one least-squares solver that inverts them."""
