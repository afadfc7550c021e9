"""The table and report of the station analysis."""
