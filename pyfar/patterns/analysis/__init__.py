"""Figures read off a far field, wherever its beam points."""
