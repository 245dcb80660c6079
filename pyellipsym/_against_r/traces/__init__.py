"""Traces, which hold the calls that an R script made to the six tests, and what it printed.

`tracing` assembles the ``.R`` files into a tracer, and runs it. `trace_format` reads the result,
and `verifying` repeats its calls in Python.
"""
