"""Reading dates, from text, from numbers and from the forms in which files store them."""
