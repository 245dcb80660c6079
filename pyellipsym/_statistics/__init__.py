"""The six tests, one to a file."""
