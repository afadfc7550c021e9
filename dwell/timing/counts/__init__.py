"""The counts at each door, as weighted cases."""
