"""Dates and times in table cells."""
