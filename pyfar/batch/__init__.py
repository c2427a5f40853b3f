"""Many scans and frequencies, unattended."""
