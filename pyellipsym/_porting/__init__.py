"""Tracing an R script, and checking its port against the trace."""
