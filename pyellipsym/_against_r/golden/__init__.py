"""Golden files, which hold R's answers on one table, and cross-checks.

There is one recorder, ``record.R``. `r_scripts` wraps it in a script, which `recording` runs or
saves for another machine. `verifying` compares our results with the answers, after `data_file` has
found the table again. A `crosscheck` records in memory, and compares at once.
"""
