"""What each column of a table is: a measurement, a date, a label or a code.

`roles` decides that. `row_dates` chooses the columns that date the rows, and `_dates` reads them.
"""
