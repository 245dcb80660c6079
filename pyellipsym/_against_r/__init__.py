"""Everything that needs R or R's answers.

- `crosscheck` runs calls here and in the real R package, which `routes` reaches.
- `recording` stores R's answers in a golden file, and `verifying` checks them later without R.
- `tracing` records an R script's calls and output, and `port_check` compares a port with them. The
  modules named ``*_differences`` explain a differing call, and `printed_numbers` compares output.

A golden file is of one of two kinds: R's answers on one table (`golden_format`), or the trace of a
script (`trace_format`). `comparison` holds the tolerances and the report. The ``.R`` files are the
code that runs within R, and `r_scripts` and `tracing` assemble them into scripts.
"""
