"""Live forecasts on stop events: replaying a table, and fitting how today is learned from."""
