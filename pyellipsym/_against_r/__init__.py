"""Comparisons with R. There are three subjects, and each builds on the one before.

- `golden` records R's answers on one table, verifies them later, and cross-checks.
- `traces` records the calls and the output of a whole R script.
- `ports` checks a Python translation of a script against its trace.

All three report through `comparison`. `verifying` opens a stored file of either kind. The ``.R``
files are the code that runs within R.
"""
