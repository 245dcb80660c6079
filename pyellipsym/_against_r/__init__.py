"""Everything that needs R or R's answers: cross-checks, golden files, traces and ports."""
