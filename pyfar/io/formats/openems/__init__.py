"""The near-field dumps of openEMS."""
