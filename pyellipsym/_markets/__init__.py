"""The market study: a GARCH filter, rolling windows, and their plot."""
