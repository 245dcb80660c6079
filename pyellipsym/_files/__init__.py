"""Reading a table from a file, for every command.

Reading has two stages. First the `guess_*` modules look at the file and fill in a `Plan`. Then
`read_by_plan` follows the plan, and guesses nothing. A golden file stores the plan, so its data is
read the same way even after the guesses improve. `reader.read_file` runs both stages.

Each format has a file: `delimited`, `workbook`, `parquet` and `r_data`. All of them give a `Sheet`.
"""
