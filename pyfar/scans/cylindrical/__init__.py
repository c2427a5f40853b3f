"""A scan on a cylinder: its transform and its checks."""
