"""Plain functions on float arrays.

A sample has shape (d, n): one array row per coordinate, so that arithmetic runs along
the observations. A stack of samples has shape (count, d, n).
"""
