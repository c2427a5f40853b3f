"""The probes that take scans, and the correction of each kind of scan for them."""
