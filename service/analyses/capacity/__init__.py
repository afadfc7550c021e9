"""The capacity analyses."""
