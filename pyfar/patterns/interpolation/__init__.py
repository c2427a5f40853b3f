"""The ways to interpolate a pattern between its samples, one for each kind of layout."""
