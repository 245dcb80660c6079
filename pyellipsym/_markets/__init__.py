"""Studying market data: returns from prices, volatility filters, and rolling windows."""
