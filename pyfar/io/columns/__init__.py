"""From titled columns of numbers to scans, point sets and patterns."""
