"""The door: everything a caller passes is checked here, once."""
