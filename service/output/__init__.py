"""Presentation that knows no single analysis."""
