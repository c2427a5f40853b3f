"""What stands behind a far field, and evaluates it."""
