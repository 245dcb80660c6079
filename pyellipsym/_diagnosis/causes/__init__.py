"""Plain causes of a departure from elliptical symmetry, one to a file.

Each file has a function ``find(exam)``, which returns a `DraftFinding` or None. The rates at which
they are found, and falsely claimed, come from ``scripts/simulate_diagnosis.py causes markets``.
"""
