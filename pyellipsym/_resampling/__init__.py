"""P-values by simulation: one loop, with the source of randomness passed in."""
