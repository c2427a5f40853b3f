"""Pictures of patterns and fields, and the HTML report."""
