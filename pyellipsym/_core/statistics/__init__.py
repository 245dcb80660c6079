"""The mathematics of the six tests, one to a file.

Each file names its subsection of Babić, Ley and Palangetić, "Elliptical Symmetry Tests in R"
(arXiv:2011.12560). A statistic takes standardised rows of shape (..., d, n), and has the shape
(...). So the data and its replicates go through the same code.
"""
