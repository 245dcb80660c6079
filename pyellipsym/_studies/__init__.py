"""Simulation studies: `run_many`, `power`, and `calibrated_test` for the user's own statistic.

The first two hand their samples to `stacks`, which runs the six tests on many samples at once, and
sum up their warnings with a `tally`. `power` reads its arguments through `design`, draws and tests
its samples by `trials`, and returns a `power_study`.
"""
