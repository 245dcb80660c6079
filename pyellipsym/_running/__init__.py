"""From a test that is bound to its data to a result, and the doubts about its p-value."""
