"""CST's far-field files."""
