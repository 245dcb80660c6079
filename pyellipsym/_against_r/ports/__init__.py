"""Checking a port, which is a Python translation of an R script, against that script's trace.

`port_check` pairs the port's calls with R's, with `worker_calls` for those that have no order. A
call that differs is explained by `call_differences`, `order_differences`, `stream_differences` and
`table_differences`.

`port_run` runs the port. Once the calls agree, `results` compares the variables
(`value_differences`), the files (`written_files`) and what was printed (`printed_numbers`).
"""
