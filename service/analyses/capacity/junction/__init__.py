"""The table and report of the junction analysis."""
