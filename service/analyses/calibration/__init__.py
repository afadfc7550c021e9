"""A calibration and its scores."""
