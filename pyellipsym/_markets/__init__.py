"""Studying market data: returns from prices, volatility filters, and rolling windows.

`timeline` puts a table in time order. `steps` then lists what the command does to it, in order.
"""
