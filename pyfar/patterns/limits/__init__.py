"""A pattern against its specification: bounds on figures, and masks of level against angle."""
