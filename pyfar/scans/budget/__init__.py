"""The uncertainty budget of a scan: its 18 terms, and what each does to the figures."""
