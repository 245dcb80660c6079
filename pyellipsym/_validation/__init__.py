"""Proof that the answers are R's: live, or from golden files."""
