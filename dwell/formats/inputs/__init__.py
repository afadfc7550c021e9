"""Dwell's own input files: scenarios, vehicles, parameters and studies."""
