"""The field beyond a scan's edge, from sources that are fitted to its samples."""
