"""Predict how long trains stand at stops."""
