"""Everything that needs R or R's answers.

- `crosscheck` runs calls here and in the real R package, which `routes` reaches.
- `recording` stores R's answers in a golden file, and `verifying` checks them later without R.
- `tracing` records the calls that an R script makes, and `port_check` compares a port with them.

`golden_format` and `trace_format` define the two kinds of file. The ``.R`` files are the code that
runs within R, and `r_scripts` and `tracing` assemble them into scripts.
"""
