"""How messages are written and given.

- `dialects` names rows, columns, options and remedies as the reader knows them.
- `warning` has the codes of the warnings, and gives or gathers them.
- `wording` writes counts, lists, numbers and tables, which are the same for every reader.
"""
