"""A planar scan carried to other planes, and through lenses and masks."""
