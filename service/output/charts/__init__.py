"""Charts and drawings for reports."""
