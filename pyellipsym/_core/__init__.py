"""The numerical core: from arrays of floats to statistics and p-values.

A sample of n rows and d columns is an array of shape (d, n), so that arithmetic runs along the
observations. A *stack* of samples has shape (..., d, n), and its results have the shape (...)::

    sample = Sample.of(columns)
    outcome = evaluate(schott_method(sample), sample)
    outcome.statistic, outcome.p_value, outcome.trouble

The core raises no error for bad data, and gives no warning. A sample that cannot be tested gets
NaN, and `Sample.flaws` or `Outcome.trouble` says why.

- `statistics` has the mathematics of each test, one to a file.
- `sample` whitens the data, `methods` describes each test, and `evaluation` runs one.
- `resampling` simulates p-values. It draws `replicates`, for R's bootstrap or for `calibration`.
- `warp_speed` stands in for `resampling` in a simulation study.
- The other modules are the algorithms that those call.
"""
