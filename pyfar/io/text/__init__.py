"""Text as every format reads and writes it."""
