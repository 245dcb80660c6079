"""Plain causes of a departure from elliptical symmetry, one to a file.

Each file has a function ``find``, which returns what it found as a `DraftFinding`. `findings`
calls them, and sets their order. A new kind must also be listed in the manual's page on findings.
``scripts/simulate_diagnosis.py`` measures how often each is found or mistaken.
"""
