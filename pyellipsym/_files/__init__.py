"""Reading a table from a file, for every command.

`reader.read_file` has two stages. First it guesses a `Plan`: the format and the separator, then the
rows, the header and the columns. Then `read_by_plan` takes the numbers that the plan names. A
golden file stores the plan, so its data is read the same way even after the guesses improve.

Each format has a file: `delimited`, `workbook`, `parquet`, `r_data` and `spss_stata_sas`. Each
leads to a `Sheet`.
"""
