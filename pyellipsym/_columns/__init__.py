"""What each column of a table is: a measurement, a date, a label or a code."""
