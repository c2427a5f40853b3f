"""The printed output of NEC-2 and its ports."""
