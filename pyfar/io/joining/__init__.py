"""Several files of one measurement, joined into one sweep."""
