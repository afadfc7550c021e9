"""The table and report of the line analysis."""
