"""R's six tests, one to a file.

Each file has the public function, then `prepare`, which checks the arguments and builds a
`PreparedTest`, and then the statistic. A statistic is written once, for a stack of samples, so
the data and the replicates share it.
"""
