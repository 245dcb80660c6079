"""The diagnosis by pairs of columns, for a table too wide to be standardised whole."""
