"""Warnings that a table may not be the one that the user meant to test."""
