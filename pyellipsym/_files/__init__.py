"""One reader for every command. Guessing gives a `Plan`, and reading follows it."""
