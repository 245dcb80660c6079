"""From a table and a statistic to a p-value."""
