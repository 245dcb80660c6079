"""Running several tests in one go."""
