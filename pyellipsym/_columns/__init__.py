"""What each column of a table is: a measurement, a date, a label or a code.

`roles` decides that. `row_dates` chooses the columns that date the rows, and `_dates` reads them.
`long_form` and `own_dates` rearrange tables whose rows do not each stand for one date.
"""
