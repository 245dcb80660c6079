"""Checking a port, which is a Python translation of an R script, against that script's trace.

`port_check` pairs the port's calls with R's, with `worker_calls` for those that have no order. The
modules for a call's, order's, stream's and table's ``*_differences`` explain a call that differs.

Once the calls agree, `results` compares the variables (`value_differences`), the files
(`written_files`) and what the two scripts printed (`printed_numbers`).
"""
