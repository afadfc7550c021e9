"""A line's prediction."""
