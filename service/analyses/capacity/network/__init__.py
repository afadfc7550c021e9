"""The table and report of the network analysis."""
