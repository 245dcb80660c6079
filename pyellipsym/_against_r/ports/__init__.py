"""Checking a port, which is a Python translation of an R script, against that script's trace.

`port_check` pairs the port's calls with R's. The modules named ``*_differences`` explain a call
that differs, and `printed_numbers` compares what the two scripts printed.
"""
