"""The far field, and all that is read off it."""
