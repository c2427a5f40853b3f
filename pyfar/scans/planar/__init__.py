"""A scan on a plane: its transform, its valid region and its checks."""
