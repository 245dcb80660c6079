"""Running several tests at once: the catalogue of tests, the user's choice, and `run_all`."""
