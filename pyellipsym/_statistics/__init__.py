"""The six public functions, one to a file. Their mathematics is in `_core.statistics`.

Each function takes four steps. It converts X to a `Table`, checks that table and its own arguments,
has the core compute, and advises the user of anything doubtful.

- `running` calls the core, and `simulation` holds the choices for a bootstrap or a calibration.
- `doubts` and `trouble` have the warnings that follow a result.
"""
