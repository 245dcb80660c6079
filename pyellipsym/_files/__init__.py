"""One reader for every command: bytes → rows of cells → columns → numbers."""
