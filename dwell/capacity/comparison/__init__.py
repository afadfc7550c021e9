"""Capacity studies side by side, such as with and without a measure."""
