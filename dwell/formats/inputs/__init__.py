"""Dwell's own input files: scenarios, vehicles and parameters."""
