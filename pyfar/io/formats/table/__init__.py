"""Tables of numbers under titles, with or without a header."""
