"""Plain causes of a departure, each a small check. They come before the geometry."""
