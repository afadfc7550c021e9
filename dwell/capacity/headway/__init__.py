"""Minimum headways and trains an hour, with dwell as a distribution."""
