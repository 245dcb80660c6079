"""The user's table, from any container, as a labelled matrix of floats."""
