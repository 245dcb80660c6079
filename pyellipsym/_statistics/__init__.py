"""R's six tests."""
