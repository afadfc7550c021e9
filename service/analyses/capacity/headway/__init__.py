"""The table and report of the headway analysis."""
