"""Measurements to parameters."""
