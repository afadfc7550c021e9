"""Capacity studies side by side."""
