"""Plain causes of a departure from elliptical symmetry, one to a file.

Each file has a function ``find``, which returns a `DraftFinding` or None. `findings` calls
them, and sets their order. A new cause also needs its kind listed in the docstring of `Diagnosis`.
``scripts/simulate_diagnosis.py`` measures how often each is found or mistaken.
"""
